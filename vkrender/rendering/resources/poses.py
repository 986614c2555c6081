"""The joint matrices and morph weights of a graph's skinned and morphed nodes, and their bounding spheres."""

import numpy as np

from vkrender.common.arrays import spans
from vkrender.common.checks import Array
from vkrender.rendering.resources.skinning import JointBounds
from vkrender.scene.graph import Graph
from vkrender.scene.morphing import morph_weights
from vkrender.spatial import affine

_REST = np.eye(4)[None]
_MOST_DISTORTION = 1e3  # Undoing a node's scale by more than this would cost the joint matrices their precision.
_MOST_RADII = 64  # A pose that is further than this from its node gets an origin of its own.


class Poses:
    """It is rebuilt when such nodes come or go. `table` is what include/skinning.glsl reads.

    A node's rows of it are its morph weights, four to a row, and then three rows for each joint.
    A node with no skin counts as its own single joint.

    The joint matrices lead into the space of `frames`, which stand in for the nodes' world matrices. A frame is the
    node's own matrix wherever that serves, since an effect's vertex shader works in that space.
    """

    def __init__(self, graph: Graph, rows: Array, all_bounds: list[JointBounds]) -> None:
        self.rows, self._bounds = rows, all_bounds
        self._skins = [graph.skins.get(row) for row in rows.tolist()]
        joints, inverse_binds = [], []
        for row, bounds, skin in zip(rows.tolist(), all_bounds, self._skins, strict=True):
            joints.append([row] if skin is None else skin._rows_for(len(bounds.joints)))
            inverse_binds.append(_REST if skin is None else skin._inverse_binds)
        counts = np.array([len(each) for each in joints])
        self._joints, self._inverse_binds = np.concatenate(joints), np.concatenate(inverse_binds)
        self._serials = graph.serial[self._joints]
        self._owner, self._starts = np.repeat(np.arange(len(rows)), counts), np.cumsum(counts) - counts
        anchors = np.array([bounds.anchor for bounds in all_bounds])
        self._inverse_binds[:, :3, 3] += np.einsum("nij,nj->ni", self._inverse_binds[:, :3, :3], anchors[self._owner])
        self._is_skinned = np.array([skin is not None for skin in self._skins])
        self._joint_spheres = np.concatenate(
            [
                bounds.spheres(count, row in graph.skins)
                for row, bounds, count in zip(rows, all_bounds, counts.tolist(), strict=True)
            ]
        )
        weight_rows = np.array([-(-len(bounds.morphs) // 4) for bounds in all_bounds])
        self._sizes = weight_rows + 3 * counts
        self.firsts = np.cumsum(self._sizes) - self._sizes
        self._matrix_rows = spans(self.firsts + weight_rows, 3 * counts)
        self._morphing = np.flatnonzero(weight_rows)
        self._offsets = np.zeros((len(rows), 4))
        """A bounding sphere of the summed morph offsets of each node."""
        self.table = np.zeros((self._sizes.sum(), 4), np.float32)
        self.frames = np.zeros((len(rows), 3, 4))
        self.spheres = np.zeros((len(rows), 4))
        """The bounding sphere of each deformed mesh, in its frame."""

    def matches(self, graph: Graph, rows: Array, all_bounds: list[JointBounds]) -> bool:
        """Return True if rebuilding it for these rows would change nothing."""
        return (
            np.array_equal(rows, self.rows)
            and all(new is old for new, old in zip(all_bounds, self._bounds, strict=True))
            and [graph.skins.get(row) for row in rows.tolist()] == self._skins
            and np.array_equal(graph.serial[self._joints], self._serials)
        )

    def update(self, graph: Graph, since: int) -> tuple[Array, Array]:
        """Return the graph's rows whose pose has changed after the version `since`, and their rows of `table`."""
        is_changed = np.logical_or.reduceat(graph.stamp[self._joints] > since, self._starts)
        is_changed |= graph.stamp[self.rows] > since
        if is_changed.any():
            for index in self._morphing[is_changed[self._morphing]].tolist():
                weights = morph_weights(graph, self.rows.item(index))
                self.table[self.firsts[index] :].reshape(-1)[: len(weights)] = weights
                moves = self._bounds[index].morphs
                self._offsets[index] = *(weights @ moves[:, :3]), np.abs(weights) @ moves[:, 3]
            self.table[self._matrix_rows] = self._joint_matrices(graph).reshape(-1, 4)
        return self.rows[is_changed], spans(self.firsts[is_changed], self._sizes[is_changed])

    def _joint_matrices(self, graph: Graph) -> Array:
        """Return the N×3×4 skinning matrices, and set `frames` and `spheres`."""
        posed, is_skinned = graph.world[self._joints] @ self._inverse_binds, self._is_skinned
        self.frames = posed[self._starts]
        self.frames[is_skinned] = self._skin_frames(graph.world[self.rows], posed)[is_skinned]
        linear = np.where(is_skinned[:, None, None], self.frames[:, :, :3], np.eye(3))
        posed[:, :, 3] -= self.frames[self._owner, :, 3]
        matrices = np.where(
            is_skinned[self._owner, None, None], np.linalg.inv(linear)[self._owner] @ posed, _REST[:, :3]
        )
        self._enclose(matrices)
        is_far = is_skinned & (np.abs(self.spheres[:, :3]).max(axis=1) > _MOST_RADII * self.spheres[:, 3])
        if is_far.any():
            shifts = self.spheres[:, :3] * is_far[:, None]
            self.frames[:, :, 3] += np.einsum("nij,nj->ni", linear, shifts)
            self.spheres[:, :3] -= shifts
            matrices[:, :, 3] -= shifts[self._owner]
        return matrices

    def _skin_frames(self, own: Array, posed: Array) -> Array:
        """Only the joints place a skinned mesh, so they also say whether it is mirrored. Most of them decide."""
        volumes = affine.determinants(posed[:, :, :3]) * (self._joint_spheres[:, 3] >= 0)
        signs = np.where(np.add.reduceat(np.sign(volumes), self._starts) < 0, -1, 1)
        sizes = np.cbrt(np.maximum.reduceat(np.abs(volumes), self._starts))
        sizes[sizes == 0] = 1
        stretches = np.linalg.svd(own[:, :, :3], compute_uv=False) / sizes[:, None]
        serves = (stretches[:, 0] < _MOST_DISTORTION) & (stretches[:, 2] > 1 / _MOST_DISTORTION)
        serves &= (stretches[:, 0] < _MOST_DISTORTION * stretches[:, 2]) & (
            affine.determinants(own[:, :, :3]) * signs > 0
        )
        own[~serves, :, :3] = np.eye(3) * (signs * sizes)[~serves, None, None]
        return own

    def _enclose(self, matrices: Array) -> None:
        """A vertex is a weighted mean of where its joints put it, so it stays in a sphere that holds theirs."""
        linear, is_used = matrices[:, :, :3], self._joint_spheres[:, 3] >= 0
        morphed = self._joint_spheres + self._offsets[self._owner]
        centres = np.einsum("nij,nj->ni", linear, morphed[:, :3]) + matrices[:, :, 3]
        radii = morphed[:, 3] * affine.largest_stretch(linear)
        low = np.minimum.reduceat(np.where(is_used[:, None], centres - radii[:, None], np.inf), self._starts)
        high = np.maximum.reduceat(np.where(is_used[:, None], centres + radii[:, None], -np.inf), self._starts)
        self.spheres[:, :3] = middles = (low + high) / 2
        furthest = np.linalg.norm(centres - middles[self._owner], axis=1) + radii
        self.spheres[:, 3] = np.maximum.reduceat(furthest * is_used, self._starts)
