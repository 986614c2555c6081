"""Reads a shader's interface from its SPIR-V, so that Python holds no second copy of any layout.

The numbers are those of the SPIR-V specification, section 3.
"""

import functools
import struct
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vkrender.shading.instructions import instructions

_NAME, _MEMBER_NAME, _CAPABILITY, _CONSTANT, _FUNCTION, _VARIABLE = 5, 6, 17, 43, 54, 59
_DECORATE, _MEMBER_DECORATE = 71, 72
_BOOL, _INT, _FLOAT, _VECTOR, _MATRIX, _IMAGE, _SAMPLER, _SAMPLED_IMAGE, _ARRAY, _RUNTIME_ARRAY, _STRUCT = range(20, 31)
_POINTER = 32
_SPEC_ID, _ARRAY_STRIDE, _LOCATION, _COMPONENT, _INDEX, _BINDING, _DESCRIPTOR_SET, _OFFSET = 1, 6, *range(30, 36)
_INPUT, _UNIFORM, _OUTPUT, _PUSH_CONSTANT = 1, 2, 3, 9
_DIMENSIONS = ("1D", "2D", "3D", "Cube", "2DRect", "Buffer", "SubpassData")


class Variable(NamedTuple):
    """`type` is as GLSL spells it. A block's is "uniform" or "buffer", and its `layout` is set if NumPy can hold it."""

    id: int
    name: str
    type: str
    layout: np.dtype[Any] | None = None


@dataclass
class Interface:
    inputs: dict[int, Variable] = field(default_factory=dict)
    outputs: dict[int, Variable] = field(default_factory=dict)
    resources: list[tuple[tuple[int, int], Variable]] = field(default_factory=list)
    """Each with its set and binding."""
    shares_locations: bool = False
    push_constants: Variable | None = None
    constants: dict[str, int] = field(default_factory=dict)
    """The id of each specialisation constant."""
    capabilities: set[int] = field(default_factory=set)


@functools.lru_cache(maxsize=256)
def reflect(code: bytes) -> Interface:
    module = _Module(code)
    interface = Interface(capabilities=module.capabilities)
    for target, marks in module.decorations.items():
        interface.shares_locations |= _COMPONENT in marks or _INDEX in marks
        if _SPEC_ID in marks:
            interface.constants[module.names.get(target, "")] = marks[_SPEC_ID]
    for pointer, target, storage in module.variables:
        kind, marks = module.types[pointer][2], module.decorations[target]
        name = module.names.get(target) or module.names.get(kind, "")
        variable = Variable(target, name, module.spelling(kind))
        if variable.type == "struct" and storage not in (_INPUT, _OUTPUT):
            variable = Variable(target, name, "uniform" if storage == _UNIFORM else "buffer", module.layout(kind))
        location = marks.get(_LOCATION, module.decorations[kind, 0].get(_LOCATION))  # A block takes its first member's.
        if location is not None:
            (interface.inputs if storage == _INPUT else interface.outputs)[location] = variable
        elif storage == _PUSH_CONSTANT:
            interface.push_constants = variable
        elif _BINDING in marks:
            interface.resources.append(((marks.get(_DESCRIPTOR_SET, 0), marks[_BINDING]), variable))
    return interface


class _Module:
    """The declarations. Names and decorations are keyed by id, or by id and index for a member."""

    def __init__(self, code: bytes) -> None:
        self.names: dict[Any, str] = {}
        self.decorations: dict[Any, dict[int, int]] = defaultdict(dict)
        self.types: dict[int, tuple[int, ...]] = {}
        self.values: dict[int, int] = {}
        self.variables: list[tuple[int, ...]] = []
        self.capabilities: set[int] = set()
        for opcode, words in instructions(code):
            if opcode == _FUNCTION:
                break
            if opcode in (_NAME, _MEMBER_NAME):
                key, text = (words[0], words[1:]) if opcode == _NAME else (words[:2], words[2:])
                self.names[key] = struct.pack(f"<{len(text)}I", *text).rstrip(b"\0").decode(errors="replace")
            elif opcode == _DECORATE:
                self.decorations[words[0]][words[1]] = words[-1]
            elif opcode == _MEMBER_DECORATE:
                self.decorations[words[:2]][words[2]] = words[-1]
            elif _BOOL <= opcode <= _POINTER:
                self.types[words[0]] = (opcode, *words[1:])
            elif opcode == _CONSTANT:
                self.values[words[1]] = words[2]
            elif opcode == _VARIABLE:
                self.variables.append(words[:3])
            elif opcode == _CAPABILITY:
                self.capabilities.add(words[0])

    def spelling(self, kind: int) -> str:
        opcode, *operands = self.types[kind]
        if opcode == _INT:
            return "int" if operands[1] else "uint"
        if opcode == _VECTOR:
            return f"{self._prefix(operands[0])}vec{operands[1]}"
        if opcode == _MATRIX:
            columns, rows = operands[1], self.types[operands[0]][2]
            return f"mat{columns}" if columns == rows else f"mat{columns}x{rows}"
        if opcode == _SAMPLED_IMAGE:
            _, scalar, dimension, depth, arrayed, multisampled, *_ = self.types[operands[0]]
            traits = "MS" * multisampled + "Array" * arrayed + "Shadow" * (depth == 1)
            return f"{self._prefix(scalar)}sampler{_DIMENSIONS[dimension]}{traits}"
        if opcode in (_ARRAY, _RUNTIME_ARRAY):
            return f"{self.spelling(operands[0])}[{self.values.get(operands[-1], '')}]"
        return {_BOOL: "bool", _FLOAT: "float", _IMAGE: "image", _SAMPLER: "sampler"}.get(opcode, "struct")

    def _prefix(self, scalar: int) -> str:
        name = self.spelling(scalar)
        return "" if name == "float" else name[0]

    def layout(self, kind: int, size: int | None = None) -> np.dtype[Any] | None:
        """Matrices are stored by column, and each column takes four numbers."""
        opcode, *operands = self.types[kind]
        if opcode in (_INT, _FLOAT):
            return np.dtype(f"{self.spelling(kind)[0]}4")
        if opcode == _MATRIX:
            return np.dtype((np.float32, (operands[1], 4)))
        if opcode == _VECTOR:
            return np.dtype((self.layout(operands[0]), (operands[1],)))
        if opcode == _RUNTIME_ARRAY:
            return self.layout(operands[0])
        if opcode == _ARRAY and operands[1] in self.values:
            element = self.layout(operands[0], self.decorations[kind].get(_ARRAY_STRIDE))
            return None if element is None else np.dtype((element, (self.values[operands[1]],)))
        members = [(kind, index) for index in range(len(operands))]
        formats = [self.layout(member) for member in operands] if opcode == _STRUCT else [None]
        if any(form is None for form in formats) or any(_OFFSET not in self.decorations[key] for key in members):
            return None
        described: Any = {
            "names": [self.names[key] for key in members],
            "formats": formats,
            "offsets": [self.decorations[key][_OFFSET] for key in members],
        }
        result: np.dtype[Any] = np.dtype(described | ({"itemsize": size} if size else {}))
        return result
