"""The instance data of a graph's nodes: records for the shaders, and the arrays that culling needs."""

import numpy as np

from vkrender.common.arrays import grown, quick_index
from vkrender.common.checks import Array
from vkrender.common.floats import LARGEST_HALF
from vkrender.rendering.resources.poses import Poses
from vkrender.scene import tints
from vkrender.scene.graph import Graph
from vkrender.shading.layouts import INSTANCE
from vkrender.spatial import affine

_AXES = [INSTANCE.words[f"axis_{name}"] for name in "xyz"]
_ORIGIN = [INSTANCE.words[f"origin_{name}"].start for name in "xyz"]
_REMAINDER, _FIRST_POSE_ROW, _TINT, _ID = map(
    INSTANCE.words.__getitem__, ("origin_remainder", "first_pose_row", "tint", "id")
)
_WHITE = np.ones(4, np.float16).view(np.uint64)[0]  # Converting to half floats is slow, and most nodes have no tint.


class Instances:
    """Each array has a row for each of the graph's."""

    def __init__(self) -> None:
        self.origin, self.is_mirrored = np.zeros((0, 3)), np.zeros(0, bool)
        self.scale = np.zeros(0)
        """The most that the node's world matrix stretches any direction."""
        self.pose = np.zeros(0, np.intp)
        """The node's index among the skinned and morphed ones, or -1."""
        self.changed_at, self._updates = np.zeros(0, np.int64), 0

    def reserve(self, length: int) -> None:
        if length > len(self.pose):
            self.origin, self.scale = grown(self.origin, length), grown(self.scale, length)
            self.is_mirrored, self.changed_at = grown(self.is_mirrored, length), grown(self.changed_at, length)
            self.pose = grown(self.pose, length, -1)

    def update(
        self, graph: Graph, rows: Array, anchors: Array | None, poses: Poses | None, gamma: bool
    ) -> tuple[Array, bool]:
        """Return the rows' records for the instance table, and whether any has become mirrored or stopped being so."""
        at = quick_index(rows)
        # NumPy is fastest with each entry of the matrices as one long row.
        entries = rows_at(graph.world, at).transpose(1, 2, 0).copy()
        linear, origins = entries[:, :3].transpose(2, 0, 1), entries[:, 3].T
        if anchors is not None:
            origins = origins + anchor_offsets(graph, at, anchors)
        if poses is not None:
            pose = self.pose[rows]
            frames = poses.frames[pose[pose >= 0]]
            linear[pose >= 0], origins[pose >= 0] = frames[:, :, :3], frames[:, :, 3]
        words = np.zeros((4 * INSTANCE.texels, len(rows)), np.float32)
        for column, place in enumerate(_AXES):
            words[place] = entries[:, column]
        words[_ORIGIN] = rounded = origins.T.astype(np.float32)
        words[_REMAINDER] = origins.T - rounded
        words.view(np.uint32)[_ID] = graph.world_id[at]
        if poses is not None:
            words.view(np.uint32)[_FIRST_POSE_ROW] = poses.firsts[pose]
        records = np.ascontiguousarray(words.T)
        if (colors := tints.read(graph, rows, gamma)).min() == colors.max() == 1:
            records[:, _TINT].view(np.uint64)[:] = _WHITE
        else:
            records[:, _TINT].view(np.float16)[:] = colors.clip(-LARGEST_HALF, LARGEST_HALF)

        is_mirrored = affine.determinants(linear) < 0
        has_flipped = bool((is_mirrored != self.is_mirrored[at]).any())
        self.scale[at], self.is_mirrored[at] = affine.largest_stretch(linear), is_mirrored
        self._set_origins(at, origins.T)
        return records, has_flipped

    def translate(self, at: Array | slice, records: Array, origins: Array) -> None:
        """Give new `origins`, 3×N, to the rows at `at` and to their `records`."""
        rounded = origins.astype(np.float32)
        remainders = (origins - rounded).astype(np.float32)
        for axis, word in enumerate(_ORIGIN):
            records[:, word], records[:, _REMAINDER.start + axis] = rounded[axis], remainders[axis]
        self._set_origins(at, origins)

    def _set_origins(self, at: Array | slice, origins: Array) -> None:
        for axis in range(3):
            self.origin[:, axis][at] = origins[axis]
        self._updates += 1
        self.changed_at[at] = self._updates


def rows_at(array: Array, at: Array | slice) -> Array:
    """Return `array[at]`. For indices, `take` is several times faster."""
    return array[at] if isinstance(at, slice) else array.take(at, axis=0)


def anchor_offsets(graph: Graph, at: Array | slice, anchors: Array) -> Array:
    """Return the world vector from each node to the point that its mesh's vertices are stored relative to."""
    linear, (x, y, z) = rows_at(graph.world, at).transpose(2, 1, 0), anchors[graph.renderable[at]].T
    offsets: Array = (linear[0] * x + linear[1] * y + linear[2] * z).T
    return offsets
