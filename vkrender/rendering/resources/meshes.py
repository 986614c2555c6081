"""Meshes on the device. Those of one layout share a vertex buffer, and all share the index buffer."""

import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.ranges import Ranges
from vkrender.common.sharing import Shared
from vkrender.gpu import instrumentation
from vkrender.gpu.context import Context
from vkrender.gpu.tables import TEXEL_SIZE, Table
from vkrender.rendering.resources import skinning
from vkrender.rendering.resources.vertices import ORIGIN, PackedMesh, VertexFormat, VertexLayout, anchor_of, pack
from vkrender.scene.editable import Watcher
from vkrender.scene.mesh import Mesh
from vkrender.spatial import clusters

MeshKey = tuple[Mesh, VertexFormat]


class GpuMesh(NamedTuple):
    layout: VertexLayout
    vertices: Table
    first_vertex: int
    vertex_count: int
    first_index: int
    subset_edges: list[int]
    spheres: list[tuple[float, ...]]
    anchor: tuple[float, ...]
    skinning: skinning.SkinningLayout | None
    skinning_range: tuple[int, int]
    clusters: dict[int, tuple[int, int]]
    """For each subset that has clusters, their range in `Meshes.clusters`."""


class Meshes:
    def __init__(self, gpu: Context, gamma: bool) -> None:
        self._gpu, self._device, self._gamma = gpu, gpu.device, gamma
        self._watcher: Watcher[Mesh] = Watcher()
        self.watched: Shared[Mesh, set[VertexFormat]] = Shared(self._watch, lambda mesh, _: self._watcher.forget(mesh))
        """The formats in which each mesh in use is stored. An empty mesh has none, but its edits still matter."""
        self._tables: Shared[VertexLayout, Table] = Shared(self._make_table, lambda layout, table: table.retire())
        self.indices = Table(gpu, "index", 4, "The index buffer")
        self.skinning = Table(gpu, "uniform_texel", TEXEL_SIZE, "The table of morphs and skin weights")
        self.clusters, self._cluster_ranges = np.zeros((0, 8)), Ranges()
        self.entries: Shared[MeshKey, GpuMesh] = Shared(self._make, self._drop)

    def refresh(self) -> list[Mesh]:
        """Apply the edits. Return the meshes that changed."""
        edited = self._watcher.take_edits()
        for key in [(mesh, vertex_format) for mesh in edited for vertex_format in self.watched.values[mesh]]:
            self.entries.values[key] = self._make(key, self.entries.values[key])
        return edited

    def flush(self) -> None:
        for table in (self.indices, self.skinning, *self._tables.values.values()):
            table.flush()

    def _watch(self, mesh: Mesh) -> set[VertexFormat]:
        self._watcher.watched.add(mesh)
        return set()

    def _make_table(self, layout: VertexLayout) -> Table:
        stride = 4 * sum(width for _, width in layout)
        self._device.require("maxVertexInputBindingStride", stride, "A vertex with all of its mesh's attributes")
        return Table(self._gpu, "vertex", stride, "The vertex buffer")

    def _make(self, key: MeshKey, old: GpuMesh | None = None) -> GpuMesh:
        started, (mesh, vertex_format) = time.perf_counter(), key
        self.watched.values[mesh].add(vertex_format)
        anchor = anchor_of(mesh) if vertex_format.may_recentre else ORIGIN
        deformation, skinning_range, first_texels = None, (0, 0), None
        if old is not None:
            self._free_extras(old)
        if len(mesh.positions) and (mesh.joints is not None or mesh.morphs):
            deformation, texels = skinning.pack(mesh, anchor)
            skinning_range = self.skinning.add(texels), texels.size // 4
            first_texels = skinning_range[0] + texels.shape[1] * np.arange(len(texels))
        packed = pack(mesh, vertex_format.quads, anchor, self._gamma, first_texels)
        self._device.require("maxDrawIndexedIndexValue", len(packed.vertices) - 1, "A mesh's last index")
        table = self._tables.acquire(packed.layout)
        if old is not None and old.vertices is table:
            first_vertex = table.replace(old.first_vertex, old.vertex_count, packed.vertices)
            first_index = self.indices.replace(old.first_index, old.subset_edges[-1], packed.indices)
            self._tables.release(old.layout)
        else:
            if old is not None:
                self._free(old)
            first_vertex, first_index = table.add(packed.vertices), self.indices.add(packed.indices)
        # A mesh that is being edited gets no clusters, because they would be rebuilt in every frame.
        is_rigid = old is None and deformation is None and vertex_format.quads is None
        is_clustered = is_rigid and mesh.triangle_count and self._device.profile.culls_clusters
        ranges = first_vertex, len(packed.vertices), first_index, packed.subset_edges
        extras = deformation, skinning_range, self._cluster(packed) if is_clustered else {}
        if instrumentation.listener:
            size = packed.vertices.nbytes + packed.indices.nbytes + TEXEL_SIZE * skinning_range[1]
            instrumentation.listener.uploaded(started, [mesh], size)
        return GpuMesh(packed.layout, table, *ranges, packed.spheres, anchor, *extras)

    def _cluster(self, packed: PackedMesh) -> dict[int, tuple[int, int]]:
        found = {}
        for subset, (start, end) in enumerate(pairwise(packed.subset_edges)):
            if end - start >= 3 * clusters.FEWEST_TRIANGLES:
                rows = clusters.describe(packed.vertices[:, :3], packed.indices.reshape(-1)[start:end].reshape(-1, 3))
                first, count = found[subset] = self._cluster_ranges.take(len(rows)), len(rows)
                self.clusters = grown(self.clusters, self._cluster_ranges.end)
                self.clusters[first : first + count] = rows
        return found

    def _free_extras(self, entry: GpuMesh) -> None:
        self.skinning.remove(*entry.skinning_range)
        for first, count in entry.clusters.values():
            self._cluster_ranges.give_back(first, count)

    def _drop(self, key: MeshKey, entry: GpuMesh) -> None:
        mesh, vertex_format = key
        self._free(entry)
        self._free_extras(entry)
        self.watched.values[mesh].discard(vertex_format)

    def _free(self, entry: GpuMesh) -> None:
        entry.vertices.remove(entry.first_vertex, entry.vertex_count)
        self.indices.remove(entry.first_index, entry.subset_edges[-1])
        self._tables.release(entry.layout)
