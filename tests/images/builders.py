"""Writes image files byte by byte, from their specifications."""

import io
import itertools
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from vkrender.common.errors import FileError
from vkrender.images.reading import decode

BASIS = Path(__file__).parent / "basis"


def noise(*shape, dtype=np.uint8, seed=0):
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def pixels(data):
    return decode(data, "sample").pixels


def assert_refused(data, cause):
    with pytest.raises(FileError, match=f"^sample: .*{cause}"):
        decode(data, "sample")


def saved(image, format_name, **options):
    stream = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(stream, format_name, **options)
    return stream.getvalue()


def dds(body, size, *, code=b"", dxgi=None, kind=4, bits=0, masks=(0, 0, 0, 0), levels=0, caps=0, **more):
    flags = 0x1007 | (0x20000 if levels else 0) | (8 if "pitch" in more else 0)
    header = struct.pack("<7I44x", 124, flags, size[1], size[0], more.get("pitch", 0), more.get("depth", 0), levels)
    header += struct.pack("<II4s7I12x", 32, kind, code if dxgi is None else b"DX10", bits, *masks, 0x1000, caps)
    if dxgi is not None:
        fields = {"dimension": 3, "options": 0, "layers": 1, "alpha_mode": 0}
        header += struct.pack("<5I", dxgi, *(more.get(name, default) for name, default in fields.items()))
    return b"DDS " + header + bytes(body)


def ktx2(levels, size, vk_format, *, faces=1, depth=0, layers=0, scheme=0, pack=bytes, keys=None, **described):
    model, flags, channel = (described.get(name, 0) for name in ("model", "flags", "channel"))
    descriptor = struct.pack("<IIHH4B4BB7x", 44, 0, 2, 40, model, 1, 1, flags, 3, 3, 0, 0, 16)
    descriptor += struct.pack("<HBB8xI", 0, 127, channel, 0xFFFFFFFF)
    pairs = [f"{key}\0{value}\0".encode() for key, value in (keys or {}).items()]
    pairs = b"".join(struct.pack("<I", len(pair)) + pair + bytes(-len(pair) % 4) for pair in pairs)
    start = 80 + 24 * len(levels)
    header = struct.pack("<9I", vk_format, 1, *size, depth, layers, faces, len(levels), scheme)
    header += struct.pack("<4I16x", start, 44, start + 44 if pairs else 0, len(pairs))
    index, body = b"", descriptor + pairs
    for level in map(bytes, reversed(levels)):  # the smallest is stored first
        body += bytes(-(start + len(body)) % 16)
        index = struct.pack("<3Q", start + len(body), len(pack(level)), len(level)) + index
        body += pack(level)
    return b"\xabKTX 20\xbb\r\n\x1a\n" + header + index + body


def radiance(body, resolution, header="FORMAT=32-bit_rle_rgbe"):
    return f"#?RADIANCE\n{header}\n\n{resolution}\n".encode() + bytes(body)


def run_length(line):
    """A Radiance scanline of under 128 pixels."""
    encoded = bytes([2, 2, 0, len(line)])
    for channel in line.T.tolist():
        runs = [(value, len(list(run))) for value, run in itertools.groupby(channel)]
        for is_single, group in itertools.groupby(runs, lambda run: run[1] == 1):
            if is_single:
                literals = [value for value, _ in group]
                encoded += bytes([len(literals), *literals])
            else:
                encoded += b"".join(bytes([128 + count, value]) for value, count in group)
    return encoded


def png16(values, key=None, size=None):
    """Each row is stored as its difference from the one above."""
    height, width, channels = values.shape
    rows = values.astype(">u2").view(np.uint8).reshape(height, -1)
    rows = np.insert(rows - np.vstack([rows[:1] * 0, rows[:-1]]), 0, 2, axis=1)
    chunks = [b"IHDR" + struct.pack(">IIBB3x", *(size or (width, height)), 16, (0, 4, 2, 6)[channels - 1])]
    chunks += [] if key is None else [b"tRNS" + key.astype(">u2").tobytes()]
    chunks += [b"IDAT" + zlib.compress(rows.tobytes()), b"IEND"]
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def tiff16(values, order, deflate):
    height, width, _ = values.shape
    body = values.astype(f"{order}u2").tobytes()
    body = zlib.compress(body) if deflate else body
    tags = {256: width, 257: height, 258: 16, 259: 8 if deflate else 1, 262: 2, 273: 122, 277: 3, 278: height}
    entries = [struct.pack(f"{order}HHIH2x", tag, 3, 1, value) for tag, value in {**tags, 279: len(body)}.items()]
    start = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HIH", 42, 8, len(entries))
    return start + b"".join(entries) + bytes(4) + body


def tga(body, size, bits, *, kind=2, descriptor=0x20):
    return struct.pack("<2xB9xHHBB", kind, *size, bits, descriptor) + bytes(body)


def bmp(body, size, bits, masks):
    info = struct.pack("<IiiHHI20x4I", 56, *size, 1, bits, 3, *masks)
    return b"BM" + struct.pack("<I4xI", 70 + len(body), 70) + info + bytes(body)


def exr(channels, **header):
    library, stream = pytest.importorskip("OpenEXR"), io.BytesIO()
    planes = {name: np.ascontiguousarray(plane) for name, plane in channels.items()}
    library.File({"compression": library.ZIP_COMPRESSION, **header}, planes).write(stream)
    return stream.getvalue()
