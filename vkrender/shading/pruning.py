"""Takes unused inputs and outputs out of a shader.

A specialisation constant can switch off the code that uses one, but not its declaration, and lavapipe carries
every declared varying through each vertex: three idle ones cost a sixth of a frame of small triangles.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

from vkrender.shading.instructions import Instruction, instructions, reassemble
from vkrender.shading.reflection import reflect

_POINTER, _VARIABLE, _ACCESS_CHAIN, _DECORATE = 32, 59, 65, 71
_PRIVATE = 6
_BOUND = slice(12, 16)  # the bytes of the header's word that exceeds every id


@functools.lru_cache(maxsize=256)
def without(code: bytes, names: frozenset[str]) -> bytes:
    """`code` with the named inputs and outputs as private variables, which a driver drops unless they are read back."""
    interface = reflect(code)
    gone = {item.id for item in (*interface.inputs.values(), *interface.outputs.values()) if item.name in names}
    if not gone:
        return code
    bound = int.from_bytes(code[_BOUND], "little")
    header = code[: _BOUND.start] + (2 * bound).to_bytes(4, "little") + code[_BOUND.stop :]
    return reassemble(header, _with_twins(list(_pruned(code, gone, bound)), bound))


def _pruned(code: bytes, gone: set[int], bound: int) -> Iterator[Instruction]:
    """Their types of pointer give way to private twins, whose ids are greater by `bound`."""
    for opcode, operands in instructions(code):
        if opcode == _VARIABLE and operands[1] in gone:
            yield opcode, (operands[0] + bound, operands[1], _PRIVATE)
        elif opcode == _ACCESS_CHAIN and operands[2] in gone:
            gone.add(operands[1])
            yield opcode, (operands[0] + bound, *operands[1:])
        elif opcode != _DECORATE or operands[0] not in gone:
            yield opcode, operands


def _with_twins(pruned: list[Instruction], bound: int) -> Iterator[Instruction]:
    used = {operands[0] for opcode, operands in pruned if opcode in (_VARIABLE, _ACCESS_CHAIN)}
    for opcode, operands in pruned:
        yield opcode, operands
        if opcode == _POINTER and operands[0] + bound in used:
            yield opcode, (operands[0] + bound, _PRIVATE, operands[2])
