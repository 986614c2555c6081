"""Reads DirectDraw Surface files, with the legacy header or Direct3D 10's."""

import struct

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.images import texels
from vkrender.images.channels import unpremultiplied
from vkrender.images.image_data import ImageData, level_size
from vkrender.images.limits import check_size, part
from vkrender.images.texels import Layout, compressed, masked, packed, plain

_HAS_PITCH, _HAS_MIP_COUNT, _HAS_DEPTH = 0x8, 0x20000, 0x800000
_ALPHA, _ALPHA_ONLY, _FOUR_CC, _PALETTE, _YUV, _LUMINANCE, _SIGNED = 0x1, 0x2, 0x4, 0x20, 0x200, 0x20000, 0x80000
_CUBE, _ALL_FACES, _VOLUME = 0x200, 0xFC00, 0x200000
_DX10_VOLUME, _DX10_CUBE, _DX10_PREMULTIPLIED = 4, 0x4, 2

# The keys are DXGI_FORMAT numbers. The typeless, UNORM and sRGB forms of a format are stored alike.
_DXGI: dict[tuple[int, ...], Layout] = {
    (1, 2): plain("RGBA", "f4"),
    (5, 6): plain("RGB", "f4"),
    (10,): plain("RGBA", "f2"),
    (9, 11): plain("RGBA", "u2"),
    (13,): plain("RGBA", "i2"),
    (15, 16): plain("RG", "f4"),
    (23, 24): packed("A2 B10 G10 R10"),
    (26,): texels.B10G11R11,
    (27, 28, 29): plain("RGBA", "u1"),
    (31,): plain("RGBA", "i1"),
    (34,): plain("RG", "f2"),
    (33, 35): plain("RG", "u2"),
    (37,): plain("RG", "i2"),
    (39, 40, 41): plain("R", "f4"),
    (48, 49): plain("RG", "u1"),
    (51,): plain("RG", "i1"),
    (54,): plain("R", "f2"),
    (53, 55, 56): plain("R", "u2"),
    (58,): plain("R", "i2"),
    (60, 61): plain("R", "u1"),
    (63,): plain("R", "i1"),
    (65,): plain("A", "u1"),
    (67,): texels.E5B9G9R9,
    (70, 71, 72): compressed("BC1_RGBA"),
    (73, 74, 75): compressed("BC2"),
    (76, 77, 78): compressed("BC3"),
    (79, 80): compressed("BC4_UNORM"),
    (81,): compressed("BC4_SNORM"),
    (82, 83): compressed("BC5_UNORM"),
    (84,): compressed("BC5_SNORM"),
    (85,): packed("R5 G6 B5"),
    (86,): packed("A1 R5 G5 B5"),
    (87, 90, 91): plain("BGRA", "u1"),
    (88, 92, 93): plain("BGRX", "u1"),
    (94, 95): compressed("BC6H_UFLOAT"),
    (96,): compressed("BC6H_SFLOAT"),
    (97, 98, 99): compressed("BC7"),
    (115,): packed("A4 R4 G4 B4"),
    (191,): packed("R4 G4 B4 A4"),
}
# A legacy code is four letters or a D3DFORMAT number. Each has a DXGI equivalent.
_LETTER_CODES = {
    b"DXT1": 71,
    b"DXT2": 74,
    b"DXT3": 74,
    b"DXT4": 77,
    b"DXT5": 77,
    b"ATI1": 80,
    b"BC4U": 80,
    b"BC4S": 81,
    b"ATI2": 83,
    b"BC5U": 83,
    b"BC5S": 84,
}
_NUMBER_CODES = {36: 11, 110: 13, 111: 54, 112: 34, 113: 10, 114: 41, 115: 16, 116: 2}


def read(data: bytes) -> ImageData:
    header = part(data, 0, 128, "the DDS header")
    flags, height, width, pitch, depth, count = struct.unpack_from("<6I", header, 8)
    kind, code, bits, *masks, _, caps = struct.unpack_from("<I4s7I", header, 80)
    start, is_cube, premultiplied = 128, bool(caps & _CUBE), code in (b"DXT2", b"DXT4")
    is_volume = caps & _VOLUME or flags & _HAS_DEPTH
    if code == b"DX10":
        number, dimension, options, layers, alpha_mode = struct.unpack("<5I", part(data, 128, 20, "the DX10 header"))
        if layers > 1:
            raise FileError(f"this is a texture array of {layers} layers; only flat textures and cube maps are read")
        start, layout, premultiplied = 148, _dxgi_layout(number), alpha_mode & 7 == _DX10_PREMULTIPLIED
        is_cube, is_volume = is_cube or bool(options & _DX10_CUBE), dimension == _DX10_VOLUME
    elif is_cube and caps & _ALL_FACES not in (0, _ALL_FACES):
        raise FileError(f"this cube map has only {(caps & _ALL_FACES).bit_count()} of its six faces")
    elif kind & _FOUR_CC:
        layout = _coded_layout(code)
    elif kind & _PALETTE:
        start, layout = 128 + 1024, _palette_layout(part(data, 128, 1024, "the palette"), bits)
    else:
        layout = _mask_layout(kind, bits, masks)
    if is_volume and depth > 1:
        raise FileError(
            f"this is a volume texture, {width}×{height}×{depth}; only flat textures and cube maps are read"
        )

    size, faces = (width, height), 6 if is_cube else 1
    check_size(width, height, faces)
    shapes = [layout.shape(level_size(size, index)) for index in range(min(max(count, 1), 32))]
    room = (len(data) - start) // faces
    if not flags & _HAS_MIP_COUNT and _face_bytes(shapes, 1) > room:
        shapes = shapes[:1]  # Writers differ on whether an unflagged count means anything.
    # Old writers pad rows to four bytes, and some declare a padded pitch without padding.
    padded = flags & _HAS_PITCH and pitch == _row_bytes(shapes[0], 4) != _row_bytes(shapes[0], 1)
    alignment = 4 if padded and _face_bytes(shapes, 4) <= room else 1
    stored = part(data, start, faces * _face_bytes(shapes, alignment), "the pixels")
    levels = _split(np.frombuffer(stored, np.uint8).reshape(faces, -1), shapes[: max(size).bit_length()], alignment)
    image = layout.image(levels, size)
    return image.changed(unpremultiplied) if premultiplied else image


def _row_bytes(shape: tuple[int, int, int], alignment: int) -> int:
    return -(-shape[1] * shape[2] // alignment) * alignment


def _face_bytes(shapes: list[tuple[int, int, int]], alignment: int) -> int:
    return sum(shape[0] * _row_bytes(shape, alignment) for shape in shapes)


def _split(faces: Array, shapes: list[tuple[int, int, int]], alignment: int) -> list[Array]:
    """Return the mip levels, from data in which each face holds all its levels in turn."""
    levels, start = [], 0
    for shape in shapes:
        end = start + _face_bytes([shape], alignment)
        rows = faces[:, start:end].reshape(len(faces), shape[0], -1)
        levels.append(rows[..., : _row_bytes(shape, 1)].reshape(len(faces), *shape))
        start = end
    return levels


def _dxgi_layout(number: int) -> Layout:
    for numbers, layout in _DXGI.items():
        if number in numbers:
            return layout
    raise FileError(f"DXGI format {number} is not supported: save it as BC1 to BC7, or as UNORM or float channels")


def _coded_layout(code: bytes) -> Layout:
    number = int.from_bytes(code, "little")
    twin = _LETTER_CODES.get(code) or _NUMBER_CODES.get(number)
    if twin is None:
        raise FileError(f"the DDS format {code.decode() if code.isalnum() else number} is not supported")
    return _dxgi_layout(twin)


def _palette_layout(stored: memoryview, bits: int) -> Layout:
    if bits != 8:
        raise FileError(f"palette pixels of {bits} bits are not supported")
    palette = np.array(stored).reshape(256, 4)
    if not palette[:, 3].any():
        palette[:, 3] = 255
    return Layout(1, lambda raw: palette[raw[..., 0]])


def _mask_layout(kind: int, bits: int, masks: list[int]) -> Layout:
    if kind & _YUV:
        raise FileError("YUV pixels are not supported")
    red, green, blue, alpha = masks
    if not kind & (_ALPHA | _ALPHA_ONLY | _SIGNED):
        alpha = 0
    if kind & _ALPHA_ONLY and not red:
        return masked(bits, {"A": alpha})
    if kind & _LUMINANCE:
        if bits == 8 and alpha == 0xFF00:  # One writer leaves alpha out of the bit count.
            bits = 16
        if bits in (8, 16) and (not red or red >> bits):  # Another writer puts its masks outside the pixel.
            red, alpha = (0xFF, 0xFF00) if alpha and bits == 16 else ((1 << bits) - 1, 0)
        return masked(bits, {"L": red, "A": alpha})
    return masked(bits, {"R": red, "G": green, "B": blue, "A": alpha}, signed=bool(kind & _SIGNED))
