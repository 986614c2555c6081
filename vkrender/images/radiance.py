"""Reads Radiance .hdr files, whose pixels are three mantissas and a shared exponent."""

import re

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.images.channels import finite_floats
from vkrender.images.image_data import ImageData
from vkrender.images.limits import check_size, part

_LONGEST_HEADER = 1 << 20
_RESOLUTION = re.compile(rb"\n([-+])([XY]) +(\d{1,10}) +([-+])([XY]) +(\d{1,10})[ \t]*\r?\n")
# The matrix is from IEC 61966-2-1.
_XYZ_TO_RGB = ((3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570))


def read(data: bytes) -> ImageData:
    found = _RESOLUTION.search(data, 0, _LONGEST_HEADER)
    if found is None or found[2] == found[5]:
        raise FileError("the Radiance header has no resolution line such as '-Y 512 +X 1024'")
    declared = re.search(rb"\nFORMAT=[ \t]*(\S+)", data[: found.start()])
    encoding = declared[1].decode("latin-1") if declared else "32-bit_rle_rgbe"
    if encoding not in ("32-bit_rle_rgbe", "32-bit_rle_xyze"):
        raise FileError(f"the Radiance format {encoding[:40]!r} is not supported")
    count, length, by_columns = int(found[3]), int(found[6]), found[2] == b"X"
    check_size(*((count, length) if by_columns else (length, count)))
    lines = _scanlines(data, found.end(), count, length)
    if by_columns:
        lines = lines.swapaxes(0, 1)
    signs = {found[2]: found[1], found[5]: found[4]}
    pixels = _floats(lines[:: -1 if signs[b"Y"] == b"+" else 1, :: -1 if signs[b"X"] == b"-" else 1])
    if encoding.endswith("xyze"):
        pixels[..., :3] = finite_floats(np.maximum(pixels[..., :3] @ np.transpose(_XYZ_TO_RGB), 0))
    return ImageData.of(pixels)


def _floats(stored: Array) -> Array:
    scales = np.ldexp(1.0, np.arange(256) - 136).astype(np.float32)
    scales[0] = 0
    pixels = np.empty(stored.shape, np.float32)
    for source, row in zip(stored, pixels, strict=True):  # Single rows stay in the cache.
        np.multiply(source, scales[source[:, 3:]], out=row)
        row[:, 3] = 1
    return pixels


def _scanlines(data: bytes, start: int, count: int, length: int) -> Array:
    """Return count×length×4 bytes. Each scanline chooses its own encoding."""
    lines = []
    marker = bytes((2, 2)) + length.to_bytes(2, "big") if length < 0x8000 else None
    for number in range(count):
        try:
            if marker and length >= 8 and data.startswith(marker, start):
                line, start = _channel_runs(data, start + 4, length)
            else:
                line, start = _pixel_runs(data, start, length)
        except IndexError:
            raise FileError(f"the file is cut short in scanline {number} of {count}") from None
        if len(line) != length:
            raise FileError(f"the runs of scanline {number} do not add up to its {length} pixels")
        lines.append(line)
    return np.stack(lines)


def _channel_runs(data: bytes, start: int, length: int) -> tuple[Array, int]:
    """Decode a line stored channel by channel. A code over 128 repeats a byte, and any other counts literal bytes."""
    places, end, left = [], start, 4 * length
    while left > 0 and (code := data[end]):
        places.append(end)
        if code > 128:
            left -= code - 128
            end += 2
        else:
            left -= code
            end += code + 1
    if left:
        return np.empty((0, 4), np.uint8), end
    stored = np.frombuffer(part(data, start, end - start, "a scanline"), np.uint8)
    codes = np.array(places) - start
    runs = codes[stored[codes] > 128]
    repeats = np.ones(len(stored), np.intp)
    repeats[codes] = 0
    repeats[runs + 1] = stored[runs] - 128
    return np.repeat(stored, repeats).reshape(4, length).T, end


def _pixel_runs(data: bytes, start: int, length: int) -> tuple[Array, int]:
    """Decode a line of pixels in which (1, 1, 1, n) repeats the last one. A series of these forms one larger count."""
    line = data[start : start + 4 * length]
    if len(line) == 4 * length and not (np.frombuffer(line, "<u4") & 0xFFFFFF == 0x010101).any():
        return np.frombuffer(line, np.uint8).reshape(length, 4), start + len(line)
    pixels, shift = bytearray(), 0
    while len(pixels) < 4 * length:
        last, pixel = data[start + 3], data[start : start + 4]
        if pixel.startswith(b"\1\1\1") and pixels:
            pixels += pixels[-4:] * min(last << shift, length)
            shift = min(shift + 8, 24)
        else:
            pixels += pixel
            shift = 0
        start += 4
    return np.frombuffer(pixels, np.uint8).reshape(-1, 4), start
