"""Reads the header, which names the encoding, and decompresses MSZIP."""

import re
import struct
import zlib

from vkrender.common.errors import FileError
from vkrender.formats.directx.binary import BinaryDocument
from vkrender.formats.directx.objects import Document
from vkrender.formats.directx.text import TextDocument
from vkrender.formats.resources import Resources

_HEADER_SIZE = 16
_FLOAT_SIZES = {b"0032": 4, b"0064": 8}
_TEXT_HEADER = re.compile(r"(?:\s|(?://|#).*\n)*xof\s+\d{4}\s*txt\s*\d{4}", re.IGNORECASE)
_BLOCK = struct.Struct("<HH2s")
_SIGNATURE = b"CK"
_WINDOW = 1 << 15


def parse(data: bytes, resources: Resources) -> Document:
    encoding = data[8:12] if data.startswith(b"xof ") and len(data) >= _HEADER_SIZE else None
    if encoding == b"tzip":
        return TextDocument(resources.text(_inflate(data, resources)), 0, resources)
    if encoding in (b"bin ", b"bzip"):
        if (float_size := _FLOAT_SIZES.get(data[12:_HEADER_SIZE])) is None:
            found = data[12:_HEADER_SIZE].decode("latin-1")
            raise FileError(f"{resources.path}, offset 12: floats must have 0032 or 0064 bits, not {found!r}")
        if encoding == b"bzip":
            data = data[:_HEADER_SIZE] + _inflate(data, resources)
        return BinaryDocument(data, _HEADER_SIZE, float_size, resources, inflated=encoding == b"bzip")
    text = resources.text(data)
    if header := _TEXT_HEADER.match(text, 0, 1 << 16):
        return TextDocument(text, header.end(), resources)
    if len(text) < _HEADER_SIZE and "xof ".startswith(text[:4]):
        raise FileError(f"{resources.path}, offset {len(data)}: the file is truncated: it ends in the header")
    if encoding not in (None, b"txt "):
        raise FileError(f"{resources.path}, offset 8: the encoding must be txt, bin, tzip or bzip, not {text[8:12]!r}")
    raise FileError(
        f"{resources.path}, offset 0: this is not a DirectX .x file: "
        f"it starts with {text[:_HEADER_SIZE]!r}, not with a header such as 'xof 0303txt 0032'"
    )


def _inflate(data: bytes, resources: Resources) -> bytes:
    """Decompress the body. Each block is a deflate stream that may refer to the output of earlier blocks."""
    blocks = _blocks(data, resources)
    resources.geometry.spend(sum(size for _, _, size in blocks), f"{resources.path}, offset {_HEADER_SIZE}")
    output = bytearray()
    for at, end, size in blocks:
        damaged = f"{resources.path}, offset {at}: this MSZIP block is damaged"
        try:
            inflater = zlib.decompressobj(-zlib.MAX_WBITS, zdict=bytes(output[-_WINDOW:]))
            piece = inflater.decompress(data[at + _BLOCK.size : end], size + 1)
        except zlib.error as error:
            raise FileError(f"{damaged}: {str(error).rpartition(': ')[2]}") from None
        if len(piece) != size:
            raise FileError(f"{damaged}: it does not hold the {size:,} bytes that it declares")
        output += piece
    return bytes(output)


def _blocks(data: bytes, resources: Resources) -> list[tuple[int, int, int]]:
    """Return the start, end and decompressed size of each block."""
    at = _HEADER_SIZE + 4
    # Writers differ on whether the total counts the header, so blocks are read for as long as there are any.
    total = int.from_bytes(data[_HEADER_SIZE:at], "little")
    blocks: list[tuple[int, int, int]] = []
    lacking = total - _HEADER_SIZE
    while lacking > 0 or not blocks or data[at + 4 : at + _BLOCK.size] == _SIGNATURE:
        where = f"{resources.path}, offset {min(at, len(data))}"
        size, packed_size, signature = _BLOCK.unpack(data[at : at + _BLOCK.size].ljust(_BLOCK.size, b"\0"))
        end = at + max(4 + packed_size, _BLOCK.size)
        if end > len(data):
            raise FileError(f"{where}: the file is truncated: its MSZIP blocks end short of the declared size")
        if signature != _SIGNATURE:
            raise FileError(f"{where}: this MSZIP block is damaged: it lacks the signature 'CK'")
        blocks.append((at, end, size))
        at, lacking = end, lacking - size
    return blocks
