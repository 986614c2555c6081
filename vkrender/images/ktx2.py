"""Reads Khronos KTX 2 files: plain texels, BC blocks and Basis Universal."""

import io
import math
import re
import struct
import zlib
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.errors import FileError
from vkrender.images import blocks, texels
from vkrender.images.channels import swizzled, unpremultiplied
from vkrender.images.image_data import ImageData, level_size
from vkrender.images.limits import check_size, part
from vkrender.images.texels import Layout, compressed, packed, plain

_ZSTANDARD, _ZLIB = 2, 3
_BC1_RGB = (131, 132)
_ETC1S, _UASTC = 163, 166  # These are colour models of the data format descriptor.
_ETC1S_GREEN, _UASTC_RED_AND_GREEN = 4, 5  # These are its channel numbers.

_BYTE_FORMATS = {9: "R", 16: "RG", 23: "RGB", 30: "BGR", 37: "RGBA", 44: "BGRA", 51: "RGBA"}
_WIDE_NAMES = ("R", "RG", "RGB", "RGBA")
_BC_FORMATS = (
    *(["BC1_RGBA"] * 4 + ["BC2"] * 2 + ["BC3"] * 2),
    *("BC4_UNORM", "BC4_SNORM", "BC5_UNORM", "BC5_SNORM", "BC6H_UFLOAT", "BC6H_SFLOAT", "BC7", "BC7"),
)
# The keys are VkFormat numbers. Each family runs UNORM, SNORM, four scaled and integer forms, and then SRGB or SFLOAT.
_LAYOUTS: dict[int, Layout] = {
    2: packed("R4 G4 B4 A4"),
    3: packed("B4 G4 R4 A4"),
    4: packed("R5 G6 B5"),
    5: packed("B5 G6 R5"),
    6: packed("R5 G5 B5 A1"),
    7: packed("B5 G5 R5 A1"),
    8: packed("A1 R5 G5 B5"),
    58: packed("A2 R10 G10 B10"),
    64: packed("A2 B10 G10 R10"),
    122: texels.B10G11R11,
    123: texels.E5B9G9R9,
    1000340000: packed("A4 R4 G4 B4"),
    1000340001: packed("A4 B4 G4 R4"),
    **{
        first + step: plain(names, code)
        for first, names in _BYTE_FORMATS.items()
        for step, code in ((0, "u1"), (1, "i1"), (6, "u1"))
    },
    **{
        70 + 7 * index + step: plain(names, code)
        for index, names in enumerate(_WIDE_NAMES)
        for step, code in ((0, "u2"), (1, "i2"), (6, "f2"))
    },
    **{100 + 3 * index: plain(names, "f4") for index, names in enumerate(_WIDE_NAMES)},
    **{number: compressed(name) for number, name in enumerate(_BC_FORMATS, 131)},
}
_UNSUPPORTED = {"ETC2": range(147, 157), "ASTC": range(157, 185), "HDR ASTC": range(1000066000, 1000066014)}


class _Header(NamedTuple):
    format: int
    type_size: int
    width: int
    height: int
    depth: int
    layers: int
    faces: int
    levels: int
    scheme: int
    descriptor_start: int
    descriptor_length: int
    keys_start: int
    keys_length: int

    @property
    def size(self) -> tuple[int, int]:
        return self.width, max(self.height, 1)  # A one-dimensional texture has no height.


class _Level(NamedTuple):
    stored: memoryview
    inflated_length: int


def read(data: bytes) -> ImageData:
    header = _Header(*struct.unpack_from("<13I", part(data, 0, 80, "the KTX2 header"), 12))
    _check(header)
    index = struct.iter_unpack("<3Q", part(data, 80, 24 * max(header.levels, 1), "the level index"))
    levels = [
        _Level(part(data, start, length, f"level {number}"), inflated)
        for number, (start, length, inflated) in enumerate(index)
    ]
    descriptor = bytes(part(data, header.descriptor_start, header.descriptor_length, "the format descriptor"))
    descriptor = descriptor[:64].ljust(64, b"\0")
    keys = _keys(part(data, header.keys_start, header.keys_length, "the key and value data"))
    image = _transcoded(data, header, levels) if header.format == 0 else _stored(header, levels)
    return _as_described(image, descriptor, keys)


def _check(header: _Header) -> None:
    only = "only flat textures and cube maps are read"
    if header.depth > 1:
        raise FileError(f"this is a volume texture, {header.width}×{header.height}×{header.depth}; {only}")
    if header.layers > 1:
        raise FileError(f"this is a texture array of {header.layers} layers; {only}")
    if header.faces not in (1, 6):
        raise FileError(f"the header declares {header.faces} faces, not 1 or 6")
    check_size(*header.size, header.faces)
    if header.levels > max(header.size).bit_length():
        raise FileError(f"the header declares {header.levels} levels, too many for {header.width}×{header.height}")
    if header.format and header.format not in _LAYOUTS:
        family = next((f" ({name})" for name, numbers in _UNSUPPORTED.items() if header.format in numbers), "")
        raise FileError(
            f"VkFormat {header.format}{family} is not supported: "
            "save it as ETC1S, UASTC or BC1 to BC7, or as UNORM, sRGB or float channels"
        )


def _keys(stored: memoryview) -> dict[bytes, bytes]:
    keys, start = {}, 0
    while start + 4 <= len(stored) and (length := int.from_bytes(stored[start : start + 4], "little")):
        key, _, value = bytes(stored[start + 4 : start + 4 + length]).partition(b"\0")
        keys[key] = value.rstrip(b"\0")
        start += 4 + length + -length % 4
    return keys


def _stored(header: _Header, levels: list[_Level]) -> ImageData:
    layout, arrays = _LAYOUTS[header.format], []
    for number, level in enumerate(levels):
        shape = (header.faces, *layout.shape(level_size(header.size, number)))
        length = math.prod(shape)
        raw = _inflated(level.stored, header.scheme, length, number) if header.scheme else level.stored
        if len(raw) != length:
            found = "more" if len(raw) > length else f"{len(raw):,}"
            raise FileError(f"level {number} must hold {length:,} bytes, but it holds {found}")
        arrays.append(np.frombuffer(raw, np.uint8).reshape(shape))
    image = layout.image(arrays, header.size)
    if header.format in _BC1_RGB and any(map(blocks.has_cut_outs, image.levels)):
        return image.changed(lambda level: swizzled(level, "rgb1"))  # Without alpha, those texels are black.
    return image


def _inflated(stored: memoryview, scheme: int, length: int, number: int) -> bytes:
    """Decompress at most one byte more than `length`, however much the stream holds."""
    if scheme not in (_ZSTANDARD, _ZLIB):
        raise FileError(f"supercompression scheme {scheme} is not supported for this format")
    if scheme == _ZSTANDARD:
        stream, failure = _zstd().ZstdDecompressor(), _zstd().ZstdError
    else:
        stream, failure = zlib.decompressobj(), zlib.error
    try:
        raw: bytes = stream.decompress(stored, length + 1)
        if scheme == _ZSTANDARD and len(raw) < length and stream.unused_data:  # A decompressor reads only one frame.
            with _zstd().ZstdFile(io.BytesIO(stored)) as frames:
                raw = frames.read(length + 1)
    except (failure, EOFError) as error:
        raise FileError(f"level {number} cannot be decompressed: {error}") from None
    return raw


def _zstd() -> Any:
    try:
        from compression import zstd
    except ImportError:
        raise FileError("Zstandard compression needs a library. Use a Python that was built with it") from None
    return zstd


def _transcoded(data: bytes, header: _Header, levels: list[_Level]) -> ImageData:
    try:
        import opengl_basisu
    except ImportError:
        raise FileError(
            "Basis Universal textures need a transcoder. Run: pip install opengl-basisu "
            "(on Python 3.15 or later, and on Linux or Windows on Arm, that needs a C++ compiler)"
        ) from None
    for number, level in enumerate(levels):
        # The transcoder allocates the declared size unchecked. No codec needs more than UASTC's 16 bytes per block.
        most = header.faces * math.prod(compressed("BC7").shape(level_size(header.size, number)))
        if level.inflated_length > most:
            raise FileError(f"level {number} declares {level.inflated_length:,} bytes, but can hold only {most:,}")
    # The renderer generates missing mipmaps from pixels, so compressing to blocks would only lose quality.
    compression = "BC7" if len(levels) > 1 else None
    target = opengl_basisu.Target.BC7 if compression else opengl_basisu.Target.RGBA8
    try:
        texture = opengl_basisu.open(data)
        arrays = tuple(
            np.stack([texture.transcode(target, number, face).data for face in range(header.faces)])
            for number in range(len(levels))
        )
    except (ValueError, IndexError) as error:
        raise FileError(f"the Basis Universal data cannot be transcoded: {error}") from None
    return ImageData(arrays, header.size, compression)


def _as_described(image: ImageData, descriptor: bytes, keys: dict[bytes, bytes]) -> ImageData:
    """Apply the file's channel mapping and orientation. Any such change decompresses the image."""
    model, premultiplied, channels = descriptor[12], descriptor[15] & 1, (descriptor[31] & 15, descriptor[47] & 15)
    if (model, channels[1]) == (_ETC1S, _ETC1S_GREEN) or (model, channels[0]) == (_UASTC, _UASTC_RED_AND_GREEN):
        image = image.changed(lambda level: swizzled(level, "ra01"))
    swizzle = keys.get(b"KTXswizzle", b"rgba")
    if swizzle != b"rgba" and re.fullmatch(rb"[rgba01]{4}", swizzle):
        image = image.changed(lambda level: swizzled(level, swizzle.decode()))
    if premultiplied:
        image = image.changed(unpremultiplied)
    orientation = keys.get(b"KTXorientation", b"rd")
    axes = tuple(axis for axis, letter in ((1, b"u"), (2, b"l")) if letter in orientation[:2])
    return image.changed(lambda level: np.flip(level, axes)) if axes and not image.is_cube else image
