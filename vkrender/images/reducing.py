"""Downsamples an image that is too large for a device."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import decode_srgb, encode_srgb
from vkrender.images.channels import full_scale
from vkrender.images.image_data import ImageData, level_size


def reduced(image: ImageData, side: int, is_srgb: bool) -> ImageData:
    """Return the image from its first mip level that fits `side`, or else a copy that is averaged down to fit."""
    for index in range(len(image.levels)):
        if max(size := level_size(image.size, index)) <= side:
            return ImageData(image.levels[index:], size, image.compression, image.known_linear)
    whole, (width, height) = image.decoded().levels[0], (min(length, side) for length in image.size)
    small = np.empty((len(whole), height, width, 4), whole.dtype)
    # One plane is done at a time, since the whole image in floats can take gigabytes.
    for face, channel in np.ndindex(len(whole), 4):
        small[face, ..., channel] = _averaged(whole[face, ..., channel], (width, height), is_srgb and channel < 3)
    return ImageData.of(small, known_linear=image.is_linear)


def _averaged(plane: Array, size: tuple[int, int], is_srgb: bool) -> Array:
    from PIL import Image

    scale, is_float = np.float32(full_scale(plane)), plane.dtype.kind == "f"
    # Integers are converted through a lookup table.
    values = plane if is_float else np.arange(scale + 1, dtype=np.float32) / scale
    light = np.asarray(decode_srgb(values) if is_srgb else values, np.float32)
    mean = np.asarray(Image.fromarray(light if is_float else light[plane]).resize(size, Image.Resampling.BOX))
    stored: Array = (encode_srgb(mean) if is_srgb else mean) * scale
    return stored if is_float else stored.round()
