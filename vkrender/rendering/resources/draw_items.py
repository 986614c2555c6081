"""Everything that a graph could draw, in drawing order. A draw item is one submesh at one node."""

import numpy as np

from vkrender.common.arrays import pieces, quick_index, run_edges, spans
from vkrender.common.checks import Array
from vkrender.rendering.resources.batches import Batch, PassMask, Phase
from vkrender.rendering.resources.instances import Instances
from vkrender.rendering.resources.poses import Poses
from vkrender.rendering.resources.submeshes import Submeshes
from vkrender.scene.graph import Graph
from vkrender.scene.renderables import NO_RENDERABLE

INDEX_COUNT, INSTANCE_COUNT, FIRST_INDEX, VERTEX_OFFSET, FIRST_INSTANCE = range(5)
"""The columns of a VkDrawIndexedIndirectCommand."""

# Bounds are computed in doubles and vertices in floats, so the bounds get a little room.
_SLACK = 1 + 1e-5
_COMMAND_COLUMNS = {"index_count": INDEX_COUNT, "first_index": FIRST_INDEX, "first_vertex": VERTEX_OFFSET}
_FACING = {"back": 1, "front": -1, "none": 0}


class DrawItems:
    """It is rebuilt when nodes come, go or change their renderables. Moving a node changes only `spheres`.

    Items that can be instances of one draw share a value of `draw`, which indexes the arrays named `draw_*`.
    """

    def __init__(self, graph: Graph, submeshes: Submeshes, is_mirrored: Array, keeps_order: bool) -> None:
        rows = graph.in_order(np.flatnonzero(graph.renderable != NO_RENDERABLE))
        counts = submeshes.count[graph.renderable[rows]]
        node, submesh = np.repeat(rows, counts), spans(submeshes.first[graph.renderable[rows]], counts)
        self.has_several_for_a_node = bool((counts > 1).any())
        self._drawable_rows = rows[counts > 0]
        self.visible_nodes = 0

        # A mirrored node reverses the winding of its triangles, so it needs a batch with the other front face.
        keys, batch = _ranked(submeshes.rows["batch"][submesh] * 2 + is_mirrored[node])
        self.batches = [_with_winding(submeshes.batches[key // 2], key % 2) for key in keys.tolist()]
        pipelines: dict[object, int] = {}
        self.batch_pipelines = [pipelines.setdefault(each[:-1], len(pipelines)) for each in self.batches]
        """Batches that differ only in their textures share a number here."""
        _, draw = _ranked(batch.astype(np.int64) << 32 | submeshes.rows["first_index"][submesh])
        phase = self._of_batches([item.phase for item in self.batches], batch) * (not keeps_order)
        order = slice(None) if keeps_order else self._drawing_order(phase, batch, draw, submeshes.rows["maps"][submesh])

        self.node, self._submesh, self.draw = node[order], submesh[order], draw[order]
        self.phase_edges = np.searchsorted(phase[order], np.arange(len(Phase) + 1))
        self.are_all_opaque = bool(self.phase_edges[Phase.TRANSMISSIVE] == len(node))
        self.instances = np.column_stack([self.node, submeshes.rows["material"][self._submesh]]).astype(np.uint32)
        self.spheres = np.ones((5, len(node)))
        """Rows of x, y, z, 1 and radius, so that one product tests them all against a plane."""

        example = np.zeros(draw.max(initial=-1) + 1, np.intp)
        example[draw] = np.arange(len(draw))
        shapes = submeshes.rows[submesh[example]]
        self.draw_batch, self.draw_triangles = batch[example], shapes["triangles"].astype(np.int64)
        self.draw_commands = np.zeros((len(example), 5), np.uint32)
        for name, column in _COMMAND_COLUMNS.items():
            self.draw_commands[:, column] = shapes[name]
        self.draw_clusters = np.column_stack([shapes["first_cluster"], shapes["cluster_count"]]).astype(np.intp)
        self.has_clusters = bool(self.draw_clusters[:, 1].any())
        self.draw_facing = self._of_batches([_FACING[item.state.cull] for item in self.batches], self.draw_batch)
        self.casts_shadows = np.array([PassMask.SHADOWS in item.passes for item in self.batches], bool)[batch[order]]
        is_solid = [PassMask.SHADOWS in item.passes and not item.flags.is_effect for item in self.batches]
        self.is_solid = np.array(is_solid, bool)[batch[order]]
        """Whether an item is opaque faces that lie within its bounds, and test and write their own depth."""
        self.may_occlude = (
            self.is_solid & ~np.array([item.shaders.may_discard for item in self.batches], bool)[batch[order]]
        )
        self.solid_triangles = int(self.draw_triangles[self.draw[self.is_solid]].sum())
        self.is_costly = np.array([item.flags.is_costly for item in self.batches], bool)[batch[order]]
        self.has_costly = bool(self.is_costly.any())
        self.widest_line = max((item.state.size for item in self.batches), default=0)
        self.all_write_depth = all(item.state.depth_write for item in self.batches if item.phase == Phase.OPAQUE)

    def _drawing_order(self, phase: Array, batch: Array, draw: Array, maps: Array) -> Array:
        """Opaque items are grouped. The others stay in the order in which they were added, which breaks depth ties."""
        opaque = phase == Phase.OPAQUE
        # An opaque item that writes no depth looks different in another order, so it is never moved past others.
        writes = self._of_batches([item.state.depth_write for item in self.batches], batch)[opaque]
        segment = np.zeros(len(phase), np.intp)
        if not writes.all():
            edges = run_edges(writes)
            segment[opaque] = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        passes = self._of_batches([item.pass_index for item in self.batches], batch)
        # Which textures share a batch depends on what was drawn before, so each is ranked as if it had its own.
        some_maps = np.zeros(len(self.batches), maps.dtype)
        some_maps[batch] = maps
        if (some_maps[batch] != maps).any():
            _, batch = _ranked(maps * len(self.batches) + batch)
            _, draw = _ranked(batch.astype(np.int64) << 32 | draw)
        order: Array = np.lexsort((draw * opaque, batch * opaque, passes * opaque, segment, phase))
        return order

    @staticmethod
    def _of_batches(values: list[int], batch: Array) -> Array:
        result: Array = np.array(values, np.int8)[batch]
        return result

    def update_bounds(
        self, graph: Graph, submeshes: Submeshes, instances: Instances, poses: Poses | None, moved: Array | None
    ) -> None:
        """Compute the bounding spheres of the items at the `moved` rows, or of all."""
        stale = np.arange(len(self.node)) if moved is None else self.at_rows(moved, graph.length)
        for some in pieces(len(stale)):
            self._update_bounds(quick_index(stale[some]), graph, submeshes, instances, poses)
        self.visible_nodes = int(np.count_nonzero(graph.world_visible.take(self._drawable_rows)))

    def at_rows(self, rows: Array, length: int) -> Array:
        """Return the indices of the items at these rows of a graph of `length` rows."""
        is_wanted = np.zeros(length, bool)
        is_wanted[rows] = True
        items: Array = is_wanted.take(self.node).nonzero()[0]
        return items

    def centre_offsets(self, which: Array, graph: Graph, submeshes: Submeshes) -> Array | None:
        """Return the world vectors from rigid items' origins to their spheres' centres, or None if all are zero."""
        shapes = submeshes.rows.take(self._submesh[which])
        centres = np.where(shapes["is_billboard"][:, None], 0, shapes["sphere"][:, :3])
        return _turned(graph.world.take(self.node[which], axis=0), centres) if centres.any() else None

    def _update_bounds(
        self, which: Array | slice, graph: Graph, submeshes: Submeshes, instances: Instances, poses: Poses | None
    ) -> None:
        node, shapes = self.node[which], submeshes.rows.take(self._submesh[which])
        spheres = shapes["sphere"]
        if poses is not None:
            pose = instances.pose[node]
            spheres[pose >= 0] = poses.spheres[pose[pose >= 0]]
        if (billboards := shapes["is_billboard"]).any():  # A billboard may face any way from its node.
            spheres[billboards, 3] += np.linalg.norm(spheres[billboards, :3], axis=1)
            spheres[billboards, :3] = 0
        centres = instances.origin.take(node, axis=0)
        if spheres[:, :3].any():
            world = graph.world.take(node, axis=0)
            if poses is not None:
                world[pose >= 0] = poses.frames[pose[pose >= 0]]
            centres += _turned(world, spheres[:, :3])
        # An effect may push vertices out by its margin in the mesh's space or in the world's.
        scale = instances.scale[node]
        radii = spheres[:, 3] * scale * _SLACK + shapes["margin"] * np.maximum(scale, 1)
        for axis in range(3):
            self.spheres[axis][which] = centres[:, axis]
        self.spheres[4][which] = np.where(graph.world_visible[node], radii, -1e300)


def _turned(world: Array, vectors: Array) -> Array:
    turned: Array = np.einsum("nij,nj->ni", world[:, :, :3], vectors)
    return turned


def _ranked(values: Array) -> tuple[Array, Array]:
    """Return the distinct values in the order in which they first appear, and each value's place among them.

    The order of adding then fixes the order of drawing, whatever a renderer drew before.
    """
    distinct, firsts, which = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return distinct[order], np.argsort(order).astype(np.int32)[which]


def _with_winding(batch: Batch, is_mirrored: int) -> Batch:
    return batch._replace(state=batch.state._replace(clockwise=True)) if is_mirrored else batch
