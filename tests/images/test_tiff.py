import itertools
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from tests.images.builders import assert_refused, noise, pixels, saved
from vkrender.images import tiff_samples
from vkrender.images.reading import full_scale

WHITE_IS_ZERO, GREY, RGB, PALETTE, CMYK, YCBCR = 0, 1, 2, 3, 5, 6


def predicted(block, order):
    """The differences that TIFF 6.0 defines for integers, and Technical Note 3 for floats."""
    rows, _, channels = block.shape
    if block.dtype.kind == "f":
        by_byte = (
            block.astype(block.dtype.newbyteorder(">"), order="C").view(np.uint8).reshape(rows, -1, block.itemsize)
        )
        block = by_byte.swapaxes(1, 2).reshape(rows, -1, channels)
    return np.diff(block, axis=1, prepend=block[:, :1] * 0).astype(block.dtype.newbyteorder(order))


def tiff(values, color, order="<", *, planar=False, tiled=False, deflate=False, big=False, bits=None, more=()):
    """Strips have 5 rows, tiles are 16×16, and Deflate comes with a predictor."""
    height, width, channels = values.shape
    rows, columns = (16, 16) if tiled else (5, width)
    values = np.pad(values, ((0, -height % rows * tiled), (0, -width % columns), (0, 0)))
    planes, chunks = np.split(values, channels if planar else 1, axis=2), []
    for plane, y, x in itertools.product(planes, range(0, height, rows), range(0, width, columns)):
        block = plane[y : y + rows, x : x + columns]
        if bits:
            block = np.packbits((block[..., None] >> np.arange(bits)[::-1] & 1).reshape(len(block), -1), axis=1)
        block = predicted(block, order) if deflate else block.astype(block.dtype.newbyteorder(order))
        chunks.append(zlib.compress(block.tobytes()) if deflate else block.tobytes())
    lengths, kind = list(map(len, chunks)), " uif".index(values.dtype.kind)
    offsets = list(itertools.accumulate(lengths[:-1], initial=16))
    tags = {256: [width], 257: [height], 258: [bits or 8 * values.itemsize] * channels, 259: [8 if deflate else 1]}
    tags |= {262: [color], 277: [channels], 284: [1 + planar], 317: [1 + deflate * max(kind - 1, 1)], 339: [kind]}
    tags |= {322: [16], 323: [16], 324: offsets, 325: lengths} if tiled else {273: offsets, 278: [5], 279: lengths}
    tags |= more
    body, entries, word = b"".join(chunks), b"", "Q" if big else "I"
    for tag, numbers in sorted(tags.items()):
        packed, room = np.array(numbers, f"{order}u4").tobytes(), struct.calcsize(word)
        field = packed.ljust(room, b"\0") if len(packed) <= room else struct.pack(order + word, 16 + len(body))
        entries, body = entries + struct.pack(f"{order}HH{word}", tag, 4, len(numbers)) + field, body + packed
    start = (
        struct.pack(order + "HHHQ", 43, 8, 0, 16 + len(body))
        if big
        else struct.pack(order + "HI8x", 42, 16 + len(body))
    )
    count = struct.pack(order + ("Q" if big else "H"), len(tags))
    return (b"II" if order == "<" else b"MM") + start + body + count + entries + bytes(8)


def stored(fractions, dtype):
    if np.dtype(dtype).kind == "f":
        return fractions.astype(dtype)
    limits = np.iinfo(dtype)
    return (np.rint(fractions * (limits.max - limits.min)) + limits.min).astype(dtype)


def as_fractions(data):
    found = pixels(data)
    return found / full_scale(found)


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "i1", "i2", "f2", "f4", "f8"])
def test_every_arrangement_gives_the_same_pixels(dtype):
    colors = noise(19, 21, 3) / 255
    for order, planar, tiled, deflate, big in itertools.product("<>", *[(False, True)] * 4):
        for color, source in ((RGB, colors), (GREY, colors[..., :1])):
            data = tiff(stored(source, dtype), color, order, planar=planar, tiled=tiled, deflate=deflate, big=big)
            assert np.abs(as_fractions(data)[..., :3] - source).max() < 3e-4


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("extra", [None, 0, 1, 2], ids=["no alpha", "unused", "associated", "straight"])
@pytest.mark.parametrize(
    ("color", "values", "expected"),
    [
        (WHITE_IS_ZERO, [0.2], [0.8] * 3),
        (GREY, [0.2], [0.2] * 3),
        (RGB, [0.8, 0.4, 0.2], [0.8, 0.4, 0.2]),
        (CMYK, [0, 0.5, 1, 0.2], [0.8, 0.4, 0]),
    ],
)
def test_colours_and_alpha(color, values, expected, extra, dtype):
    values = [value * (0.6 if extra == 1 else 1) for value in values] + [0.6] * (extra is not None)
    data = tiff(stored(np.array([[values]]), dtype), color, more={} if extra is None else {338: [extra]})
    assert as_fractions(data)[0, 0] == pytest.approx([*expected, 0.6 if extra else 1], abs=0.005)


@pytest.mark.parametrize("bits", [1, 2, 4, 10, 12, 14])
@pytest.mark.parametrize(("color", "channels"), [(GREY, 1), (RGB, 3)])
def test_packed_depths_span_the_whole_range(bits, color, channels):
    values = noise(7, 3, channels, dtype=np.uint16) >> 16 - bits
    assert np.abs(as_fractions(tiff(values, color, bits=bits))[..., :3] - values / (2**bits - 1)).max() < 1e-5


@pytest.mark.parametrize("bits", [4, 8, 16])
def test_a_palette(bits):
    palette, indices = noise(3, 2**bits, dtype=np.uint16), noise(7, 3, 1, dtype=np.uint16) >> 16 - bits
    data = tiff(indices, PALETTE, ">", bits=bits, more={320: palette.ravel()})
    assert np.abs(as_fractions(data)[..., :3] - palette.T[indices[..., 0]] / 65535).max() < 0.004


@pytest.mark.parametrize("planar", [False, True])
def test_ycbcr_is_converted_as_in_jpeg(planar):
    image = Image.frombytes("YCbCr", (3, 7), noise(7, 3, 3).tobytes())
    found = pixels(tiff(np.asarray(image), YCBCR, planar=planar, more={530: [1, 1]}))
    np.testing.assert_allclose(found[..., :3].astype(int), image.convert("RGB"), atol=1)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_orientation_is_applied(orientation, dtype):
    """The specification names the sides on which the first row and the first column lie."""
    values = noise(2, 3, 1, dtype=dtype)
    found = pixels(tiff(values, GREY, more={274: [orientation]}))[..., 0]
    top, bottom, left, right = found[0], found[-1], found[:, 0], found[:, -1]
    sides = [(top, left), (top, right), (bottom, right), (bottom, left)]
    row, column = [*sides, *(pair[::-1] for pair in sides)][orientation - 1]
    assert (set(row), set(column)) == (set(values[0].flat), set(values[:, 0].flat))


@pytest.mark.parametrize("compression", ["tiff_lzw", "packbits", "tiff_adobe_deflate"])
@pytest.mark.parametrize("dtype", [np.uint16, np.int32, np.float32])
def test_what_libtiff_writes(compression, dtype):
    values = noise(300, 200, dtype=np.uint16).astype(dtype)
    predictor = {} if compression == "packbits" else {317: 3 if dtype == np.float32 else 2}
    assert np.array_equal(pixels(saved(values, "TIFF", compression=compression, tiffinfo=predictor))[..., 0], values)


@pytest.mark.parametrize("tiled", [False, True])
def test_a_large_image_is_decompressed_in_parts(monkeypatch, tiled):
    monkeypatch.setattr(tiff_samples, "_BYTES_AT_ONCE", 1600)
    values = noise(47, 21, 3, dtype=np.uint16)
    assert np.array_equal(pixels(tiff(values, RGB, planar=True, tiled=tiled, deflate=True))[..., :3], values)


@pytest.mark.parametrize("length", [0, 9000])
def test_a_single_strip_needs_no_length(length):
    values = noise(4, 3, 3, dtype=np.uint16)
    assert np.array_equal(pixels(tiff(values, RGB, more={279: [length]}))[..., :3], values)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({259: [34712]}, "JPEG 2000 compression is not supported"),
        ({259: [7]}, "16-bit RGB, JPEG-compressed, TIFF .* is not supported"),
        ({262: [8]}, "16-bit Lab TIFF .* is not supported"),
        ({262: [YCBCR], 258: [8]}, "subsampled YCbCr TIFF .* is not supported"),
        ({258: [5, 6, 5]}, "differ in depth or type is not supported"),
        ({258: [24]}, "24-bit integers is not supported"),
        ({339: [6]}, "complex .* is not supported"),
        ({279: [90, 0]}, "sparse TIFF.* is not supported"),
        ({279: [90, 35]}, "strip or tile is cut short"),
        ({273: [16]}, "1 of 2 strips"),
        ({273: [16, 9000]}, "cut short"),
        ({277: [2]}, "only 2 channels"),
        ({262: [PALETTE]}, "palette"),
        ({256: [60000], 257: [60000]}, "limits"),
        ({256: [20000], 257: [20000], 277: [60]}, "24,000,000,000 values"),
    ],
)
def test_refusals(more, cause):
    assert_refused(tiff(noise(7, 3, 3, dtype=np.uint16), RGB, more=more), cause)


def test_a_kind_that_pillow_cannot_identify_is_not_called_damaged():
    data = tiff(noise(7, 3, 4), RGB, ">", big=True, more={259: [7], 266: [2]})  # The bits are in reverse order.
    assert_refused(data, "JPEG-compressed, BigTIFF .* is not supported")
