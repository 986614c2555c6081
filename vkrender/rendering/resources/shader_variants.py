"""A batch's shaders, specialised for its mesh, in a variant for each pass that draws it."""

import functools
import time
import weakref
from typing import ClassVar, NamedTuple

from vkrender.common.checks import listing
from vkrender.gpu import instrumentation
from vkrender.gpu.pipelines import Program, VertexBinding
from vkrender.rendering.resources.vertices import VertexLayout
from vkrender.shading.library import shader
from vkrender.shading.linking import wrapped
from vkrender.shading.point_size import with_point_size
from vkrender.shading.pruning import with_consecutive_outputs, without
from vkrender.shading.reflection import reflect

PREPASS_OUTPUTS = {"depth": "outDepth", "normal": "outNormal", "id": "outId"}

# Pickled effects fix the names of these inputs.
_ATTRIBUTE_OF_INPUT = {
    "inPosition": "positions",
    "inNormal": "normals",
    "inUv": "uvs",
    "inUv2": "uvs2",
    "inColor": "colors",
    "inTangent": "tangents",
    "inStroke": "quad_corner",
    "inStrokeFace": "quad_face",
    "inRhw": ".rhw",
    "inBending": "skinning",
}
_INSTANCE_INPUT = "inInstance"
_STROKE_RIBBON, _STROKE_FACE = 1, 3  # include/wide_lines.glsl uses these.
_MATERIAL_KINDS = {"unlit": 0, "phong": 1, "gouraud": 1, "pbr": 2}  # materials/debug_material.frag has the same.


class ShaderKey(NamedTuple):
    """`program` has unedited shaders and no vertex bindings yet."""

    program: Program
    layout: VertexLayout
    unused_varyings: frozenset[str]
    alpha_mode: str
    is_effect: bool


class ShaderVariants:
    """Equal keys share one of these, so batches compare them by identity."""

    _made: ClassVar[weakref.WeakValueDictionary[ShaderKey, ShaderVariants]] = weakref.WeakValueDictionary()

    @classmethod
    def of(cls, key: ShaderKey) -> ShaderVariants:
        return cls._made.get(key) or cls._made.setdefault(key, cls(key))

    def __init__(self, key: ShaderKey) -> None:
        self._key = key
        self._variants: dict[object, Program] = {}
        self.may_discard = key.is_effect or key.alpha_mode == "mask"
        self.color = self._link(key.program.fragment)._replace(blend=key.program.blend)

    @functools.cached_property
    def depth_only(self) -> Program:
        if not self.may_discard:
            return self.with_fragment("depth_only.frag")
        fragment = self._key.program.fragment  # Only the material's own shader knows where it discards.
        return self._link(fragment, _output_names(fragment))

    @functools.cached_property
    def coverage(self) -> Program:
        """Writes white wherever the material draws anything."""
        fragment, key = shader("coverage.frag"), self._key
        is_solid = key.alpha_mode == "opaque" and not key.is_effect
        return self._link(fragment if is_solid else wrapped(key.program.fragment, fragment))

    @functools.cached_property
    def silhouette(self) -> Program:
        """The same as `coverage`, but a wireframe has its faces filled in."""
        program, constants = self.coverage, dict(self.coverage.constants)
        if program.polygons == "line":
            return program._replace(polygons="fill")
        # A quad has only the position of its triangle's third corner, so it cannot follow a cut-out across the face.
        if constants["STROKE"] == _STROKE_RIBBON and "quad_face" in dict(self._key.layout) and not self.may_discard:
            return program._replace(constants=tuple((constants | {"STROKE": _STROKE_FACE}).items()))
        return program

    @functools.cached_property
    def debug_view(self) -> Program:
        """Shows the material's values. The constant VKR_DEBUG_VIEW chooses among them."""
        key, attributes = self._key, dict(self._key.layout)
        kind = None if key.is_effect else _MATERIAL_KINDS.get(key.program.technique)
        fragment = shader("debug_geometry.frag" if kind is None else "debug_material.frag")
        # A material without maps has switched its mesh's texture coordinates off.
        uvs = {"HAS_UVS": "uvs" in attributes, "HAS_UVS2": "uvs2" in attributes}
        unused = key.unused_varyings - {"vUvs"} if any(uvs.values()) else key.unused_varyings
        if "vId" not in _output_names(key.program.vertex):  # Without "vertex.glsl", its varyings mean other things.
            unused = frozenset(item.name for item in reflect(fragment).inputs.values())
        constants = dict(key.program.constants) | uvs | {"VKR_MATERIAL_KIND": kind or 0}
        program = key.program._replace(fragment=fragment, constants=tuple(constants.items()), blend=None)
        return ShaderVariants(key._replace(program=program, unused_varyings=unused)).color

    def wrapped_in(self, fragment: str, vertex: str | None = None) -> Program:
        """Return the material's own shaders, run from within these. The colour goes to the wrapper alone."""
        if (fragment, vertex) not in self._variants:
            program = self._key.program
            code = wrapped(program.fragment, shader(fragment))
            vertex_code = wrapped(program.vertex, shader(vertex)) if vertex else None
            self._variants[fragment, vertex] = self._link(code, _output_names(code), vertex_code)
        return self._variants[fragment, vertex]

    def with_fragment(self, name: str) -> Program:
        if name not in self._variants:
            self._variants[name] = self._link(shader(name))
        return self._variants[name]

    def prepass(self, outputs: tuple[str, ...], wrapper: str | None = None) -> Program:
        """`wrapper` names a vertex shader to run the material's own from."""
        if (outputs, wrapper) not in self._variants:
            key = self._key
            if "vId" not in (item.name for item in reflect(key.program.vertex).outputs.values()):
                raise ValueError('depth, normals and ids need every effect\'s vertex shader to use "vertex.glsl"')
            name = "prepass.frag" if key.alpha_mode == "opaque" or key.is_effect else "prepass_alpha_test.frag"
            unwanted = frozenset(variable for output, variable in PREPASS_OUTPUTS.items() if output not in outputs)
            program = self._link(
                shader(name), unwanted, wrapped(key.program.vertex, shader(wrapper)) if wrapper else None
            )
            self._variants[outputs, wrapper] = program._replace(fragment=with_consecutive_outputs(program.fragment))
        return self._variants[outputs, wrapper]

    def _link(
        self, fragment: bytes, unwanted_outputs: frozenset[str] = frozenset(), vertex: bytes | None = None
    ) -> Program:
        """Pair the vertex shader with `fragment`, and remove from both what the other or the mesh has no use for."""
        started, program, unused = time.perf_counter(), self._key.program, self._key.unused_varyings
        vertex = vertex or program.vertex
        bindings, unfed = _vertex_bindings(vertex, self._key.layout)
        read = reflect(fragment).inputs
        unread = (item.name for location, item in reflect(vertex).outputs.items() if location not in read)
        vertex = with_point_size(vertex, "point" in (program.topology, program.polygons))
        vertex, fragment = without(vertex, unused.union(unfed, unread)), without(fragment, unused | unwanted_outputs)
        if instrumentation.listener:
            instrumentation.listener.linked(started)
        return program._replace(vertex=vertex, fragment=fragment, bindings=bindings, blend=None)


def _output_names(code: bytes) -> frozenset[str]:
    return frozenset(item.name for item in reflect(code).outputs.values())


@functools.lru_cache(maxsize=256)
def _vertex_bindings(vertex_shader: bytes, layout: VertexLayout) -> tuple[tuple[VertexBinding, ...], list[str]]:
    """Match the shader's inputs to attributes by name. Also return the built-in inputs that the mesh lacks."""
    places, stride = {}, 0
    for name, width in layout:
        places[name] = (f"{'R32G32B32A32'[: 3 * width]}_{'UINT' if name == 'skinning' else 'SFLOAT'}", stride)
        stride += 4 * width
    if "plane" in places:
        places["normals"] = places["plane"]
    per_vertex, per_instance, unfed = [], [], []
    for location, item in sorted(reflect(vertex_shader).inputs.items()):
        attribute = _ATTRIBUTE_OF_INPUT.get(item.name, f".{item.name}")
        if item.name == _INSTANCE_INPUT:
            per_instance.append((location, "R32G32_UINT", 0))
        elif attribute in places:
            per_vertex.append((location, *places[attribute]))
        elif item.name in _ATTRIBUTE_OF_INPUT:
            unfed.append(item.name)
        else:
            own = listing(name[1:] for name in places if name.startswith("."))
            raise ValueError(f"an effect reads the attribute {item.name!r}, but its mesh's attributes are: {own}")
    return (VertexBinding(stride, tuple(per_vertex)), VertexBinding(8, tuple(per_instance), per_instance=True)), unfed
