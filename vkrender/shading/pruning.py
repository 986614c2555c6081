"""Removes unused inputs and outputs from a shader.

A specialisation constant can switch off the code that uses one, but not its declaration, and lavapipe carries
every declared varying through each vertex: three unused ones cost a sixth of a frame of small triangles.
"""

import functools

from vkrender.shading.editing import ACCESS_CHAIN, CONSTANT_NULL, DECORATE, PRIVATE, TYPE_POINTER, VARIABLE, Module
from vkrender.shading.reflection import reflect

_LOCATION = 30


@functools.lru_cache(maxsize=256)
def without(code: bytes, names: frozenset[str]) -> bytes:
    """Return `code` with the named inputs and outputs turned into private variables, which drivers optimise away.

    They start at zero, because reading an uninitialised variable is undefined.
    """
    interface = reflect(code)
    gone = {item.id for item in (*interface.inputs.values(), *interface.outputs.values()) if item.name in names}
    if not gone:
        return code
    module = Module(code)
    pointees = module.pointees()
    variables = [words for opcode, words in module.declarations if opcode == VARIABLE and words[1] in gone]
    module.preamble = [
        (opcode, words) for opcode, words in module.preamble if opcode != DECORATE or words[0] not in gone
    ]
    module.declarations = [item for item in module.declarations if item[0] != VARIABLE or item[1][1] not in gone]
    for pointer, variable, *_ in variables:
        kind = pointees[pointer]
        words = module.type(TYPE_POINTER, PRIVATE, kind), variable, PRIVATE, module.constant(CONSTANT_NULL, kind)
        module.declarations.append((VARIABLE, words))
    for index, (opcode, operands) in enumerate(module.functions):
        if opcode == ACCESS_CHAIN and operands[2] in gone:
            gone.add(operands[1])
            module.functions[index] = opcode, (module.type(TYPE_POINTER, PRIVATE, pointees[operands[0]]), *operands[1:])
    return module.assemble()


@functools.lru_cache(maxsize=256)
def with_consecutive_outputs(code: bytes) -> bytes:
    """Renumber the outputs from 0. Validation objects to an attachment that is left out between others."""
    locations = {item.id: location for location, (_, item) in enumerate(sorted(reflect(code).outputs.items()))}
    module = Module(code)
    for index, (opcode, words) in enumerate(module.preamble):
        if opcode == DECORATE and words[0] in locations and words[1] == _LOCATION:
            module.preamble[index] = opcode, (*words[:2], locations[words[0]])
    return module.assemble()
