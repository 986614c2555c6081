"""A batch's shaders, fitted to its mesh, for each purpose that it is drawn for."""

from __future__ import annotations

import functools
import weakref
from typing import ClassVar, NamedTuple

from vkrender.common.checks import listing
from vkrender.gpu.pipelines import Constants, Program, Stream
from vkrender.rendering.resources.vertices import Layout
from vkrender.shading.library import shader
from vkrender.shading.point_size import with_point_size
from vkrender.shading.pruning import without
from vkrender.shading.reflection import reflect

MEASURES = {"depth": "outDepth", "normal": "outNormal", "id": "outId"}

_ATTRIBUTE_OF_INPUT = {
    "inPosition": "positions",
    "inNormal": "normals",
    "inUv": "uvs",
    "inUv2": "uvs2",
    "inColor": "colors",
    "inTangent": "tangents",
    "inStroke": "stroke",
    "inStrokeFace": "stroke_face",
    "inRhw": ".rhw",
    "inBending": "bending",
}
_INSTANCE_INPUT = "inInstance"


class Source(NamedTuple):
    """`program` has its shaders whole and no streams yet. `idle` names the varyings that the mesh gives no value."""

    program: Program
    layout: Layout
    idle: frozenset[str]
    may_discard: bool


class Programs:
    """Equal sources share one of these, so batches compare them by identity."""

    _made: ClassVar[weakref.WeakValueDictionary[Source, Programs]] = weakref.WeakValueDictionary()

    @classmethod
    def of(cls, source: Source) -> Programs:
        return cls._made.get(source) or cls._made.setdefault(source, cls(source))

    def __init__(self, source: Source) -> None:
        self._source = source
        self._variants: dict[object, Program] = {}
        self.constants: Constants = source.program.constants
        self.transmits = ("TRANSMITS", True) in self.constants
        self.may_discard = source.may_discard
        self.color = self._fitted(source.program.fragment)._replace(blend=source.program.blend)

    @functools.cached_property
    def shadow(self) -> Program:
        if not self.may_discard:
            return self.depth_only("nothing.frag")
        fragment = self._source.program.fragment  # only it knows where it has holes
        return self._fitted(fragment, frozenset(item.name for item in reflect(fragment).outputs.values()))

    def depth_only(self, fragment: str) -> Program:
        if fragment not in self._variants:
            self._variants[fragment] = self._fitted(shader(fragment))
        return self._variants[fragment]

    def measuring(self, names: frozenset[str]) -> Program:
        if names not in self._variants:
            if "vId" not in (item.name for item in reflect(self._source.program.vertex).outputs.values()):
                raise ValueError('depth, normals and ids need every effect\'s vertex shader to use "vertex.glsl"')
            unwanted = frozenset(output for name, output in MEASURES.items() if name not in names)
            constants = dict(self.constants)
            tests_alpha = constants["ALPHA_MODE"] and not constants["IS_EFFECT"]
            self._variants[names] = self._fitted(shader(f"measure{'_alpha' if tests_alpha else ''}.frag"), unwanted)
        return self._variants[names]

    def _fitted(self, fragment: bytes, unwanted: frozenset[str] = frozenset()) -> Program:
        program, layout, idle, _ = self._source
        streams, unfed = _streams(program.vertex, layout)
        read = reflect(fragment).inputs
        unread = (item.name for location, item in reflect(program.vertex).outputs.items() if location not in read)
        vertex = with_point_size(program.vertex, "point" in (program.topology, program.polygons))
        vertex = without(vertex, idle.union(unfed, unread))
        return program._replace(vertex=vertex, fragment=without(fragment, idle | unwanted), streams=streams, blend=None)


@functools.lru_cache(maxsize=256)
def _streams(vertex_shader: bytes, layout: Layout) -> tuple[tuple[Stream, Stream], list[str]]:
    """Feeds each input by its name. Also gives those of our own inputs that the mesh has nothing for."""
    places, stride = {}, 0
    for name, width in layout:
        places[name] = (f"{'R32G32B32A32'[: 3 * width]}_{'UINT' if name == 'bending' else 'SFLOAT'}", stride)
        stride += 4 * width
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
    return (Stream(stride, tuple(per_vertex)), Stream(8, tuple(per_instance), per_instance=True)), unfed
