"""Decodes the block compressions BC1 to BC7, for devices that cannot sample them."""

from __future__ import annotations

import numpy as np

from vkrender.common.checks import Array

# Vulkan's names, less the colour space where a format has two.
BLOCK_BYTES = {
    "BC1_RGBA": 8,
    "BC2": 16,
    "BC3": 16,
    "BC4_UNORM": 8,
    "BC4_SNORM": 8,
    "BC5_UNORM": 16,
    "BC5_SNORM": 16,
    "BC6H_UFLOAT": 16,
    "BC6H_SFLOAT": 16,
    "BC7": 16,
}


def decode(level: Array, compression: str, size: tuple[int, int]) -> Array:
    """The faces×H×W×4 pixels of a level of blocks."""
    from PIL import Image

    number = int(compression[2])
    mode = {4: "L", 5: "RGB", 6: "RGB"}.get(number, "RGBA")
    faces = [Image.frombytes(mode, size, face.tobytes(), "bcn", (number, "")) for face in level]
    return np.stack([np.asarray(face.convert("RGBA")) for face in faces])
