"""Generates mipmaps on the CPU."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from vkrender.common.checks import Array
from vkrender.images.areas import Area
from vkrender.images.image_data import ImageData, level_size

if TYPE_CHECKING:
    from PIL import Image


def of_bytes(image_data: ImageData) -> list[Array]:
    """Return every level of a 2D uint8 image. Each channel is averaged separately, without sRGB decoding."""
    levels = [image_data.levels[0]]
    image = _to_pillow(levels[0][0])
    for index in range(1, max(image_data.size).bit_length()):
        width, height = level_size(image_data.size, index)
        is_even = image.width % 2 == image.height % 2 == 0
        image = image.reduce(2) if is_even else _resized(_resized(image, width, image.height), width, height)
        levels.append(np.asarray(image)[None])
    return levels


def redo(above: Array, level: Array, area: Area) -> None:
    """Filter an area of `level` from the level `above`, to the very values that `of_bytes` gives."""
    (height, width), (left, top, right, bottom) = above.shape[1:3], area
    if width % 2 == height % 2 == 0:
        level[area.slices] = _to_pillow(above[0, 2 * top : 2 * bottom, 2 * left : 2 * right]).reduce(2)
        return
    # A texel's weights depend on its place along the side, so each pass filters a strip that spans its side.
    rows = slice(2 * top, 2 * bottom + 1)
    across, down = _to_pillow(above[0, rows]), np.zeros((height, right - left, 4), np.uint8)
    down[rows] = np.asarray(_resized(across, level.shape[2], across.height))[:, left:right]
    level[area.slices] = np.asarray(_resized(_to_pillow(down), right - left, level.shape[1]))[top:bottom]


def _to_pillow(texels: Array) -> Image.Image:
    from PIL import Image

    # The mode is CMYK because Pillow would premultiply RGBA.
    size = texels.shape[1], texels.shape[0]
    return Image.frombuffer("CMYK", size, np.ascontiguousarray(texels), "raw", "CMYK", 0, 1)


def _resized(image: Image.Image, width: int, height: int) -> Image.Image:
    from PIL import Image

    return image.resize((width, height), Image.Resampling.BOX)
