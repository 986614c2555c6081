"""Joins grids of vertices into a mesh."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene.mesh import Mesh


class Grid(NamedTuple):
    """A grid of vertices. Seen from its front, the rows run downwards and the columns to the right."""

    positions: Array
    normals: Array
    uvs: Array

    def flipped(self) -> Grid:
        """Return the same surface facing the other way, with its texture unmirrored from that side."""
        return Grid(self.positions[:, ::-1], -self.normals[:, ::-1], self.uvs)


def uv_grid(u: Array, v: Array) -> Array:
    return np.stack(np.meshgrid(u, v), axis=-1)


def join(grids: Sequence[Grid], *, subsets: bool = False) -> Mesh:
    """Return one mesh made of all the grids. With `subsets`, each grid takes its own material."""
    positions, normals, uvs = (
        np.concatenate([array.reshape(-1, array.shape[-1]) for array in arrays]) for arrays in zip(*grids, strict=True)
    )
    triangles = [_triangles(grid.positions) for grid in grids]
    starts = np.cumsum([0, *(grid.positions[..., 0].size for grid in grids[:-1])])
    corners = np.concatenate([own + start for own, start in zip(triangles, starts, strict=True)])
    used, indices = np.unique(corners, return_inverse=True)
    return Mesh(
        positions[used] + 0.0,
        indices.reshape(-1, 3),
        normals=normals[used] + 0.0,
        uvs=uvs[used],
        subsets=np.repeat(np.arange(len(grids)), [len(own) for own in triangles]) if subsets else None,
    )


def _triangles(positions: Array) -> Array:
    """Return two triangles for each cell of the grid, or one where a row has collapsed to a pole."""
    index = np.arange(positions[..., 0].size).reshape(positions.shape[:2])
    top_left, top_right, bottom_left, bottom_right = index[:-1, :-1], index[:-1, 1:], index[1:, :-1], index[1:, 1:]
    pairs = np.stack([top_left, bottom_left, bottom_right, top_left, bottom_right, top_right], axis=-1)
    triangles = pairs.reshape(-1, 3)
    corners = positions.reshape(-1, 3)[triangles]
    return triangles.compress((corners != np.roll(corners, 1, axis=1)).any(axis=2).all(axis=1), axis=0)
