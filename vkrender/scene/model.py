"""Models: trees of nodes, usually loaded from a file, that can be added to any scene any number of times."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from vkrender.common.checks import Array, frozen
from vkrender.common.pickling import Versioned
from vkrender.scene import extent
from vkrender.scene.animation import Clip, as_clips
from vkrender.scene.graph import NO_PARENT, Graph
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh
from vkrender.scene.renderables import NO_RENDERABLE


class HasGraph(Protocol):
    """Anything that has a graph. It stands for `Scene` here, because that is built on `Model`."""

    _graph: Graph


class Model(Versioned):
    """A reusable copy of a scene's nodes, such as `vr.load` returns.

    Its instances in scenes share its meshes and materials. The root node of each instance is called `name`.
    """

    __slots__ = ("_clips", "_graph", "name")

    def __init__(self, scene: HasGraph, *, name: str | None = None, clips: Iterable[Clip] = ()) -> None:
        if not hasattr(scene, "_graph"):
            raise TypeError(f"scene must be a Scene, not a {type(scene).__name__}: to read a file, use vr.load(path)")
        self.name, self._graph = name, Graph()
        copies = self._graph.copy_from(scene._graph, scene._graph.top_rows(), NO_PARENT)
        self._clips = tuple(clip._copied(self._graph, copies) for clip in as_clips(clips, scene._graph))

    def _copy_to(self, graph: Graph, root: int) -> None:
        copies = graph.copy_from(self._graph, self._graph.top_rows(), root)
        if self._clips:
            graph.clips[root] = tuple(clip._copied(graph, copies) for clip in self._clips)
            for clip in graph.clips[root]:
                clip._record_rest()

    @property
    def animations(self) -> list[str]:
        """The names of its clips."""
        return [clip.name for clip in self._clips]

    @property
    def bounds(self) -> Array:
        """The minimum and maximum corners (2×3) of the model in its rest pose, or zeros if it draws nothing."""
        box = extent.bounds(self._graph, self._graph.all_rows())
        return frozen(np.zeros((2, 3)) if box is None else box)

    @property
    def triangle_count(self) -> int:
        """The number of triangles drawn. A mesh counts once for each node that holds it."""
        counts = np.bincount(self._graph.renderable[self._graph.renderable != NO_RENDERABLE]).tolist()
        return sum(self._graph.renderables[slot].mesh.triangle_count * n for slot, n in enumerate(counts) if n)

    @property
    def node_count(self) -> int:
        """The number of nodes, including groups, lights and cameras."""
        return self._graph.length

    @property
    def meshes(self) -> tuple[Mesh, ...]:
        """The distinct meshes."""
        return tuple(dict.fromkeys(renderable.mesh for renderable in self._graph.renderables.slots if renderable))

    @property
    def materials(self) -> tuple[Material, ...]:
        """The distinct materials. An edit to one shows in every instance of the model."""
        renderables = filter(None, self._graph.renderables.slots)
        return tuple(dict.fromkeys(material for renderable in renderables for material in renderable.materials))

    def __repr__(self) -> str:
        return f"<Model {self.name!r} of {self.triangle_count} triangles>"


class ForeignGeometry(Protocol):
    """Another library's mesh or scene, such as trimesh's."""

    @property
    def bounds(self) -> Any: ...


CONVERTERS: dict[str, Callable[[Any], Model]] = {}
"""Converters are keyed by the name of the package that defines the object's class, so that it need not be imported."""


def converted(content: object) -> object:
    packages = (base.__module__.partition(".")[0] for base in type(content).__mro__)
    return next((CONVERTERS[package](content) for package in packages if package in CONVERTERS), content)
