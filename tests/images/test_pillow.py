import io
import struct
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

from tests.images.builders import assert_refused, bmp, noise, pixels, png16, saved, tga, tiff16
from vkrender.images.reading import from_pillow


@pytest.mark.parametrize("format_name", ["PNG", "TGA", "TIFF", "WEBP"])
def test_rgba(format_name):
    source = noise(3, 5, 4) | 1
    assert np.array_equal(pixels(saved(source, format_name, lossless=True)), source)


@pytest.mark.parametrize(("format_name", "key", "alphas"), [("PNG", b"\x80\0", (128, 0)), ("GIF", 1, (255, 0))])
def test_palette_with_transparency(format_name, key, alphas):
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([1, 2, 3, 4, 5, 6])
    assert pixels(saved(image, format_name, transparency=key)).tolist() == [
        [[1, 2, 3, alphas[0]], [4, 5, 6, alphas[1]]]
    ]


@pytest.mark.parametrize(
    ("mode", "color", "format_name", "expected"),
    [
        ("1", 1, "BMP", (255, 255, 255, 255)),
        ("L", 7, "PNG", (7, 7, 7, 255)),
        ("LA", (7, 9), "PNG", (7, 7, 7, 9)),
        ("CMYK", (0, 255, 255, 0), "JPEG", (255, 0, 0, 255)),
        ("CMYK", (0, 0, 0, 255), "TIFF", (0, 0, 0, 255)),
        ("I;16", 40000, "TIFF", (40000, 40000, 40000, 65535)),
        ("F", 2.5, "TIFF", (2.5, 2.5, 2.5, 1)),
        ("F", np.nan, "TIFF", (0, 0, 0, 1)),
    ],
)
def test_modes(mode, color, format_name, expected):
    assert (pixels(saved(Image.new(mode, (8, 8), color), format_name)) == expected).all()


@pytest.mark.parametrize("order", [[0, 0, 0], [0, 0, 0, 1], [0, 1, 2], [0, 1, 2, 3]])
def test_sixteen_bit_png(order):
    source = noise(4, 5, max(order) + 1, dtype=np.uint16)
    found = pixels(png16(source))
    assert found.dtype == np.uint16
    assert np.array_equal(found[..., : len(order)], source[..., order])


@pytest.mark.parametrize("channels", [1, 3])
def test_sixteen_bit_png_with_a_transparent_colour(channels):
    source = noise(1, 2, channels, dtype=np.uint16)
    assert pixels(png16(source, key=source[0, 1]))[0, :, 3].tolist() == [65535, 0]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("deflate", [False, True])
def test_sixteen_bit_tiff(order, deflate):
    source = noise(4, 5, 3, dtype=np.uint16)
    assert np.array_equal(pixels(tiff16(source, order, deflate))[..., :3], source)


def keyed_png(values, depth, color_type, key):
    """One row, from N×channels values."""
    row = np.packbits((np.array(values)[..., None] >> np.arange(depth)[::-1] & 1).ravel())
    chunks = [b"IHDR" + struct.pack(">IIBB3x", len(values), 1, depth, color_type)]
    chunks += [b"PLTE" + bytes(3 << depth)] * (color_type == 3)
    chunks += [b"tRNS" + key, b"IDAT" + zlib.compress(b"\0" + row.tobytes()), b"IEND"]
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.parametrize(
    ("color_type", "depth"), [*((0, 2**n) for n in range(5)), (2, 8), (2, 16), *((3, 2**n) for n in range(4))]
)
def test_only_the_key_of_a_png_is_clear(color_type, depth):
    levels = sorted({0, 1, 2**depth // 3, 2**depth - 2, 2**depth - 1})
    values = [(level, 1, 0) if color_type == 2 else (level,) for level in levels]
    for key in values:
        stored = b"\xff" * key[0] + b"\0" if color_type == 3 else np.array(key, ">u2").tobytes()
        data = keyed_png(values, depth, color_type, stored)
        expected = [(65535 if depth == 16 else 255) * (value != key) for value in values]
        assert pixels(data)[0, :, 3].tolist() == expected
        if color_type == 0:
            assert from_pillow(Image.open(io.BytesIO(data)))[0, :, 3].tolist() == expected


def test_exif_orientation_is_ignored():
    exif = Image.Exif()
    exif[0x0112] = 6
    assert pixels(saved(noise(2, 8, 3), "JPEG", exif=exif)).shape == (2, 8, 4)


def test_unused_alpha_of_tga_and_bmp_is_opaque():
    assert pixels(tga([1, 2, 3, 0], (1, 1), 32)).tolist() == [[[3, 2, 1, 255]]]
    assert pixels(tga(struct.pack("<2H", 0x7C00, 0xFC00), (2, 1), 16)).tolist() == [[[255, 0, 0, 255]] * 2]
    assert pixels(bmp([1, 2, 3, 0], (1, 1), 32, (0xFF0000, 0xFF00, 0xFF, 0xFF000000))).tolist() == [[[3, 2, 1, 255]]]


def test_tga_runs_may_cross_rows():
    data = tga([0x82, 0, 0, 7, 0, 0, 0, 9], (2, 2), 24, kind=10, descriptor=0)
    assert pixels(data)[..., 0].tolist() == [[7, 9], [7, 7]]
    assert_refused(data[:-1], "cut short")


@pytest.mark.parametrize("height", [2, -2])
def test_bmp_with_unusual_masks(height):
    found = pixels(bmp(struct.pack("<H2xH2x", 0x1234, 0xFF00), (1, height), 16, (0xF00, 0xF0, 0xF, 0xF000)))
    assert found[:: -height // 2, 0].tolist() == [[34, 51, 68, 17], [255, 0, 0, 255]]


def test_pillows_own_limit_neither_warns_nor_refuses_nor_changes(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    filters = list(warnings.filters)
    files = [saved(noise(10, width, 3), "PNG") for width in (15, 30)] * 20
    with ThreadPoolExecutor(4) as pool:
        assert [found.shape[1] for found in pool.map(pixels, files)] == [15, 30] * 20
    assert (Image.MAX_IMAGE_PIXELS, warnings.filters) == (100, filters)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"<html>Not found</html>", "not an image"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n", "PostScript"),
        (b"\xff\x0a" + bytes(40), "JPEG XL is not supported"),
        (b"\0\0\0\x18ftypheic" + bytes(40), "HEIC is not supported"),
        (b"PF\n1 1\n-1.0\n" + bytes(12), "colour PFM is not supported"),
        (saved(noise(8, 8, 3), "JPEG").replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"), "12-bit JPEG is not"),
        (png16(noise(1, 1, 3), size=(60000, 60000)), "limit"),
        (png16(noise(1, 1, 3), size=(70000, 1)), "limit"),
        (saved(noise(32, 32, 3), "PNG")[:500], "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, cause):
    assert_refused(data, cause)


@pytest.mark.parametrize(
    ("chunk", "damage"),
    [
        (b"zTXtNotes\0\0" + zlib.compress(bytes(2 << 20)), 0),
        (b"iCCPProfile\0\0" + zlib.compress(bytes(2 << 20)), 0),
        (b"tEXtNotes\0edited by hand", 1),
    ],
    ids=["long text", "long profile", "bad checksum"],
)
def test_bad_png_metadata_is_ignored(chunk, damage):
    source = noise(3, 5, 4)
    data, after_header = saved(source, "PNG"), 33
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk) ^ damage)
    assert np.array_equal(pixels(data[:after_header] + framed + data[after_header:]), source)
