"""One graph as the device knows it."""

from __future__ import annotations

import numpy as np

from vkrender.common.arrays import pieces
from vkrender.common.checks import Array
from vkrender.gpu import instrumentation as probe
from vkrender.gpu.driver_profile import quirks
from vkrender.gpu.tables import TEXEL_SIZE, Table
from vkrender.rendering.resources.assets import Assets
from vkrender.rendering.resources.draw_items import Items
from vkrender.rendering.resources.instances import NODE_TEXELS, Placements
from vkrender.rendering.resources.lights import Lights
from vkrender.rendering.resources.poses import Poses
from vkrender.rendering.resources.submeshes import Parts
from vkrender.rendering.resources.uniforms import FrameBlock
from vkrender.rendering.view import View
from vkrender.rendering.visibility import cluster_culling as clusters
from vkrender.rendering.visibility import draw_list as culling
from vkrender.scene.graph import Graph
from vkrender.scene.renderables import NO_RENDERABLE

_NO_ROWS = np.zeros(0, np.intp)


class ResidentGraph:
    """With `on_screen` it is an overlay's, which is drawn in the order of adding."""

    def __init__(self, assets: Assets, graph: Graph, on_screen: bool = False) -> None:
        self.assets, self.source, self._on_screen = assets, graph, on_screen
        self.parts, self.lights = Parts(assets, on_screen), Lights(assets.gamma)
        self.node_table = Table(assets.device, "uniform_texel", NODE_TEXELS * TEXEL_SIZE, "The table of nodes")
        self.pose_table = Table(assets.device, "storage", TEXEL_SIZE, "The table of joints")
        self.items: Items
        self.token = object()
        """Stands for this in a cache, without keeping it alive."""
        self.placements = Placements()
        self.frame_block = FrameBlock()
        self._draws_in_shares = quirks(assets.device.info).rasterises_late
        self._plan: culling.Plan
        self._planned_for: bytes | None = None
        self._poses: Poses | None = None
        self._seen_version = self._seen_structure = self._seen_removals = -1
        self._strayed: Array | None = None
        """The rows that the device holds as a stand-in left them."""

    def sync(self) -> None:
        """Upload what has changed since the last time, and nothing else."""
        graph = self.source
        graph.update_world()
        self.lights.sync(graph)
        self.placements.reserve(graph.length)
        slots, reshaped = self.parts.sync(graph.renderables)
        reshaped |= graph.structure_version != self._seen_structure
        posed = self._sync_poses(is_stale=reshaped or bool(slots) or graph.removals != self._seen_removals)
        if len(moved := self._moved_rows(slots, posed)):
            reshaped |= self._upload_nodes(moved)
        if reshaped:
            self.items = Items(graph, self.parts, self.placements.mirrored, keeps_order=self._on_screen)
            self._planned_for = None
        if reshaped or len(moved):
            self.items.place(graph, self.parts, self.placements, self._poses, None if reshaped else moved)
        self._seen_version, self._seen_structure = graph.version, graph.structure_version
        self._seen_removals = graph.removals

    def begin_stand_in(self) -> Graph:
        """Follow a copy of the graph, whose nodes can be moved without anything else seeing it."""
        self.source = self.source.movable_copy()
        return self.source

    def end_stand_in(self, graph: Graph) -> None:
        """Follow `graph` again. The next `sync` puts back what was moved."""
        self._strayed = np.flatnonzero(self.source.stamp > graph.version)
        self.source, self._seen_version = graph, graph.version
        self.lights.forget_places()

    def _sync_poses(self, is_stale: bool) -> Array:
        """Gives the rows whose pose has changed."""
        graph, reaches = self.source, self.parts.reaches
        is_new = is_stale and bool(reaches or self._poses) and self._gather_poses()
        if self._poses is None:
            return _NO_ROWS
        rows, changed = self._poses.update(graph, -1 if is_new or self._strayed is not None else self._seen_version)
        if len(rows):
            self.pose_table.scatter(changed, self._poses.table[changed], len(self._poses.table))
        return rows

    def _gather_poses(self) -> bool:
        """Gives whether the nodes that bend are other than they were."""
        graph, reaches = self.source, self.parts.reaches
        rows = np.flatnonzero(np.isin(graph.renderable, list(reaches)))
        wanted = [reaches[slot] for slot in graph.renderable[rows].tolist()]
        if self._poses is not None and self._poses.is_of(graph, rows, wanted):
            return False
        self.placements.pose[:] = -1
        self.placements.pose[rows] = np.arange(len(rows))
        self._poses = Poses(graph, rows, wanted) if len(rows) else None
        return True

    def _moved_rows(self, changed_renderables: list[int], posed: Array) -> Array:
        graph = self.source
        if graph.version == self._seen_version and not changed_renderables and not len(posed) and self._strayed is None:
            return _NO_ROWS
        is_moved = graph.stamp > self._seen_version
        if len(posed):
            is_moved[posed] = True
        if self._strayed is not None:
            is_moved[self._strayed], self._strayed = True, None
        if changed_renderables:
            is_moved |= np.isin(graph.renderable, changed_renderables)
        rows = is_moved.nonzero()[0]
        drawn: Array = rows[graph.renderable.take(rows) != NO_RENDERABLE]
        return drawn

    def _upload_nodes(self, moved: Array) -> bool:
        """Gives whether any has become mirrored, or stopped being so."""
        anchors, any_has_flipped = self.parts.anchor if self.parts.anchor.any() else None, False
        for rows in (moved[some] for some in pieces(len(moved))):
            records, has_flipped = self.placements.update(self.source, rows, anchors, self.assets.gamma)
            if self._poses is not None:
                records.view(np.uint32)[:, 3, 3] = self._poses.firsts[self.placements.pose[rows]]
            self.node_table.scatter(rows, records, self.source.length)
            any_has_flipped |= has_flipped
        return any_has_flipped

    def plan(self, view: View) -> culling.Plan:
        """What a camera's view draws."""
        items, placed = self.items, self.placements

        def trim(seen: Array) -> culling.Trimmed:
            node, draw = items.node[seen], items.draw[seen]
            place = self.source.world[node, :, :3], placed.origin[node], placed.stretch[node]
            first, size = items.draw_clusters[draw].T
            found = clusters.Clustered(first, size, *place, items.draw_facing[draw])
            return clusters.visible_runs(self.assets.geometry.clusters, found, view)

        seen = culling.cull(items, view)
        if items.has_clusters:
            return culling.plan(items, seen, trim, self._draws_in_shares)
        if probe.listener:
            probe.listener.stage("batch")
        # Without clusters, a plan depends only on what is in view, which a moving camera often leaves as it was.
        if (key := seen.tobytes()) != self._planned_for:
            self._plan, self._planned_for = culling.plan(items, seen, None, self._draws_in_shares), key
        return self._plan

    def retire(self) -> None:
        self.parts.retire()
        self.node_table.retire()
        self.pose_table.retire()
