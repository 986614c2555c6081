"""Decodes the block compressions BC1 to BC7, for devices that cannot sample them."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.images import bc6h

# These are Vulkan's format names, without the colour space where a format has two.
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
    """Return a level's faces×H×W×4 pixels. BC4 is grey, BC5 has zero blue, and 128 is added to signed bytes."""
    if not compression.startswith("BC6H"):
        return np.stack([_decode_face(face, compression, size) for face in level])
    faces, rows, columns = level.shape[:3]
    texels = bc6h.decode(level.reshape(-1, 16), signed=compression == "BC6H_SFLOAT")
    padded = texels.reshape(faces, rows, columns, 4, 4, 4).swapaxes(2, 3).reshape(faces, rows * 4, columns * 4, 4)
    return np.ascontiguousarray(padded[:, : size[1], : size[0]])


def has_cut_outs(level: Array) -> bool:
    """Return True if any texel of these BC1 blocks is transparent, which is index 3 in a three-colour block."""
    colors, indices = level.view("<u2"), level.view("<u4")[..., 1]
    return bool(((colors[..., 0] <= colors[..., 1]) & (indices & indices >> 1 & 0x55555555 != 0)).any())


def _decode_face(face: Array, compression: str, size: tuple[int, int]) -> Array:
    from PIL import Image

    if compression == "BC4_SNORM":  # Pillow cannot decode signed BC4, but a BC5 block is two BC4 blocks.
        return _decode_face(np.tile(face, 2), "BC5_SNORM", size)[..., [0, 0, 0, 3]]
    number = int(compression[2])
    mode = {4: "L", 5: "RGB"}.get(number, "RGBA")
    variant = "BC5S" if compression == "BC5_SNORM" else ""
    pixels = np.array(Image.frombytes(mode, size, face.tobytes(), "bcn", (number, variant)).convert("RGBA"))
    if number == 5:
        pixels[..., 2] = 128 if variant else 0
    return pixels
