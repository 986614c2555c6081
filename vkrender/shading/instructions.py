"""SPIR-V as a list of instructions."""

import struct
from collections.abc import Iterable, Iterator

Instruction = tuple[int, tuple[int, ...]]
"""An opcode and its operands."""

_HEADER_WORDS = 5


def instructions(code: bytes) -> Iterator[Instruction]:
    words = struct.unpack(f"<{len(code) // 4}I", code)
    at = _HEADER_WORDS
    while at < len(words):
        length = words[at] >> 16
        yield words[at] & 0xFFFF, words[at + 1 : at + length]
        at += length


def reassemble(original: bytes, changed: Iterable[Instruction]) -> bytes:
    words = [word for opcode, operands in changed for word in (len(operands) + 1 << 16 | opcode, *operands)]
    return original[: 4 * _HEADER_WORDS] + struct.pack(f"<{len(words)}I", *words)
