"""An effect's parameters: their types, their places in the material table, and the GLSL that reads them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vkrender.common import checks
from vkrender.common.colors import as_color, rgba
from vkrender.scene.textures import Texture

FIRST_TEXEL = 2  # Texels 0 and 1 are common to all materials.
SAMPLERS = {"texture": "sampler2D", "data_texture": "sampler2D", "cube_texture": "samplerCube"}

_LARGEST_EXACT_INT = 2**24  # The material table holds float32.


def _array(*shape: int) -> checks.Check[Any]:
    return lambda value, name: checks.frozen(checks.finite(value, name, shape))


def _texture(is_cube: bool) -> checks.Check[Any]:
    def check(value: Any, name: str) -> Any:
        if value is not None and checks.instance_of(Texture)(value, name).is_cube != is_cube:
            raise ValueError(f"{name} must be {'a cube map' if is_cube else 'a flat texture, not a cube map'}")
        return value

    return check


class Kind(NamedTuple):
    """A parameter type. `reader` is the GLSL that reads one, with {0} and so on standing for its texels."""

    check: checks.Check[Any]
    blank: Any
    glsl: str = ""
    reader: str = ""
    texels: int = 0


KINDS = {
    "float": Kind(checks.real, 0, "float", "{0}.x", 1),
    "int": Kind(checks.integer(-_LARGEST_EXACT_INT, _LARGEST_EXACT_INT), 0, "int", "int({0}.x)", 1),
    "bool": Kind(checks.flag, False, "bool", "{0}.x != 0.0", 1),
    "vec2": Kind(_array(2), (0,) * 2, "vec2", "{0}.xy", 1),
    "vec3": Kind(_array(3), (0,) * 3, "vec3", "{0}.xyz", 1),
    "vec4": Kind(_array(4), (0,) * 4, "vec4", "{0}", 1),
    "color": Kind(as_color, (1, 1, 1), "vec4", "{0}", 1),
    "mat3": Kind(_array(3, 3), np.eye(3), "mat3", "mat3({0}.xyz, {1}.xyz, {2}.xyz)", 3),
    "mat4": Kind(_array(4, 4), np.eye(4), "mat4", "mat4({0}, {1}, {2}, {3})", 4),
    "texture": Kind(_texture(is_cube=False), None),
    "data_texture": Kind(_texture(is_cube=False), None),
    "cube_texture": Kind(_texture(is_cube=True), None),
}


class Parameter(NamedTuple):
    """A declared parameter. `type` is a key of KINDS."""

    name: str
    type: str
    default: Any


def samplers(parameters: Iterable[Parameter]) -> list[Parameter]:
    """Return the texture parameters, in the order of their bindings."""
    return [parameter for parameter in parameters if parameter.type in SAMPLERS]


def header(parameters: Sequence[Parameter]) -> str:
    """Return parameters.glsl, which declares `params.NAME` for each value and a sampler NAME for each texture."""
    lines = ["#ifndef PARAMETERS_GLSL", "#define PARAMETERS_GLSL", "vec4 materialTexel(int index);"]
    for binding, texture in enumerate(samplers(parameters)):
        lines.append(f"layout(set = 1, binding = {binding}) uniform {SAMPLERS[texture.type]} {texture.name};")
    members, readers, texel = [], [], FIRST_TEXEL
    for parameter in parameters:
        if (kind := KINDS[parameter.type]).texels:
            members.append(f"    {kind.glsl} {parameter.name};")
            readers.append(kind.reader.format(*(f"materialTexel({texel + i})" for i in range(kind.texels))))
            texel += kind.texels
    if members:
        lines += ["struct Parameters {", *members, "};"]
        # This is a variable, because glslc crashes on a misspelt member of a function's result.
        lines += [f"Parameters params = Parameters({', '.join(readers)});"]
    return "\n".join([*lines, "#endif", ""])


def texels(parameters: Iterable[Parameter], values: Mapping[str, Any], gamma: bool) -> list[Sequence[float]]:
    """Return the values packed into the texels that the GLSL of `header` reads."""
    rows: list[Sequence[float]] = []
    for parameter in parameters:
        if count := KINDS[parameter.type].texels:
            value = rgba(values[parameter.name], gamma) if parameter.type == "color" else values[parameter.name]
            rows += [(*column, 0, 0, 0)[:4] for column in np.reshape(value, (-1, count)).T.tolist()]
    return rows
