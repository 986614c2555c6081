"""Turns a shader's specialisation constants into plain ones, for a driver that does not optimise by their values.

The numbers are those of the SPIR-V specification, section 3.
"""

import operator
from collections.abc import Callable, Iterator, Mapping

from vkrender.shading.instructions import Instruction, instructions, reassemble

_BOOL, _TRUE, _FALSE, _CONSTANT = 20, 41, 42, 43
_SPEC_TRUE, _SPEC_FALSE, _SPEC_CONSTANT, _SPEC_OPERATION = 48, 49, 50, 52
_DECORATE, _SPEC_ID = 71, 1
_SIGN = 1 << 31
# These work on booleans and signed integers. Any other operation is left to the driver.
_OPERATIONS: dict[int, Callable[..., int]] = {
    128: operator.add,
    164: operator.eq,
    165: operator.ne,
    166: operator.or_,
    167: operator.and_,
    168: operator.not_,
    169: lambda condition, chosen, other: chosen if condition else other,
    170: operator.eq,
    171: operator.ne,
    173: operator.gt,
    175: operator.ge,
    177: operator.lt,
    179: operator.le,
    196: lambda value, bits: value << bits % 32,
    197: operator.or_,
    199: operator.and_,
}


def frozen(code: bytes, given: Mapping[int, int]) -> bytes:
    """`given` holds values by `constant_id`. The other constants keep their defaults."""
    return reassemble(code, _frozen(code, given))


def _frozen(code: bytes, given: Mapping[int, int]) -> Iterator[Instruction]:
    chosen: dict[int, int] = {}
    known: dict[int, int] = {}
    boolean = None
    for opcode, operands in instructions(code):
        if opcode == _DECORATE and operands[1] == _SPEC_ID:
            if operands[2] in given:
                chosen[operands[0]] = given[operands[2]]
        elif (value := _value(opcode, operands, known)) is None:
            boolean = operands[0] if opcode == _BOOL else boolean
            yield opcode, operands
        else:
            kind, target = operands[:2]
            value = chosen.get(target, value)
            known[target] = bool(value) if kind == boolean else value
            if kind == boolean:
                yield (_TRUE if value else _FALSE), (kind, target)
            else:
                yield _CONSTANT, (kind, target, value % (2 * _SIGN))


def _value(opcode: int, operands: tuple[int, ...], known: Mapping[int, int]) -> int | None:
    """Return the value of an instruction that declares a one-word constant, if it can be evaluated."""
    if opcode in (_TRUE, _FALSE, _SPEC_TRUE, _SPEC_FALSE):
        return opcode in (_TRUE, _SPEC_TRUE)
    if opcode in (_CONSTANT, _SPEC_CONSTANT) and len(operands) == 3:
        return _signed(operands[2])
    if opcode == _SPEC_OPERATION and operands[2] in _OPERATIONS and all(each in known for each in operands[3:]):
        return _signed(_OPERATIONS[operands[2]](*(known[each] for each in operands[3:])))
    return None


def _signed(value: int) -> int:
    return (value + _SIGN) % (2 * _SIGN) - _SIGN
