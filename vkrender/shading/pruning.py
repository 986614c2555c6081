"""Takes unused inputs and outputs out of a shader.

A specialisation constant can switch off the code that uses one, but not its declaration, and lavapipe carries
every declared varying through each vertex: three idle ones cost a sixth of a frame of small triangles.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

from vkrender.shading.instructions import Instruction, instructions, reassemble
from vkrender.shading.reflection import reflect

_UNDEF, _NAME, _ENTRY_POINT, _VARIABLE, _LOAD, _STORE, _ACCESS_CHAIN, _DECORATE = 1, 5, 15, 59, 61, 62, 65, 71
_ENTRY_POINT_HEAD = 4  # the stage, the function, and two words for "main"


@functools.lru_cache(maxsize=256)
def without(code: bytes, names: frozenset[str]) -> bytes:
    """`code` less the named inputs and outputs. Writing one then does nothing, and reading one gives no fixed value."""
    interface = reflect(code)
    gone = {item.id for item in (*interface.inputs.values(), *interface.outputs.values()) if item.name in names}
    return reassemble(code, _pruned(code, gone)) if gone else code


def _pruned(code: bytes, gone: set[int]) -> Iterator[Instruction]:
    for opcode, operands in instructions(code):
        if opcode == _ENTRY_POINT:
            head, interface = operands[:_ENTRY_POINT_HEAD], operands[_ENTRY_POINT_HEAD:]
            yield opcode, (*head, *(variable for variable in interface if variable not in gone))
        elif opcode == _LOAD and operands[2] in gone:
            yield _UNDEF, operands[:2]
        elif opcode == _ACCESS_CHAIN and operands[2] in gone:
            gone.add(operands[1])
        elif not (
            (opcode in (_NAME, _DECORATE, _STORE) and operands[0] in gone)
            or (opcode == _VARIABLE and operands[1] in gone)
        ):
            yield opcode, operands
