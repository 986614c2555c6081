"""The device's copy of one scene graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.arrays import pieces, quick_index
from vkrender.common.checks import Array
from vkrender.gpu.buffers import BufferRange
from vkrender.gpu.tables import TEXEL_SIZE, Table
from vkrender.rendering.resources.assets import Assets
from vkrender.rendering.resources.draw_items import DrawItems
from vkrender.rendering.resources.instances import Instances
from vkrender.rendering.resources.lights import Lights
from vkrender.rendering.resources.poses import Poses
from vkrender.rendering.resources.submeshes import Submeshes
from vkrender.rendering.resources.translations import TranslatedRows
from vkrender.rendering.resources.uniforms import ViewUniforms
from vkrender.scene.graph import Graph
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.shading.layouts import INSTANCE

_NO_ROWS = np.zeros(0, np.intp)
_WORTH_AN_UPLOAD = 256


class NodeOverrides(NamedTuple):
    """Local matrices that some nodes take for one image. The scene itself is not changed."""

    rows: Sequence[int]
    matrices: Array


class GpuGraph:
    """An overlay's graph is drawn in the order in which its nodes were added."""

    def __init__(self, assets: Assets, graph: Graph, is_overlay: bool = False) -> None:
        self.assets, self._graph, self._is_overlay = assets, graph, is_overlay
        self.source = graph
        """The graph that the device holds: the scene's, or a copy of it that has overrides applied."""
        self.submeshes, self.lights = Submeshes(assets, is_overlay), Lights(assets.gamma)
        self.instances, self.uniforms = Instances(), ViewUniforms()
        self.items: DrawItems
        self.token = object()
        """Stands for this object in a cache key, without keeping it alive."""
        self._instance_table = Table(assets.gpu, "uniform_texel", INSTANCE.texels * TEXEL_SIZE, "The table of nodes")
        self._pose_table = Table(assets.gpu, "storage", TEXEL_SIZE, "The table of joints")
        self._poses: Poses | None = None
        self._translated: TranslatedRows | None = None
        self._last_translated = _NO_ROWS
        self._seen_version = self._seen_structure = self._seen_removals = self._copied_version = -1

    def sync(self, overrides: NodeOverrides | None = None) -> None:
        """Upload what has changed since the last call, and nothing else."""
        restored = self._apply(overrides) if overrides is not None or self.source is not self._graph else None
        graph = self.source
        graph.update_world()
        self.lights.sync(graph, has_moved=restored is not None)
        self.instances.reserve(graph.length)
        slots, needs_items = self.submeshes.sync(graph.renderables)
        needs_items |= graph.structure_version != self._seen_structure
        if (needs_items or slots or graph.removals != self._seen_removals) and self._gather_poses():
            posed = self._upload_poses(since=-1)
        else:
            posed = self._upload_poses(since=self._seen_version if restored is None else -1)
        moved = self._moved_rows(slots, posed, restored)
        if needs_items or slots or restored is not None:
            self._translated, self._last_translated = None, _NO_ROWS
        elif len(moved):
            moved = self._upload_translated(moved)
        if len(moved):
            needs_items |= self._upload_instances(moved)
        if needs_items:
            self._translated = None
            self.items = DrawItems(graph, self.submeshes, self.instances.is_mirrored, keeps_order=self._is_overlay)
        if needs_items or len(moved):
            self.items.update_bounds(graph, self.submeshes, self.instances, self._poses, None if needs_items else moved)
        self._seen_version, self._seen_structure = graph.version, graph.structure_version
        self._seen_removals = graph.removals

    def _apply(self, overrides: NodeOverrides | None) -> Array | None:
        """Set `source`. If a copy is dropped, return the rows that overrides had moved in it.

        Overrides go to a copy, because other threads may be drawing the scene. It is kept while the scene is unchanged.
        """
        graph, restored = self._graph, None
        graph.update_world()
        state = graph.version, graph.structure_version, graph.removals
        if self.source is not graph and (overrides is None or (state, overrides.rows) != self._copied_for):
            restored = np.flatnonzero(self.source.stamp > self._copied_version)
            self.source, self._seen_version = graph, self._copied_version
        if overrides is not None:
            if self.source is graph:
                self.source, self._copied_version = graph.movable_copy(), graph.version
                self._copied_for: tuple[Any, ...] = state, overrides.rows
            self.source.transforms.set_matrices(np.array(overrides.rows), overrides.matrices)
        return restored

    def _gather_poses(self) -> bool:
        """Return True if the set of skinned or morphed nodes has changed."""
        graph, bounds = self.source, self.submeshes.joint_bounds
        if not bounds and self._poses is None:
            return False
        rows = np.flatnonzero(np.isin(graph.renderable, list(bounds)))
        wanted = [bounds[slot] for slot in graph.renderable[rows].tolist()]
        if self._poses is not None and self._poses.matches(graph, rows, wanted):
            return False
        self.instances.pose[:] = -1
        self.instances.pose[rows] = np.arange(len(rows))
        self._poses = Poses(graph, rows, wanted) if len(rows) else None
        return True

    def _upload_poses(self, since: int) -> Array:
        """Return the rows whose pose has changed after the version `since`."""
        if self._poses is None or since == self.source.version:
            return _NO_ROWS
        rows, changed = self._poses.update(self.source, since)
        if len(rows):
            self._pose_table.scatter(changed, self._poses.table[changed], len(self._poses.table))
        return rows

    def _moved_rows(self, changed_slots: list[int], posed: Array, restored: Array | None) -> Array:
        graph = self.source
        if graph.drawn_version <= self._seen_version and not changed_slots and not len(posed) and restored is None:
            return _NO_ROWS
        is_moved = graph.stamp > self._seen_version
        if len(posed):
            is_moved[posed] = True
        if restored is not None:
            is_moved[restored] = True
        if changed_slots:
            is_moved |= np.isin(graph.renderable, changed_slots)
        is_moved &= graph.renderable != NO_RENDERABLE
        return is_moved.nonzero()[0]

    def _upload_translated(self, moved: Array) -> Array:
        """Upload the rows that have only been translated, if the same ones were last time. Return the other rows."""
        graph, at = self.source, quick_index(moved)
        is_other = graph.full_stamp[at] > self._seen_version
        if self._poses is not None:
            is_other |= self.instances.pose[at] >= 0
        rows, others = (moved[~is_other], moved[is_other]) if is_other.any() else (moved, _NO_ROWS)
        last, self._last_translated = self._last_translated, rows
        # Two uploads cost more than one, unless the shorter path takes many rows.
        if len(rows) != len(last) or (len(others) and len(rows) < _WORTH_AN_UPLOAD) or (rows != last).any():
            self._translated = None
            return moved
        if self._translated is None:
            self._translated = TranslatedRows(
                graph, rows, self.instances, self.items, self.submeshes, self.assets.gamma
            )
        self._translated.update(graph, self._instance_table)
        return others

    def _upload_instances(self, moved: Array) -> bool:
        """Return True if any node has become mirrored, or stopped being so."""
        anchors, any_has_flipped = self.submeshes.anchors, False
        for rows in (moved[some] for some in pieces(len(moved))):
            records, has_flipped = self.instances.update(self.source, rows, anchors, self._poses, self.assets.gamma)
            self._instance_table.scatter(rows, records, self.source.length)
            any_has_flipped |= has_flipped
        return any_has_flipped

    def tables(self) -> list[Any]:
        """Return the resources of the view set that follow its uniforms."""
        return [
            self._instance_table.buffer.texel_view("R32G32B32A32_UINT"),
            self.assets.materials.table.buffer.texel_view("R32G32B32A32_SFLOAT"),
            self.assets.meshes.skinning.buffer.texel_view("R32G32B32A32_SFLOAT"),
            BufferRange(self._pose_table.buffer, 0, self._pose_table.buffer.size),
        ]

    def retire(self) -> None:
        self.submeshes.retire()
        self._instance_table.retire()
        self._pose_table.retire()
