"""Finds where a ray crosses the triangles of one mesh."""

import math

import numpy as np

from vkrender.common.checks import Array
from vkrender.spatial.bvh import Bvh, morton_order
from vkrender.spatial.rays import Crossing, Matrix, box_test, cross_triangles

_LEAF, _FEW = 8, 32


class TriangleTree:
    """It takes at least one triangle, and does not copy the arrays. `like` is a tree of another pose of the mesh."""

    def __init__(self, positions: Array, triangles: Array, like: TriangleTree | None = None) -> None:
        self.positions, self.triangles = positions, triangles
        corners = np.ascontiguousarray(positions.T).take(triangles.T, axis=1)
        low, high = corners.min(axis=1), corners.max(axis=1)
        self._leaves: Array = _leaves(np.add(low, high, dtype=np.float64)) if like is None else like._leaves
        self._bvh = Bvh(low.take(self._leaves.T, axis=1).min(axis=1), high.take(self._leaves.T, axis=1).max(axis=1))

    def cross(self, to_ray: Matrix, limit: float) -> list[Crossing]:
        """Return the ray's crossings up to the depth `limit`, nearest first. One may be listed several times."""
        leaves, entries = self._bvh.query(box_test(to_ray))
        if len(leaves) and limit < math.inf:
            leaves = leaves[entries <= limit]
        if not len(leaves):
            return []
        numbers = self._leaves.take(leaves, axis=0).ravel()
        corners = self.positions.take(self.triangles.take(numbers, axis=0).ravel(), axis=0)
        return cross_triangles(to_ray, corners, numbers, limit)


def _leaves(centres: Array) -> Array:
    """Return rows of the numbers of neighbouring triangles. The last row is filled up by repeating some."""
    count = centres.shape[1]
    if count <= _FEW:
        return np.arange(count)[None]
    order = morton_order(centres).astype(np.uint32)
    return np.append(order, order[count - -count % _LEAF :]).reshape(-1, _LEAF)
