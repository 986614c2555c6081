"""Everything that a graph could draw, in drawing order. An item is one part at one node."""

from __future__ import annotations

import numpy as np

from vkrender.common.arrays import pieces, quick_index, run_edges, spans
from vkrender.common.checks import Array
from vkrender.rendering.resources.batches import Batch, Stage
from vkrender.rendering.resources.instances import Placements
from vkrender.rendering.resources.poses import Poses
from vkrender.rendering.resources.submeshes import Parts
from vkrender.scene.graph import Graph
from vkrender.scene.renderables import NO_RENDERABLE

# Bounds are worked out in doubles and vertices in floats, so the bounds get a little room.
_SLACK = 1 + 1e-5
_FACING = {"back": 1, "front": -1, "none": 0}


class Items:
    """Built anew when nodes come, go or change their looks. Moving only changes `spheres`."""

    def __init__(self, graph: Graph, parts: Parts, mirrored: Array, keeps_order: bool) -> None:
        rows = graph.in_order(np.flatnonzero(graph.renderable != NO_RENDERABLE))
        counts = parts.count[graph.renderable[rows]]
        node, part = np.repeat(rows, counts), spans(parts.first[graph.renderable[rows]], counts)
        self.has_several_for_a_node = bool((counts > 1).any())
        self._drawable_rows = rows[counts > 0]
        self.shown_nodes = 0

        # A mirrored node turns its triangles round, so it needs a batch with the other front face.
        keys, batch = _ranked(parts.rows["batch"][part] * 2 + mirrored[node])
        self.batches = [_wound(parts.batches[key // 2], key % 2) for key in keys.tolist()]
        _, draw = _ranked(batch.astype(np.int64) << 32 | parts.rows["first_index"][part])
        stage = self._of_batches([item.stage for item in self.batches], batch) * (not keeps_order)
        order = slice(None) if keeps_order else self._drawing_order(stage, batch, draw)

        self.node, self._part, self.draw = node[order], part[order], draw[order]
        self.stage_edges = np.searchsorted(stage[order], np.arange(len(Stage) + 1))
        self.are_all_opaque = bool(self.stage_edges[Stage.TRANSMISSIVE] == len(node))
        self.instances = np.column_stack([self.node, parts.rows["material"][self._part]]).astype(np.uint32)
        self.spheres = np.ones((5, len(node)))
        """Rows of x, y, z, 1 and radius, so that one product tests them all against a plane."""

        example = np.zeros(draw.max(initial=-1) + 1, np.intp)
        example[draw] = np.arange(len(draw))
        shapes = parts.rows[part[example]]
        self.draw_batch, self.draw_triangles = batch[example], shapes["triangles"].astype(np.int64)
        self.draw_commands = np.zeros((len(example), 5), np.uint32)
        for column, name in ((0, "index_count"), (2, "first_index"), (3, "first_vertex")):
            self.draw_commands[:, column] = shapes[name]
        self.draw_clusters = np.column_stack([shapes["first_cluster"], shapes["cluster_count"]]).astype(np.intp)
        self.has_clusters = bool(self.draw_clusters[:, 1].any())
        self.draw_facing = self._of_batches([_FACING[item.state.cull] for item in self.batches], self.draw_batch)
        self.casts = np.array([item.casts_shadows for item in self.batches], bool)[batch[order]]
        self.widest_stroke = max((item.state.size for item in self.batches), default=0)
        self.all_write_depth = all(item.state.depth_write for item in self.batches if item.stage == Stage.OPAQUE)

    def _drawing_order(self, stage: Array, batch: Array, draw: Array) -> Array:
        """Opaque items are grouped. The others stay in the order of adding, which settles ties in their depth."""
        opaque = stage == Stage.OPAQUE
        # What an opaque thing hides without writing depth depends on the order, so it is not moved past others.
        writes = self._of_batches([item.state.depth_write for item in self.batches], batch)[opaque]
        era = np.zeros(len(stage), np.intp)
        if not writes.all():
            edges = run_edges(writes)
            era[opaque] = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        passes = self._of_batches([item.pass_index for item in self.batches], batch)
        order: Array = np.lexsort((draw * opaque, batch * opaque, passes * opaque, era, stage))
        return order

    @staticmethod
    def _of_batches(values: list[int], batch: Array) -> Array:
        result: Array = np.array(values, np.int8)[batch]
        return result

    def place(self, graph: Graph, parts: Parts, placed: Placements, poses: Poses | None, moved: Array | None) -> None:
        """Work out the spheres of the items at the `moved` rows, or of all."""
        is_moved = np.full(graph.length, moved is None)
        if moved is not None:
            is_moved[moved] = True
        stale = is_moved[self.node].nonzero()[0]
        for some in pieces(len(stale)):
            self._place(quick_index(stale[some]), graph, parts, placed, poses)
        self.shown_nodes = int(np.count_nonzero(graph.world_visible[self._drawable_rows]))

    def _place(self, which: Array | slice, graph: Graph, parts: Parts, placed: Placements, poses: Poses | None) -> None:
        node, shapes = self.node[which], parts.rows.take(self._part[which])
        spheres = shapes["sphere"]
        if poses is not None:
            pose = placed.pose[node]
            spheres[pose >= 0] = poses.spheres[pose[pose >= 0]]
        if (turns := shapes["turns"]).any():  # a billboard may face any way from its node
            spheres[turns, 3] += np.linalg.norm(spheres[turns, :3], axis=1)
            spheres[turns, :3] = 0
        centres = placed.origin.take(node, axis=0)
        if spheres[:, :3].any():
            centres += np.einsum("nij,nj->ni", graph.world.take(node, axis=0)[:, :, :3], spheres[:, :3])
        # An effect may push vertices out by its margin in the mesh's space or in the world's.
        stretch = placed.stretch[node]
        radii = spheres[:, 3] * stretch * _SLACK + shapes["margin"] * np.maximum(stretch, 1)
        self.spheres[:3, which] = centres.T
        self.spheres[4, which] = np.where(graph.world_visible[node], radii, -1e300)


def _ranked(values: Array) -> tuple[Array, Array]:
    """The distinct values in the order in which they first appear, and each value's place among them.

    The order of adding then fixes the order of drawing, whatever a renderer drew before.
    """
    distinct, firsts, which = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return distinct[order], np.argsort(order).astype(np.int32)[which]


def _wound(batch: Batch, is_mirrored: int) -> Batch:
    return batch._replace(state=batch.state._replace(clockwise=True)) if is_mirrored else batch
