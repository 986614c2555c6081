"""Mipmaps made on the host."""

from __future__ import annotations

import numpy as np

from vkrender.common.checks import Array
from vkrender.images.image_data import ImageData, level_size


def of_bytes(image_data: ImageData) -> list[Array]:
    """Every level of a flat uint8 image, each channel averaged on its own and as it stands."""
    from PIL import Image

    levels = [image_data.levels[0]]
    image = Image.frombuffer(
        "CMYK", image_data.size, np.ascontiguousarray(levels[0]), "raw", "CMYK", 0, 1
    )  # RGBA would be premultiplied
    for index in range(1, max(image_data.size).bit_length()):
        is_even = image.width % 2 == image.height % 2 == 0
        image = image.reduce(2) if is_even else image.resize(level_size(image_data.size, index), Image.Resampling.BOX)
        levels.append(np.asarray(image)[None])
    return levels
