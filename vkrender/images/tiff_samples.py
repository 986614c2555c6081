"""Reads the first page of a TIFF as the numbers that it stores, whatever their type and arrangement.

Pillow's libtiff decompresses them. It is shown the strips or tiles as those of an 8-bit grey image, which it leaves as
they are.
"""

import io
import itertools
import struct
from enum import IntEnum

import numpy as np
from PIL import Image, TiffImagePlugin

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.images.limits import MAX_PIXELS, check_size, part

UNSIGNED, SIGNED, FLOAT = 1, 2, 3
UNCOMPRESSED = 1
_PACKBITS = 32773
BYTE_COMPRESSIONS = {UNCOMPRESSED, 5, 8, 32946, _PACKBITS, 34925, 50000}
"""Those that know nothing of pixels: none, LZW, the two Deflates, PackBits, LZMA and Zstandard."""

_HORIZONTAL_PREDICTOR, _FLOAT_PREDICTOR = 2, 3
_BYTES_AT_ONCE = 1 << 26


class Tag(IntEnum):
    WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC, FILL_ORDER = 256, 257, 258, 259, 262, 266
    STRIP_OFFSETS, ORIENTATION, CHANNELS, STRIP_ROWS, STRIP_LENGTHS, PLANAR = 273, 274, 277, 278, 279, 284
    PREDICTOR, COLOR_MAP, TILE_WIDTH, TILE_ROWS, TILE_OFFSETS, TILE_LENGTHS = 317, 320, 322, 323, 324, 325
    EXTRA_SAMPLES, SAMPLE_FORMAT, LUMA_WEIGHTS, SUBSAMPLING, BLACK_AND_WHITE = 338, 339, 529, 530, 532


class Directory:
    """The tags of the first page."""

    def __init__(self, data: bytes) -> None:
        self.order, self.is_big = "<" if data.startswith(b"II") else ">", b"+" in data[2:4]
        header = bytes(part(data, 0, 16 if self.is_big else 8, "the TIFF header"))
        # Pillow recognises a BigTIFF only by its little-endian signature.
        self._tags = TiffImagePlugin.ImageFileDirectory_v2(
            (b"II+\0" if self.is_big else data[:4]) + header[4:], data[:2]
        )
        part(data, self._tags.next, 2, "the TIFF's tags")
        (stream := io.BytesIO(data)).seek(self._tags.next)
        self._tags.load(stream)
        self.width, self.height = self.number(Tag.WIDTH), self.number(Tag.HEIGHT)
        check_size(self.width, self.height)
        self.channels, self.compression = self.number(Tag.CHANNELS, 1), self.number(Tag.COMPRESSION, UNCOMPRESSED)
        self.bits, self.sample_format = self.number(Tag.BITS, 1), self.number(Tag.SAMPLE_FORMAT, UNSIGNED)
        self.is_planar = self.number(Tag.PLANAR, 1) == 2 and self.channels > 1
        if any(len(set(self.numbers(tag)[: self.channels])) > 1 for tag in (Tag.BITS, Tag.SAMPLE_FORMAT)):
            raise FileError("TIFF whose channels differ in depth or type is not supported")
        if self.sample_format not in (UNSIGNED, SIGNED, FLOAT):
            raise FileError("TIFF with complex or untyped samples is not supported")

    def __contains__(self, tag: Tag) -> bool:
        return tag in self._tags

    def numbers(self, tag: Tag) -> tuple[int, ...]:
        value = self._tags.get(tag, ())
        values = tuple(value) if isinstance(value, tuple | bytes) else (value,)
        if not all(isinstance(each, int) and each >= 0 for each in values):
            raise FileError(f"the TIFF's tag {tag.value} is damaged")
        return values

    def fractions(self, tag: Tag, default: tuple[float, ...]) -> Array:
        return np.array([float(value) for value in self._tags.get(tag, default)], np.float32)

    def number(self, tag: Tag, default: int | None = None) -> int:
        if values := self.numbers(tag):
            return values[0]
        if default is None:
            raise FileError(f"the TIFF's tags are damaged or cut short: tag {tag.value} is missing")
        return default


def read(data: bytes, tags: Directory) -> Array:
    """Return H×W×channels samples, in the smallest type that holds them."""
    is_tiled = Tag.TILE_WIDTH in tags
    width = tags.number(Tag.TILE_WIDTH, tags.width)
    rows = tags.number(Tag.TILE_ROWS) if is_tiled else min(tags.number(Tag.STRIP_ROWS, 0) or tags.height, tags.height)
    check_size(width, rows)
    across, down = -(-tags.width // width), -(-tags.height // rows)
    planes, channels = (tags.channels, 1) if tags.is_planar else (1, tags.channels)
    plane_rows = across * down * rows if is_tiled else tags.height
    if not 0 < (count := plane_rows * width * tags.channels) <= 4 * MAX_PIXELS:
        raise FileError(f"the header declares {count:,} values, but there must be 1 to {4 * MAX_PIXELS:,}")
    dtype, pitch = _type_of(tags), -(-width * channels * tags.bits // 8)
    chunks = _chunks(data, tags, planes * across * down)
    step, blocks = max(_BYTES_AT_ONCE // (rows * pitch), 1), []
    for plane, first in itertools.product(range(planes), range(0, across * down, step)):
        some = chunks[plane * across * down :][first : min(first + step, across * down)]
        stored = _decompressed(some, tags, pitch, rows, min(len(some) * rows, plane_rows - first * rows))
        blocks.append(_unpacked(stored, tags, dtype, width, channels))
    samples = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
    grid = samples.reshape(planes, down if is_tiled else 1, across, -1, width, channels).transpose(1, 3, 2, 4, 0, 5)
    return grid.reshape(-1, across * width, tags.channels)[: tags.height, : tags.width]


def _type_of(tags: Directory) -> np.dtype[np.generic]:
    kind = {UNSIGNED: "u", SIGNED: "i", FLOAT: "f"}[tags.sample_format]
    # Programs disagree about the byte order of 24-bit integers.
    if tags.bits == 24 or tags.bits not in {"u": (*range(1, 33), 64), "i": (8, 16, 32, 64), "f": (16, 32, 64)}[kind]:
        raise FileError(f"TIFF with {tags.bits}-bit {'floats' if kind == 'f' else 'integers'} is not supported")
    return np.dtype(f"{kind}{next(size for size in (1, 2, 4, 8) if 8 * size >= tags.bits)}")


def _chunks(data: bytes, tags: Directory, count: int) -> list[memoryview]:
    """Return the stored bytes of each strip or tile."""
    offsets = tags.numbers(Tag.TILE_OFFSETS) or tags.numbers(Tag.STRIP_OFFSETS)
    lengths = tags.numbers(Tag.TILE_LENGTHS) or tags.numbers(Tag.STRIP_LENGTHS)
    # Old writers leave out the lengths, or get that of a single uncompressed strip wrong.
    is_bare = tags.compression == UNCOMPRESSED and len(offsets) == len(lengths) == 1
    if not lengths or (is_bare and not 0 < lengths[0] <= len(data) - offsets[0]):
        lengths = tuple(max(end - start, 1) for start, end in itertools.pairwise((*offsets, len(data))))
    if (listed := min(len(offsets), len(lengths))) < count:
        raise FileError(f"the TIFF's tags are damaged or cut short: they list {listed:,} of {count:,} strips or tiles")
    if 0 in lengths[:count]:
        raise FileError("sparse TIFF, in which some strips or tiles are left out, is not supported")
    return [part(data, offsets[index], lengths[index], "the pixels") for index in range(count)]


def _decompressed(chunks: list[memoryview], tags: Directory, pitch: int, rows: int, height: int) -> Array:
    """Return `height` rows of `pitch` bytes, from chunks of `rows` rows."""
    fill_order = tags.number(Tag.FILL_ORDER, 1)
    if tags.compression == UNCOMPRESSED:
        wanted = [pitch * min(rows, height - index * rows) for index in range(len(chunks))]
        if any(len(chunk) < length for chunk, length in zip(chunks, wanted, strict=True)):
            raise FileError("the TIFF is damaged: a strip or tile is cut short")
        chunks = [chunk[:length] for chunk, length in zip(chunks, wanted, strict=True)]
        if fill_order == 1:
            return np.frombuffer(b"".join(chunks), np.uint8).reshape(height, pitch)
    # Chunks may overlap, so a small file could otherwise ask for a huge copy of itself. No code doubles its input.
    chunks = [chunk[: 2 * pitch * rows + 1024] for chunk in chunks]
    lengths = [len(chunk) for chunk in chunks]
    *offsets, end = itertools.accumulate(lengths, initial=8)
    values = {
        Tag.WIDTH: [pitch],
        Tag.HEIGHT: [height],
        Tag.BITS: [8],
        Tag.COMPRESSION: [tags.compression],
        Tag.PHOTOMETRIC: [1],
        Tag.FILL_ORDER: [fill_order],
        Tag.STRIP_OFFSETS: offsets,
        Tag.STRIP_ROWS: [rows],
        Tag.STRIP_LENGTHS: lengths,
    }
    lists, entries = b"", b""
    for tag, numbers in values.items():
        entries += struct.pack("<HHII", tag, 4, len(numbers), numbers[0] if len(numbers) == 1 else end + len(lists))
        lists += np.array(numbers, "<u4").tobytes()
    header = b"II*\0" + struct.pack("<I", end + len(lists))
    grey = b"".join([header, *chunks, lists, struct.pack("<H", len(values)), entries, bytes(4)])
    with Image.open(io.BytesIO(grey), formats=["TIFF"]) as image:
        return np.asarray(image)


def _unpacked(stored: Array, tags: Directory, dtype: np.dtype[np.generic], width: int, channels: int) -> Array:
    """Return rows×width×channels samples, with the predictor undone."""
    predictor = 1 if tags.compression in (UNCOMPRESSED, _PACKBITS) else tags.number(Tag.PREDICTOR, 1)
    shape, size = (len(stored), width, channels), dtype.itemsize
    if predictor != 1 and (predictor not in (_HORIZONTAL_PREDICTOR, _FLOAT_PREDICTOR) or tags.bits != 8 * size):
        raise FileError(f"{tags.bits}-bit TIFF with predictor {predictor} is not supported")
    if tags.bits != 8 * size:
        bits = np.unpackbits(stored, axis=1, count=width * channels * tags.bits).reshape(*shape, tags.bits)
        packed: Array = np.einsum("...i,i", bits, (1 << np.arange(tags.bits, dtype=np.int64)[::-1]).astype(dtype))
        return packed
    if predictor == _FLOAT_PREDICTOR:  # A row holds the differences of all its highest bytes, then of the next.
        summed = stored.reshape(len(stored), -1, channels).cumsum(axis=1, dtype=np.uint8)
        ordered = np.ascontiguousarray(summed.reshape(len(stored), size, -1).swapaxes(1, 2))
        return ordered.view(dtype.newbyteorder(">")).reshape(shape).astype(dtype)
    whole: Array = stored.view(f"{tags.order}u{size}").reshape(shape).astype(f"u{size}", copy=False)
    return (whole.cumsum(axis=1, dtype=whole.dtype) if predictor == _HORIZONTAL_PREDICTOR else whole).view(dtype)
