"""Checks that an effect's shaders match what the renderer provides, because a mismatch can crash a driver."""

from collections.abc import Sequence

from vkrender.shading.library import shader
from vkrender.shading.reflection import Interface, reflect

VERSION = 1
"""The version of what compiled effects rely on: bindings, push constants, the layouts of the frame, node and material
data, and the names of inputs and constants. Raise it when one changes, and pickled effects are then recompiled."""

# These need no device feature: Matrix, Shader, SampledBuffer, ImageQuery and DerivativeControl.
_PLAIN_CAPABILITIES = {0, 1, 46, 50, 51}
_FLOATS = ("float", "vec2", "vec3", "vec4")
_VARYING_TYPES = (*_FLOATS, "int", "uint", *(prefix + kind for prefix in "iu" for kind in _FLOATS[1:]))
_LAST_ATTRIBUTE, _LAST_VARYING = 15, 13  # Every device supports these locations.


def check_shader(code: bytes, stage: str, samplers: Sequence[str]) -> None:
    """Raise ValueError, with the cause, if the shader does not fit. `samplers` are the effect's, as GLSL types."""
    found, ours = reflect(code), reflect(shader("surface.vert"))
    if extra := found.capabilities - _PLAIN_CAPABILITIES:
        raise ValueError(f"it uses a GLSL feature that not every device has (SPIR-V capability {min(extra)})")
    if found.shares_locations:
        raise ValueError("it has a component or index qualifier: give each input and output a location of its own")
    if found.push_constants and (not ours.push_constants or found.push_constants[2:] != ours.push_constants[2:]):
        raise ValueError("it declares push constants. Declare a parameter in the effect file instead")
    textures = {(1, binding): (kind, None) for binding, kind in enumerate(samplers)}
    shared = ours.resources if stage == "vert" else reflect(shader("phong.frag")).resources
    offered = {place: item[2:] for place, item in shared if place[0] not in (1, 2)} | textures
    for (group, binding), item in found.resources:
        if offered.get((group, binding)) != item[2:]:
            raise ValueError(
                f"nothing is bound to {item.name!r} at set {group}, binding {binding}. "
                'Declare a parameter in the effect file, and #include "parameters.glsl"'
            )
    if stage == "vert":
        _check_vertex(found, ours)
    elif {location: item.type for location, item in found.outputs.items()} != {0: "vec4"}:
        raise ValueError('it must have one output, a vec4 at location 0, as "fragment.glsl" declares')


def _check_vertex(found: Interface, ours: Interface) -> None:
    built_in = {item.name: item.type for item in ours.inputs.values()}
    for location, item in found.inputs.items():
        types = (built_in[item.name],) if item.name in built_in else _FLOATS
        if item.type not in types or location > _LAST_ATTRIBUTE:
            raise ValueError(
                f"the input {item.name!r} must be a {' or '.join(types)} at a location up to {_LAST_ATTRIBUTE}, "
                f"not a {item.type} at {location}"
            )
    for location, item in found.outputs.items():
        if item.type not in _VARYING_TYPES or (location > _LAST_VARYING and location not in ours.outputs):
            raise ValueError(
                f"the output {item.name!r} must be a number or a vector at a location up to {_LAST_VARYING}, "
                f"not a {item.type} at {location}"
            )


def check_pair(vertex: bytes, fragment: bytes) -> None:
    written = reflect(vertex).outputs
    for location, item in reflect(fragment).inputs.items():
        if location not in written or written[location].type != item.type:
            instead = f"a {written[location].type}" if location in written else "nothing"
            raise ValueError(
                f"the fragment shader reads the {item.type} {item.name!r} at location {location}, "
                f"where the vertex shader writes {instead}"
            )
