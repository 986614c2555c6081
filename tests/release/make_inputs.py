"""Writes the binary files that the scenes read: DDS textures, the faces of a cube map, and a font."""

import struct

import numpy as np
from PIL import Image

from tests.release.builders.parts import PALETTE

DXGI_FORMATS = {"rgba": 28, "bc1": 71, "bc2": 74, "bc3": 77, "bc4": 80, "bc5": 83, "bc6h": 95, "bc7": 98}
# Outlines on a grid of eighths of the em, so that at 16 pixels no version of FreeType has an edge to smooth.
GLYPHS = [
    [(0, 0), (0, 1), (1, 1), (1, 0)],
    [(0, 0), (0, 5), (5, 5), (5, 0)],
    [(0, 0), (0, 5), (2, 5), (2, 2), (5, 2), (5, 0)],
    [(0, 3), (0, 5), (5, 5), (5, 0), (3, 0), (3, 3)],
]


def write_inputs(folder):
    levels = [np.tile([*color, 255], (32 >> level) ** 2).astype(np.uint8) for level, color in enumerate(PALETTE)]
    (folder / "levels.dds").write_bytes(_dds("rgba", 32, [level.tobytes() for level in levels]))
    for name in list(DXGI_FORMATS)[1:]:
        (folder / f"{name}.dds").write_bytes(_dds(name, 8, [b"".join(_block(name, index) for index in range(4))]))
    for index, color in enumerate(PALETTE):
        Image.new("RGB", (2, 2), tuple(color.tolist())).save(folder / f"face{index}.png")
    (folder / "blocks.ttf").write_bytes(_font())


def _dds(name, side, levels):
    header = struct.pack("<4s7I44x", b"DDS ", 124, 0x21007, side, side, 0, 0, len(levels))
    pixel_format = struct.pack("<2I4s20x", 32, 4, b"DX10")
    return header + pixel_format + struct.pack("<I16x5I", 0x1000, DXGI_FORMATS[name], 3, 0, 1, 0) + b"".join(levels)


def _bits(*fields):
    """Packs pairs of a value and its width, from the lowest bit up."""
    value = width = 0
    for field, bits in fields:
        value, width = value | int(field) << width, width + bits
    return value.to_bytes(width // 8, "little")


def _block(name, index):
    """One block that runs between two colours of the palette."""
    ends = PALETTE[[index, index + 1]].astype(int)
    packed = sorted(((r >> 3) << 11 | (g >> 2) << 5 | b >> 3 for r, g, b in ends), reverse=True)
    color = _bits(*((end, 16) for end in packed), *((texel % 4, 2) for texel in range(16)))
    first, second = (_bits((250 - 20 * index, 8), (60, 8), *((t // step % 8, 3) for t in range(16))) for step in (2, 1))
    ramp = [(0, 3), *((texel, 4) for texel in range(1, 16))]
    return {
        "bc1": color,
        "bc2": _bits(*((texel, 4) for texel in range(16))) + color,
        "bc3": first + color,
        "bc4": first,
        "bc5": first + second,
        "bc6h": _bits((3, 5), *((380 + value // 2, 10) for value in ends.ravel()), *ramp),
        "bc7": _bits((64, 7), *((value >> 1, 7) for value in ends.T.ravel()), (127, 7), (70, 7), (3, 2), *ramp),
    }[name]


def _font():
    """A TrueType font with the glyphs A, B and C."""
    outlines = []
    for points in GLYPHS:
        steps = np.diff(np.array(points) * 128, axis=0, prepend=0).T.astype(">i2")
        outline = struct.pack(">7h", 1, 0, 0, 640, 640, len(points) - 1, 0) + b"\1" * len(points) + steps.tobytes()
        outlines.append(outline + bytes(-len(outline) % 4))
    count = len(GLYPHS)
    tables = {
        b"cmap": struct.pack(">4HI8H", 0, 1, 3, 1, 12, 6, 16, 0, ord("A"), 3, 1, 2, 3),
        b"glyf": b"".join(outlines),
        b"head": struct.pack(">4I2H16x9h", 0x10000, 0, 0, 0x5F0F3CF5, 3, 1024, 0, 0, 640, 640, 0, 8, 2, 1, 0),
        b"hhea": struct.pack(">I8h14xH", 0x10000, 768, -128, 0, 768, 0, 0, 640, 1, count),
        b"hmtx": struct.pack(">2h", 768, 0) * count,
        b"loca": np.cumsum([0, *map(len, outlines)]).astype(">u4").tobytes(),
        b"maxp": struct.pack(">I6H16x", 0x10000, count, 6, 1, 0, 0, 2),
    }
    directory, body = struct.pack(">I4H", 0x10000, len(tables), 64, 2, 48), b""
    for tag, table in tables.items():
        padded = table + bytes(-len(table) % 4)
        checksum = int(np.frombuffer(padded, ">u4").sum()) % 2**32
        directory += struct.pack(">4s3I", tag, checksum, 12 + 16 * len(tables) + len(body), len(table))
        body += padded
    return directory + body
