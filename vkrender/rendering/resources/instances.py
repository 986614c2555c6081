"""Where each node is, in the forms that culling and the shaders want."""

from __future__ import annotations

import numpy as np

from vkrender.common.arrays import grown, quick_index
from vkrender.common.checks import Array
from vkrender.common.floats import LARGEST_HALF
from vkrender.scene import tints
from vkrender.scene.graph import Graph
from vkrender.spatial import affine

NODE_TEXELS = 5  # as include/instance.glsl reads them

_WHITE = np.ones(4, np.float16).view(np.uint64)  # converting to half floats is slow, and most nodes have no tint


class Placements:
    """Each array has a row for each of the graph's."""

    def __init__(self) -> None:
        self.origin, self.stretch, self.mirrored = np.zeros((0, 3)), np.zeros(0), np.zeros(0, bool)
        self.changed_at, self._updates = np.zeros(0, np.int64), 0
        self.pose = np.zeros(0, np.intp)
        """The node's place among the poses, or -1."""

    def reserve(self, length: int) -> None:
        if length <= len(self.pose):
            return
        self.origin, self.stretch, self.mirrored = (
            grown(c, length) for c in (self.origin, self.stretch, self.mirrored)
        )
        self.pose, self.changed_at = grown(self.pose, length, -1), grown(self.changed_at, length)

    def update(self, graph: Graph, rows: Array, anchors: Array | None, gamma: bool) -> tuple[Array, bool]:
        """Gives the rows' records for the node table, and whether any has become mirrored or stopped being so."""
        at = quick_index(rows)
        # Each entry of the matrices as one long row, which is how NumPy is quick.
        entries = np.ascontiguousarray(graph.world[at].transpose(1, 2, 0))
        linear, origins = entries[:, :3].transpose(2, 0, 1), entries[:, 3].T
        if anchors is not None:
            origins = origins + np.einsum("nij,nj->ni", linear, anchors[graph.renderable[at]])
        columns = np.zeros((NODE_TEXELS, 4, len(rows)), np.float32)
        columns[:3, :3], columns[:3, 3] = linear.T, origins.T
        columns[3, :3] = origins.T - columns[:3, 3]
        records = np.ascontiguousarray(columns.transpose(2, 0, 1))
        if (colors := tints.read(graph, rows, gamma)).min() == colors.max() == 1:
            records.view(np.uint64)[:, 4, 0] = _WHITE
        else:
            records.view(np.float16)[:, 4, :4] = colors.clip(-LARGEST_HALF, LARGEST_HALF)
        records.view(np.uint32)[:, 4, 2] = graph.world_id[at]
        self._updates += 1
        self.changed_at[at] = self._updates

        mirrored = affine.determinants(linear) < 0
        has_flipped = bool((mirrored != self.mirrored[at]).any())
        self.origin[at], self.stretch[at], self.mirrored[at] = origins, affine.largest_stretch(linear), mirrored
        return records, has_flipped
