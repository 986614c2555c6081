"""Rewrites an EXR's header without its metadata. The library rejects a whole file for text that is not UTF-8."""

import re
import struct

import numpy as np

from vkrender.common.checks import Array
from vkrender.images.limits import part

_NEEDED = {
    *(b"channels", b"chromaticities", b"chunkCount", b"compression", b"dataWindow", b"displayWindow", b"lineOrder"),
    *(b"name", b"pixelAspectRatio", b"screenWindowCenter", b"screenWindowWidth", b"tiles", b"type", b"version"),
}
_LONG_NAMES, _MULTIPART = 0x400, 0x1000
_ATTRIBUTE = re.compile(rb"([^\0]{1,255})\0([^\0]{1,255})\0(.{4})", re.DOTALL)
_CHANNEL = re.compile(rb"([^\0]+)(\0.{16})", re.DOTALL)


def without_metadata(data: bytes) -> bytes:
    """Return the file with only the attributes that describe its pixels, and with their names in UTF-8."""
    (flags,) = struct.unpack("<I", part(data, 4, 4, "the EXR header"))
    header, start = bytearray(data[:4] + struct.pack("<I", flags | _LONG_NAMES)), 8
    while True:
        while found := _ATTRIBUTE.match(data, start):
            value = bytes(part(data, found.end(), int.from_bytes(found[3], "little"), "the EXR header"))
            start = found.end() + len(value)
            if found[1] in _NEEDED:
                value = _in_utf8(found[2], value)
                header += found[1] + b"\0" + found[2] + b"\0" + struct.pack("<I", len(value)) + value
        # A zero ends each part's header, and one more ends the list of parts.
        ending = 2 if flags & _MULTIPART and data[start : start + 2] == b"\0\0" else 1
        if any(part(data, start, ending, "the EXR header")):
            return data  # The header is damaged, which is left for the library to report.
        header, start = header + bytes(ending), start + ending
        if ending == 2 or not flags & _MULTIPART:
            break
    offsets = _chunk_offsets(data, start)
    moved = np.where(offsets > 0, offsets + (len(header) - start), 0).astype("<i8")
    return b"".join([header, moved.tobytes(), memoryview(data)[start + offsets.nbytes :]])


def _in_utf8(kind: bytes, value: bytes) -> bytes:
    """Read text as Latin-1. That keeps the channels' alphabetical order, in which their pixels are stored."""
    if kind == b"chlist":
        return _CHANNEL.sub(lambda found: found[1].decode("latin-1").encode() + found[2], value)
    return value.decode("latin-1").encode() if kind == b"string" else value


def _chunk_offsets(data: bytes, start: int) -> Array:
    """Return the table that follows the header. It ends where the first chunk that it lists begins."""
    end, position = len(data), start
    while position + 8 <= end:
        (offset,) = struct.unpack_from("<q", data, position)
        position += 8
        if offset < position:  # The table is unfinished or damaged.
            break
        end = min(end, offset)
    return np.frombuffer(data, "<i8", (position - start) // 8, start)
