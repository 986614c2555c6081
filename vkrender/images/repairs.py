"""Repairs the variants of PNG, TGA and BMP that other programs open but Pillow rejects."""

import struct

import numpy as np

from vkrender.common.checks import Array
from vkrender.images import texels
from vkrender.images.limits import check_size, part

PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"

_BMP_BIT_FIELDS, _BMP_ALPHA_BIT_FIELDS = 3, 6
_JPEG_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


def png_without_metadata(data: bytes) -> bytes:
    """Strip a PNG's metadata. Pillow rejects a profile or text that is over a megabyte or has a bad checksum."""
    view, start = memoryview(data), len(PNG_SIGNATURE)
    kept = [view[:start]]
    while start + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, start)
        if not name.isalpha():  # The file is damaged, which is left for Pillow to report.
            break
        if name[:1].isupper() or name == b"tRNS":
            kept.append(view[start : start + length + 12])
        start += length + 12
    return b"".join([*kept, view[start:]])


def jpeg_bits(data: bytes) -> int | None:
    """Return the bits in a JPEG's samples, or None if that cannot be found. Pillow reads only 8."""
    start = 2
    while data.startswith(b"\xff\xd8") and start + 5 <= len(data) and data[start] == 0xFF:
        marker, length, bits = struct.unpack_from(">xBHB", data, start)
        if marker in _JPEG_FRAME_HEADERS:
            return int(bits)
        start += 2 + length
    return None


def tga_without_rle(data: bytes, count: int) -> bytes:
    """Return the file uncompressed. The first TGA specification lets a run cross rows, which Pillow rejects."""
    palette_length, palette_bits = struct.unpack_from("<HB", data, 5)
    start = 18 + data[0] + data[1] * palette_length * -(-palette_bits // 8)
    stride = -(-data[16] // 8)
    flat, end = bytearray(data[:start]), start + count * stride
    flat[2] &= 7
    while len(flat) < end:
        is_run, extra = divmod(part(data, start, 1, "the pixels")[0], 128)
        stored = bytes(part(data, start + 1, stride if is_run else stride * (extra + 1), "the pixels"))
        flat += stored * (extra + 1) if is_run else stored
        start += 1 + len(stored)
    return bytes(flat)


def bmp_with_masks(data: bytes) -> Array | None:
    """Decode a BMP that has bit masks, or return None. Pillow supports only a few of the possible masks."""
    if len(data) < 66:
        return None
    start, header_length, width, height, _, bits, method = struct.unpack_from("<IIiiHHI", data, 10)
    if header_length not in (40, 52, 56, 108, 124) or method not in (_BMP_BIT_FIELDS, _BMP_ALPHA_BIT_FIELDS):
        return None
    names = "RGBA" if header_length >= 56 or method == _BMP_ALPHA_BIT_FIELDS else "RGB"
    masks = np.frombuffer(part(data, 54, 4 * len(names), "the BMP header"), "<u4").tolist()
    if not any(masks):
        return None
    layout = texels.masked(bits, dict(zip(names, masks, strict=True)))
    check_size(width, abs(height))
    pitch = -(-width * bits // 32) * 4
    rows = np.frombuffer(part(data, start, pitch * abs(height), "the pixels"), np.uint8).reshape(-1, pitch)
    upright = rows[:: -1 if height > 0 else 1, : width * layout.stride]
    return layout.unpack(np.ascontiguousarray(upright).reshape(abs(height), width, -1))
