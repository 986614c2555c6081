"""A hierarchical depth buffer on the host, which tells whether bounding spheres are hidden."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.rendering.view import View
from vkrender.rendering.visibility.screen_bounds import screen_bounds

TILE = 8
_DEPTH_ERROR = 1e-4  # A device's depths are far more precise than this share of them.


class DepthTiles:
    """`furthest` holds the least reversed depth in each tile of the image that `view` is a part of."""

    def __init__(self, view: View, furthest: Array) -> None:
        self._view, self._projection = view, view.view_projection()
        self.hidden_triangles = 0
        # Level k holds the least depth in the square of 2^k tiles that starts at each tile.
        self._levels = np.empty(((max(furthest.shape) - 1).bit_length() or 1, *furthest.shape), np.float32)
        self._levels[0] = furthest
        for level in range(1, len(self._levels)):
            step, squares = 1 << level - 1, self._levels[level]
            squares[:] = self._levels[level - 1]
            squares[:-step] = np.minimum(squares[:-step], squares[step:])
            squares[:, :-step] = np.minimum(squares[:, :-step], squares[:, step:])

    def hides(self, spheres: Array, triangles: Array | int) -> Array:
        """Return whether each sphere is behind the depth of every sample that it could cover, and count what is."""
        view = self._view
        firsts, lasts, nearest = screen_bounds(view, spheres, 1)
        corner = np.array(view.area[:2])[:, None]
        firsts, lasts = (firsts + corner) // TILE, (lasts + corner) // TILE
        level = np.maximum(np.frexp((lasts - firsts).max(axis=0))[1] - 1, 0)  # Two squares then span each side.
        (left, top), (right, bottom) = firsts, np.maximum(lasts + 1 - (1 << level), firsts)
        behind = np.minimum.reduce([self._levels[level, y, x] for y in (top, bottom) for x in (left, right)])
        z, w = self._projection[2:, 3:] - (self._projection[2:, :3] @ view.axes[:, 2:]) * nearest
        is_hidden: Array = (w > 0) & (z + _DEPTH_ERROR * (np.abs(z) if view.is_perspective else 1) < behind * w)
        self.hidden_triangles += int((is_hidden * triangles).sum())
        return is_hidden
