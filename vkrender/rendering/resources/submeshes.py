"""The submeshes of a graph's renderables. A submesh is one technique pass over one subset of a mesh."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.checks import Array
from vkrender.common.ranges import Ranges
from vkrender.common.sharing import Interned
from vkrender.rendering.resources import batches, meshes
from vkrender.rendering.resources.assets import Assets
from vkrender.rendering.resources.skinning import JointBounds
from vkrender.rendering.resources.vertices import VertexFormat
from vkrender.scene.deformation import deforms
from vkrender.scene.editable import Editable
from vkrender.scene.materials import Material, PhongMaterial
from vkrender.scene.renderables import Renderable

_SUBMESH = np.dtype(
    [
        ("batch", np.int32),
        ("index_count", np.uint32),
        ("first_index", np.uint32),
        ("first_vertex", np.uint32),
        ("material", np.uint32),
        ("maps", np.int64),
        ("triangles", np.uint32),
        ("first_cluster", np.uint32),
        ("cluster_count", np.uint32),
        ("sphere", np.float64, 4),
        ("margin", np.float64),
        ("is_billboard", bool),
    ]
)
_DRAW_FIELDS = 9
_DEFAULT_MATERIAL = PhongMaterial()


class _Held(NamedTuple):
    """The assets that one renderable keeps alive."""

    renderable: Renderable
    materials: tuple[Material, ...]
    meshes: list[meshes.MeshKey]
    batches: list[int]
    submeshes: list[tuple[Any, ...]]


class Submeshes:
    def __init__(self, assets: Assets, is_overlay: bool) -> None:
        self._assets, self._is_overlay = assets, is_overlay
        self.rows = np.zeros(0, _SUBMESH)
        self.batches: Interned[batches.Batch] = Interned()
        self.first, self.count = np.zeros(0, np.intp), np.zeros(0, np.intp)
        """Each renderable's range of `rows`."""
        self.anchor = np.zeros((0, 3))
        self.anchors: Array | None = None
        """The same as `anchor`, or None if no renderable has ever had one."""
        self.joint_bounds: dict[int, JointBounds] = {}
        """For the renderables that are skinned or morphed."""
        self._ranges = Ranges()
        self._held: dict[int, _Held] = {}
        self._slots_using: dict[Editable, set[int]] = defaultdict(set)
        self._stale: set[int] = set()
        self._seen_version = 0

    def invalidate(self, subject: Editable) -> None:
        self._stale.update(self._slots_using.get(subject, ()))

    def sync(self, renderables: Interned[Renderable]) -> tuple[list[int], bool]:
        """Return the slots that changed, and whether any changed in more than its bounds."""
        if renderables.version != self._seen_version:
            self._stale.update(np.flatnonzero(renderables.stamps > self._seen_version).tolist())
            self._seen_version = renderables.version
            self.first, self.count, self.anchor = (
                grown(column, len(renderables.slots)) for column in (self.first, self.count, self.anchor)
            )
        if not self._stale:
            return [], False
        slots, self._stale = sorted(self._stale), set()
        for slot in slots:
            self.joint_bounds.pop(slot, None)
        # The new are acquired before the old are released, so that what they share is not uploaded again.
        new = {
            slot: self._acquire(slot, renderable)
            for slot in slots
            if (renderable := renderables.slots[slot]) is not None
        }
        changed = [self._swap(slot, new.get(slot)) for slot in slots]
        if self.anchors is not None or self.anchor[slots].any():
            self.anchors = self.anchor
        return slots, any(changed)

    def materials(self) -> Iterator[tuple[int, Material]]:
        """Yield the batch and the material of each submesh."""
        entries = self._assets.materials.entries.values
        for held in self._held.values():
            by_texel = {entries[material].first_texel: material for material in held.materials}
            yield from ((batch, by_texel[texel]) for batch, _, _, _, texel, *_ in held.submeshes)

    def retire(self) -> None:
        for slot in list(self._held):
            self._swap(slot, None)

    def _acquire(self, slot: int, renderable: Renderable) -> _Held:
        renderable.check_subsets()
        if renderable.skinned and renderable.mesh.joints is None:
            raise ValueError("a skin needs a mesh with joints and weights")
        assets, mesh = self._assets, renderable.mesh
        held = _Held(renderable, renderable.materials or (_DEFAULT_MATERIAL,), [], [], [])
        assets.meshes.watched.acquire(mesh)
        materials = [assets.materials.entries.acquire(material) for material in held.materials]
        is_billboard = renderable.billboard is not None
        may_recentre = not (is_billboard or any(entry.key.reads_mesh_space for entry in materials))
        corners = mesh.primitives.shape[1]
        self.anchor[slot] = 0
        passes: dict[Material, list[tuple[meshes.GpuMesh, batches.RasterMode]]] = {}
        made: dict[tuple[Material, int], int] = {}
        for subset in range(mesh.subset_count if len(mesh.primitives) else 0):
            which = subset if len(materials) > 1 else 0
            source, material = held.materials[which], materials[which]
            if source not in passes:
                passes[source] = []
                for step in material.key.technique.passes:
                    mode = batches.raster_mode(assets.gpu.device, material.key, step, corners)
                    held.meshes.append((mesh, VertexFormat(mode.quads, may_recentre)))
                    gpu_mesh = assets.meshes.entries.acquire(held.meshes[-1])
                    passes[source].append((gpu_mesh, mode))
                    self.anchor[slot] = gpu_mesh.anchor
                    if gpu_mesh.skinning is not None and deforms(renderable):
                        self.joint_bounds[slot] = gpu_mesh.skinning.bounds
            for index, (gpu_mesh, mode) in enumerate(passes[source]):
                start, end = gpu_mesh.subset_edges[subset : subset + 2]
                if size := end - start:
                    if (batch := made.get((source, index))) is None:
                        batch = made[source, index] = self.batches.acquire(
                            batches.make_batch(renderable, gpu_mesh, material, index, mode, self._is_overlay)
                        )
                        held.batches.append(batch)
                    first = gpu_mesh.first_index + start
                    triangles = size // (18 if mode.quads else 3) if corners == 3 and index == 0 else 0
                    draw = (
                        batch,
                        size,
                        first,
                        gpu_mesh.first_vertex,
                        material.first_texel,
                        material.maps.number,
                        triangles,
                    )
                    is_rigid = not (is_billboard or material.key.is_effect) and mode.polygons == "fill"
                    clusters = gpu_mesh.clusters.get(subset, (0, 0)) if is_rigid else (0, 0)
                    held.submeshes.append(
                        (*draw, *clusters, gpu_mesh.spheres[subset], material.key.margin, is_billboard)
                    )
        return held

    def _swap(self, slot: int, new: _Held | None) -> bool:
        old = self._held.pop(slot, None)
        if old is not None:
            self._release(slot, old)
        old_submeshes, submeshes = old.submeshes if old else [], new.submeshes if new else []
        if len(submeshes) != len(old_submeshes):
            self._ranges.give_back(int(self.first[slot]), len(old_submeshes))
            self.first[slot], self.count[slot] = self._ranges.take(len(submeshes)), len(submeshes)
            self.rows = grown(self.rows, self._ranges.end)
        if new is not None:
            self._held[slot] = new
            self.rows[self.first[slot] : self.first[slot] + len(submeshes)] = submeshes
            for subject in (new.renderable.mesh, *new.materials):
                self._slots_using[subject].add(slot)
        return [submesh[:_DRAW_FIELDS] for submesh in submeshes] != [
            submesh[:_DRAW_FIELDS] for submesh in old_submeshes
        ]

    def _release(self, slot: int, held: _Held) -> None:
        for batch in held.batches:
            self.batches.release(batch)
        for key in held.meshes:
            self._assets.meshes.entries.release(key)
        self._assets.meshes.watched.release(held.renderable.mesh)
        for material in held.materials:
            self._assets.materials.entries.release(material)
        for subject in {held.renderable.mesh, *held.materials}:
            self._slots_using[subject].discard(slot)
            if not self._slots_using[subject]:
                del self._slots_using[subject]
