"""Makes a vertex shader write gl_PointSize always if it draws points, and never if it does not.

A write that the driver's optimiser finds unreachable crashes RADV up to Mesa 25, and points whose size was not written
are undefined. Editing the SPIR-V covers users' shaders too, and those in pickled effects, which have no source.
"""

import functools

from vkrender.shading.editing import (
    ACCESS_CHAIN,
    CONSTANT,
    DECORATE,
    LOAD,
    MEMBER_DECORATE,
    OUTPUT,
    PRIVATE,
    STORE,
    TYPE_FLOAT,
    TYPE_INT,
    TYPE_POINTER,
    VARIABLE,
    Module,
)

_BUILT_IN_POINT_SIZE = (11, 1)
_FLOAT_ONE = 0x3F800000
# The operand that may be a pointer. The last instruction is OpExtInst, whose modf writes through its last argument.
_POINTER_OPERAND = {STORE: 0, LOAD: 2, 12: 5}


@functools.lru_cache(maxsize=256)
def with_point_size(code: bytes, draws_points: bool) -> bytes:
    """Return the edited shader. Points are one pixel wide where it sets no size."""
    module = Module(code)
    scalar = module.type(TYPE_FLOAT, 32)
    one = module.constant(CONSTANT, scalar, _FLOAT_ONE)
    variable, member = _find_point_size(module)
    if draws_points:
        _write_first(module, variable, member, scalar, one)
    elif variable is not None:
        _redirect(module, variable, member, module.variable(scalar, PRIVATE, one))
    return module.assemble()


def _find_point_size(module: Module) -> tuple[int | None, int | None]:
    """Return the variable that holds gl_PointSize, and the member's index if that variable is gl_PerVertex."""
    pointees = module.pointees()
    for opcode, words in module.preamble:
        if opcode == DECORATE and words[1:] == _BUILT_IN_POINT_SIZE:
            return words[0], None
        if opcode == MEMBER_DECORATE and words[2:] == _BUILT_IN_POINT_SIZE:
            variables = (operands for other, operands in module.declarations if other == VARIABLE)
            return next(operands[1] for operands in variables if pointees[operands[0]] == words[0]), words[1]
    return None, None


def _write_first(module: Module, variable: int | None, member: int | None, scalar: int, value: int) -> None:
    if variable is None:
        variable = module.variable(scalar, OUTPUT)
        module.preamble.append((DECORATE, (variable, *_BUILT_IN_POINT_SIZE)))
    if member is None:
        module.prepend_to_main([(STORE, (variable, value))])
        return
    index, pointer = module.constant(CONSTANT, module.type(TYPE_INT, 32, 1), member), module.new_id()
    chain = module.type(TYPE_POINTER, OUTPUT, scalar), pointer, variable, index
    module.prepend_to_main([(ACCESS_CHAIN, chain), (STORE, (pointer, value))])


def _redirect(module: Module, variable: int, member: int | None, private: int) -> None:
    """Point every access at a private variable. The shader may read back what it wrote, so none is just removed."""
    indices = {words[1] for opcode, words in module.declarations if opcode == CONSTANT and words[2:] == (member,)}
    pointers = {variable} if member is None else set()
    edited = []
    for opcode, words in module.functions:
        if opcode == ACCESS_CHAIN and words[2] == variable and words[3] in indices:
            pointers.add(words[1])
            continue
        at = _POINTER_OPERAND.get(opcode, len(words))
        is_access = at < len(words) and words[at] in pointers
        edited.append((opcode, (*words[:at], private, *words[at + 1 :]) if is_access else words))
    module.functions = edited
