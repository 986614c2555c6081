"""Chooses the device format of a texture's image, and uploads it."""

from __future__ import annotations

import warnings
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import decode_srgb
from vkrender.common.floats import LARGEST_HALF
from vkrender.gpu import transfer
from vkrender.gpu.context import Context
from vkrender.gpu.device import Device
from vkrender.gpu.images import Image, side_limit
from vkrender.images import mipmaps
from vkrender.images.image_data import ImageData
from vkrender.images.reading import full_scale
from vkrender.images.reducing import reduced


class ImageKey(NamedTuple):
    image: ImageData
    is_srgb: bool
    is_mipmapped: bool
    is_float32: bool
    """Otherwise, what is deeper than 8 bits becomes half floats, which every device can filter."""


def upload(gpu: Context, key: ImageKey, replaced: tuple[ImageKey, Image] | None = None) -> Image:
    """Return a new image. What it has in common with the one that it replaces is copied on the device."""
    device, image_data = gpu.device, _within_limit(gpu.device, key)
    level_count = len(image_data.levels)
    if level_count == 1 and key.is_mipmapped:
        level_count = max(image_data.size).bit_length()
    # A device cannot make the mipmaps of a compressed image.
    blocks = _compressed(device, image_data, key.is_srgb) if level_count == len(image_data.levels) else None
    format_name, levels = blocks or _plain(image_data.decoded(), key)
    is_plain = format_name == "R8G8B8A8_UNORM" and not image_data.is_cube and image_data.compression is None
    if is_plain and len(levels) < level_count and device.profile.makes_mipmaps_on_host:
        levels = mipmaps.of_bytes(image_data)
    image = Image(
        gpu.allocator,
        format_name,
        image_data.size,
        ("sampled", "transfer_src", "transfer_dst"),
        levels=level_count,
        view_type="CUBE" if image_data.is_cube else "2D",
        is_grey=format_name.startswith("BC4"),
        name="texture",
    )
    is_alike = replaced and replaced[0][1:] == key[1:] and image_data is key.image
    if replaced and is_alike and (area := image_data.changed_area(replaced[0].image)):
        transfer.patch_image(gpu.queue, image, replaced[1], levels, area)
    else:
        transfer.upload_image(gpu.queue, image, levels)
    return image


def _within_limit(device: Device, key: ImageKey) -> ImageData:
    image, limit = key.image, side_limit(key.image.is_cube)
    if max(image.size) <= (side := device.limit(limit)):
        return image
    smaller = reduced(image, side, key.is_srgb)
    sizes = "{}×{} is reduced to {}×{}".format(*image.size, *smaller.size)
    warnings.warn(f"A texture of {sizes}: the {limit} of {device.info.name} is {side:,}", RuntimeWarning, 1)
    return smaller


def _compressed(device: Device, image: ImageData, is_srgb: bool) -> tuple[str, list[Array]] | None:
    """Return the format and the blocks, if the device decodes them as we would."""
    name = image.compression
    if name is None or "textureCompressionBC" not in device.features or name.endswith("SNORM"):
        return None
    if name in ("BC1_RGBA", "BC2", "BC3", "BC7"):
        return f"{name}_{'SRGB' if is_srgb else 'UNORM'}_BLOCK", list(image.levels)
    if is_srgb or (name.startswith("BC4") and device.is_subset):  # The subset may lack swizzles.
        return None
    return f"{name}_BLOCK", list(image.levels)


def _plain(image: ImageData, key: ImageKey) -> tuple[str, list[Array]]:
    if image.levels[0].dtype == np.uint8:
        return f"R8G8B8A8_{'SRGB' if key.is_srgb else 'UNORM'}", list(image.levels)
    levels = [level / np.float32(full_scale(level)) for level in image.levels]
    for level in levels if key.is_srgb else ():
        level[..., :3] = decode_srgb(level[..., :3])
    if key.is_float32:
        return "R32G32B32A32_SFLOAT", levels
    return "R16G16B16A16_SFLOAT", [level.clip(-LARGEST_HALF, LARGEST_HALF).astype(np.float16) for level in levels]
