"""Generates mipmaps on the CPU."""

from __future__ import annotations

import numpy as np

from vkrender.common.checks import Array
from vkrender.images.image_data import ImageData, level_size


def of_bytes(image_data: ImageData) -> list[Array]:
    """Return every level of a 2D uint8 image. Each channel is averaged separately, without sRGB decoding."""
    from PIL import Image

    levels = [image_data.levels[0]]
    # The mode is CMYK because Pillow would premultiply RGBA.
    image = Image.frombuffer("CMYK", image_data.size, np.ascontiguousarray(levels[0]), "raw", "CMYK", 0, 1)
    for index in range(1, max(image_data.size).bit_length()):
        is_even = image.width % 2 == image.height % 2 == 0
        image = image.reduce(2) if is_even else image.resize(level_size(image_data.size, index), Image.Resampling.BOX)
        levels.append(np.asarray(image)[None])
    return levels
