"""Where each node is, in the forms that culling and the shaders want."""

from __future__ import annotations

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.checks import Array
from vkrender.scene import tints
from vkrender.scene.graph import Graph
from vkrender.spatial import affine

NODE_TEXELS = 5  # as include/instance.glsl reads them

_LARGEST_HALF = 65504


class Placements:
    """Each array has a row for each of the graph's."""

    def __init__(self) -> None:
        self.origin, self.stretch, self.mirrored = np.zeros((0, 3)), np.zeros(0), np.zeros(0, bool)
        self.changed_at, self._updates = np.zeros(0, np.int64), 0
        self.pose = np.zeros(0, np.intp)
        """The node's place among the poses, or -1."""

    def reserve(self, length: int) -> None:
        self.origin, self.stretch, self.mirrored = (
            grown(c, length) for c in (self.origin, self.stretch, self.mirrored)
        )
        self.pose, self.changed_at = grown(self.pose, length, -1), grown(self.changed_at, length)

    def update(self, graph: Graph, rows: Array, anchors: Array, gamma: bool) -> tuple[Array, bool]:
        """Gives the rows' records for the node table, and whether any has become mirrored or stopped being so."""
        world = graph.world.take(rows, axis=0)
        linear, origins = world[:, :, :3], world[:, :, 3]
        if anchors.any():
            origins = origins + np.einsum("nij,nj->ni", linear, anchors[graph.look[rows]])
        records = np.zeros((len(rows), NODE_TEXELS, 4), np.float32)
        records[:, :3, :3] = linear.transpose(0, 2, 1)
        records[:, :3, 3] = origins
        records[:, 3, :3] = origins - records[:, :3, 3]
        records.view(np.float16)[:, 4, :4] = tints.read(graph, rows, gamma).clip(-_LARGEST_HALF, _LARGEST_HALF)
        records.view(np.uint32)[:, 4, 2] = graph.world_label[rows]
        self._updates += 1
        self.changed_at[rows] = self._updates

        mirrored = affine.determinants(linear) < 0
        has_flipped = bool((mirrored != self.mirrored[rows]).any())
        self.origin[rows], self.stretch[rows], self.mirrored[rows] = origins, affine.largest_stretch(linear), mirrored
        return records, has_flipped
