"""Puts the renderer's work into the user's terms: which mesh, texture, material or light it was for."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vkrender.gpu.pipelines import Program
from vkrender.profiling.log import Work
from vkrender.rendering.resources.scenes import GpuScene
from vkrender.scene.access import graph_of
from vkrender.scene.editable import Watcher
from vkrender.scene.effects.effect import EffectMaterial
from vkrender.scene.graph import Graph
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture

OVERLAY = "the overlay"

_MOST_SEARCHES = 32  # Each search reads a column of the graph, and a first frame may upload thousands of meshes.


class _Snapshot(NamedTuple):
    """Enough of a scene's state to tell later what has changed."""

    version: int
    structure: tuple[int, int]
    light_edits: dict[int, int]

    @classmethod
    def of(cls, graph: Graph) -> _Snapshot:
        edits = {row: light._edits for row, light in graph.lights.items()}
        return cls(graph.version, (graph.structure_version, graph.removals), edits)


class _EveryMaterial(set[Material]):
    def __contains__(self, subject: object) -> bool:
        return isinstance(subject, Material)


class Namer:
    def __init__(self) -> None:
        self._watcher: Watcher[Material] = Watcher()
        self._watcher.watched = _EveryMaterial()
        self._owners: WeakKeyDictionary[Mesh | Texture, str] = WeakKeyDictionary()
        self._snapshots: WeakKeyDictionary[Scene, dict[int, _Snapshot]] = WeakKeyDictionary()

    def name(self, work: Sequence[Work], scene: Scene, gpu_scene: GpuScene | None, context: int) -> None:
        """Name the work of one render, while the scene is as it was drawn. `context` tells renderers apart."""
        snapshots = self._snapshots.setdefault(scene, {})
        before, snapshots[context] = snapshots.get(context), _Snapshot.of(graph_of(scene))
        materials = self._watcher.take_edits()
        if not work:
            return
        index, reasons = _Index(scene, gpu_scene), {}
        meshes = []
        for each in sorted((each for each in work if each.kind == "upload" and each.subject), key=lambda w: -w.weight):
            each.name = self._upload(each.subject, index)
            meshes += [each.name] * (isinstance(each.subject, Mesh) and each.name != OVERLAY)
        for each in work:
            if each.kind == "pipeline" and each.subject:
                each.name = index.users_of(each.subject)
            elif each.kind == "shadows":
                if each.subject not in reasons:
                    reason = _why_outdated(index.graph, before, meshes, *each.subject)
                    reasons[each.subject] = reason or index.edit_among(materials)
                each.name, each.detail = _light(index.graph, each.subject[0]), reasons[each.subject]
            each.subject = None

    def _upload(self, subject: Mesh | Texture, index: _Index) -> str:
        if (owner := self._owners.get(subject)) is None:
            owner = self._owners[subject] = index.owner_of(subject)
        if owner == OVERLAY:
            return owner
        if isinstance(subject, Mesh):
            return f"the mesh of {len(subject.positions):,} vertices{owner}"
        return "the {}×{} texture{}".format(*subject.size, owner)


class _Index:
    """Who uses what in a scene. Each part is built only if it is needed."""

    def __init__(self, scene: Scene, gpu_scene: GpuScene | None) -> None:
        self._scene, self._gpu_scene, self._searches = scene, gpu_scene, 0
        self.graph = graph_of(scene)

    @cached_property
    def _slots(self) -> dict[Mesh | Material, list[int]]:
        return _slots_by_user(self.graph)

    @cached_property
    def _in_overlay(self) -> set[Any]:
        found = _slots_by_user(graph_of(self._scene.overlay))
        return {*found, *(texture for each in found if isinstance(each, Material) for _, texture in _maps(each))}

    @cached_property
    def _textures(self) -> dict[Texture, tuple[str, Material]]:
        materials = (each for each in self._slots if isinstance(each, Material))
        return {texture: (name, material) for material in materials for name, texture in _maps(material)}

    def owner_of(self, subject: Mesh | Texture) -> str:
        if subject in self._in_overlay:
            return OVERLAY
        if isinstance(subject, Mesh):
            return self._node_using(subject)
        background = self._scene.background
        if subject is getattr(background, "texture", background):
            return " in the background"
        if subject in self._textures:
            name, material = self._textures[subject]
            return f" in `{name}` of {self._material(material)}"
        environment = self._scene.environment
        return " in the environment" if environment is not None and environment.size == subject.size else ""

    def users_of(self, program: Program) -> str:
        for graph in self._gpu_scene.graphs if self._gpu_scene else ():
            batches = {
                slot
                for slot, batch in enumerate(graph.submeshes.batches.slots)
                if batch
                and (batch.shaders.color.technique, batch.shaders.color.constants)
                == (program.technique, program.constants)
            }
            if batches and graph.source is graph_of(self._scene.overlay):
                return OVERLAY
            if found := list({material: None for batch, material in graph.submeshes.materials() if batch in batches}):
                return self._material(found[-1]) + f" and {len(found) - 1:,} more like it" * (len(found) > 1)
        return f'the technique "{program.technique}"'

    def edit_among(self, materials: list[Material]) -> str:
        """Say what outdated a shadow map although no node, light or camera changed."""
        if not (edited := [material for material in materials if material in self._slots]):
            return "a caster's pose or texture changed, or another scene was drawn in between"
        return f"{self._material(edited[0])}{' or another' * (len(edited) > 1)} was edited"

    def _material(self, material: Material) -> str:
        if material.name:
            return f'the material "{material.name}"'
        return f"the {type(material).__name__}{self._node_using(material)}"

    def _node_using(self, subject: Mesh | Material) -> str:
        self._searches += 1
        if subject not in self._slots or self._searches > _MOST_SEARCHES:
            return ""
        rows = np.flatnonzero(np.isin(self.graph.renderable, self._slots[subject]))
        return f" at {nodes}" if (nodes := _named_nodes(self.graph, rows)) else ""


def is_texture(name: str) -> bool:
    """Return True if an upload of this name is one of the user's textures."""
    return name != OVERLAY and not name.startswith("the mesh")


def _slots_by_user(graph: Graph) -> dict[Mesh | Material, list[int]]:
    found: dict[Any, list[int]] = {}
    for slot, renderable in enumerate(graph.renderables.slots):
        for user in (renderable.mesh, *renderable.materials) if renderable else ():
            found.setdefault(user, []).append(slot)
    return found


def _maps(material: Material) -> Iterator[tuple[str, Texture]]:
    for name, value in (material.params if isinstance(material, EffectMaterial) else vars(material)).items():
        if isinstance(texture := getattr(value, "texture", value), Texture):
            yield name, texture


def _named_nodes(graph: Graph, rows: Any) -> str:
    """Name one of these rows, or failing that an ancestor. Return "" if there is no name to give."""
    some, others = rows[:_MOST_SEARCHES].tolist(), f" and {len(rows) - 1:,} more" * (len(rows) > 1)
    for row in some:
        if name := graph.names.get(row):
            return f'the node "{name}"{others}'
    for ancestor in graph.ancestry(some[0]) if some else ():
        if name := graph.names.get(ancestor):
            return f'a node under "{name}"{others}'
    return ""


def _light(graph: Graph, row: int) -> str:
    if name := graph.names.get(row):
        return f'the light "{name}"'
    return f"the {type(graph.lights.get(row)).__name__}" + f" (light {list(graph.lights).index(row)})" * (
        len(graph.lights) > 1
    )


def _why_outdated(
    graph: Graph, before: _Snapshot | None, meshes: list[str], light: int, is_new: bool, has_new_camera: bool
) -> str:
    if is_new:
        return "they were not in the atlas yet"
    if before is None:
        return "the scene or the camera changed"
    reasons, after = [], _Snapshot.of(graph)
    if graph.stamp[light] > before.version:
        reasons.append("the light moved")
    elif before.light_edits.get(light) != after.light_edits[light]:
        reasons.append("the light was edited")
    if len(rows := np.flatnonzero((graph.stamp > before.version) & (graph.renderable != NO_RENDERABLE))):
        nodes = _named_nodes(graph, rows) or ("a node" if len(rows) == 1 else f"{len(rows):,} nodes")
        reasons.append(f"{nodes} {'moved' if before.structure == after.structure else 'moved, changed or appeared'}")
    elif before.structure != after.structure:
        reasons.append("nodes were removed or changed")
    elif meshes:
        reasons.append(f"{meshes[0]} was edited")
    if has_new_camera:
        reasons.append("the camera moved")
    return ", and ".join(reasons)
