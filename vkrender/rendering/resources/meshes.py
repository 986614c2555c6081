"""Meshes on the device. Those of one layout share a vertex buffer, and all share the index buffer."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.ranges import Ranges
from vkrender.common.sharing import Shared
from vkrender.gpu.device import Device
from vkrender.gpu.tables import TEXEL_SIZE, Table
from vkrender.rendering.resources import skinning as bending
from vkrender.rendering.resources.vertices import Form, Layout, Packed, pack
from vkrender.rendering.visibility import cluster_culling as clusters
from vkrender.scene.editable import Watcher
from vkrender.scene.mesh import Mesh

Key = tuple[Mesh, Form]


class ResidentMesh(NamedTuple):
    layout: Layout
    vertices: Table
    first_vertex: int
    vertex_count: int
    first_index: int
    subset_sizes: list[int]
    spheres: list[tuple[float, ...]]
    anchor: tuple[float, ...]
    bending: bending.Bending | None
    bending_range: tuple[int, int]
    clusters: dict[int, tuple[int, int]]
    """For the subsets that have them, their range of `Geometry.clusters`."""


class Geometry:
    def __init__(self, device: Device, gamma: bool) -> None:
        self._device, self._gamma = device, gamma
        self._watcher: Watcher[Mesh] = Watcher()
        self._forms: dict[Mesh, set[Form]] = defaultdict(set)
        self._tables: Shared[Layout, Table] = Shared(self._make_table, lambda layout, table: table.retire())
        self.indices = Table(device, "index", 4, "The index buffer")
        self.bending = Table(device, "uniform_texel", TEXEL_SIZE, "The table of morphs and skin weights")
        self.clusters, self._cluster_ranges = np.zeros((0, 8)), Ranges()
        self.entries: Shared[Key, ResidentMesh] = Shared(self._make, self._drop)

    def refresh(self) -> list[Mesh]:
        """Take in the edits. Gives the meshes that changed."""
        edited = self._watcher.take_edits()
        for key in [(mesh, form) for mesh in edited for form in self._forms[mesh]]:
            self.entries.values[key] = self._make(key, self.entries.values[key])
        return edited

    def flush(self) -> None:
        for table in (self.indices, self.bending, *self._tables.values.values()):
            table.flush()

    def _make_table(self, layout: Layout) -> Table:
        stride = 4 * sum(width for _, width in layout)
        self._device.require("maxVertexInputBindingStride", stride, "A vertex with all of its mesh's attributes")
        return Table(self._device, "vertex", stride, "The vertex buffer")

    def _make(self, key: Key, old: ResidentMesh | None = None) -> ResidentMesh:
        mesh, form = key
        self._watcher.watched.add(mesh)
        self._forms[mesh].add(form)
        bends, bending_range, first_texels = None, (0, 0), None
        if old is not None:
            self._free_extras(old)
        if len(mesh.positions) and (mesh.joints is not None or mesh.morphs):
            bends, texels = bending.pack(mesh)
            bending_range = self.bending.add(texels), texels.size // 4
            first_texels = bending_range[0] + texels.shape[1] * np.arange(len(texels))
        packed = pack(mesh, form, self._gamma, first_texels)
        self._device.require("maxDrawIndexedIndexValue", len(packed.vertices) - 1, "A mesh's last index")
        table = self._tables.acquire(packed.layout)
        if old is not None and old.vertices is table:
            first_vertex = table.replace(old.first_vertex, old.vertex_count, packed.vertices)
            first_index = self.indices.replace(old.first_index, sum(old.subset_sizes), packed.indices)
            self._tables.release(old.layout)
        else:
            if old is not None:
                self._free(old)
            first_vertex, first_index = table.add(packed.vertices), self.indices.add(packed.indices)
        # A mesh that is being edited would be measured again for each frame.
        is_rigid = old is None and bends is None and form.stroke is None
        found = self._cluster(packed) if is_rigid and mesh.triangle_count and self._device.info.is_software else {}
        place = first_vertex, len(packed.vertices), first_index
        return ResidentMesh(
            packed.layout,
            table,
            *place,
            packed.subset_sizes,
            packed.spheres,
            packed.anchor,
            bends,
            bending_range,
            found,
        )

    def _cluster(self, packed: Packed) -> dict[int, tuple[int, int]]:
        found = {}
        for subset, size in enumerate(packed.subset_sizes):
            if size >= 3 * clusters.FEWEST_TRIANGLES:
                rows = clusters.describe(packed.vertices[:, :3], packed.subset(subset).reshape(-1, 3))
                first, count = found[subset] = self._cluster_ranges.take(len(rows)), len(rows)
                self.clusters = grown(self.clusters, self._cluster_ranges.end)
                self.clusters[first : first + count] = rows
        return found

    def _free_extras(self, entry: ResidentMesh) -> None:
        self.bending.remove(*entry.bending_range)
        for first, count in entry.clusters.values():
            self._cluster_ranges.give_back(first, count)

    def _drop(self, key: Key, entry: ResidentMesh) -> None:
        mesh, form = key
        self._free(entry)
        self._free_extras(entry)
        self._forms[mesh].discard(form)
        if not self._forms[mesh]:
            del self._forms[mesh]
            self._watcher.forget(mesh)

    def _free(self, entry: ResidentMesh) -> None:
        entry.vertices.remove(entry.first_vertex, entry.vertex_count)
        self.indices.remove(entry.first_index, sum(entry.subset_sizes))
        self._tables.release(entry.layout)
