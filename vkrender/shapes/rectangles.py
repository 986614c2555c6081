"""Shapes made of rectangles."""

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.mesh import Mesh
from vkrender.shapes.grids import Grid, join, uv_grid

_X, _Y, _Z = np.eye(3)
# Each entry is the normal of a face of the box, and the direction of the top of its texture.
_FACES = ((_X, _Y), (-_X, _Y), (_Y, -_Z), (-_Y, _Z), (_Z, _Y), (-_Z, _Y))


def plane(size: ArrayLike = 1, *, tiling: ArrayLike = 1) -> Mesh:
    """Return a rectangle in XY that faces +Z. `size` and `tiling`, the texture's repeats, are one number or two."""
    extent = np.append(_per_axis(size, "size", 2), 0)
    return join([_face(_Z, _Y, extent, _per_axis(tiling, "tiling", 2))])


def box(size: ArrayLike = 1, *, tiling: ArrayLike = 1, subsets: bool = False, inverted: bool = False) -> Mesh:
    """Return a box of 24 vertices. `size` is one number or three. `tiling` repeats each face's texture in u and v.

    With `subsets`, it takes six materials, for +X, -X, +Y, -Y, +Z and -Z. If `inverted`, it is seen from inside.
    """
    extent, repeats = _per_axis(size, "size", 3), _per_axis(tiling, "tiling", 2)
    if checks.flag(inverted, "inverted"):
        # The floor and ceiling textures are rotated, so that they are upright for a viewer who faces -Z.
        faces = [_face(normal, up * (1, 1, -1), extent, repeats).flipped() for normal, up in _FACES]
    else:
        faces = [_face(normal, up, extent, repeats) for normal, up in _FACES]
    return join(faces, subsets=checks.flag(subsets, "subsets"))


def _face(normal: Array, up: Array, extent: Array, repeats: Array) -> Grid:
    uvs = uv_grid(np.arange(2.0), np.arange(2.0))
    corners = normal / 2 + (uvs - 0.5) @ np.array([np.cross(up, normal), -up])
    return Grid(corners * extent, np.broadcast_to(normal, corners.shape), uvs * repeats)


def _per_axis(value: ArrayLike, name: str, count: int) -> Array:
    numbers = checks.finite(value, name)
    if numbers.shape not in ((), (count,)):
        raise ValueError(f"{name} must be one number or {count}, but it has the shape {numbers.shape}")
    checks.positive(numbers.min(), name)
    return np.broadcast_to(numbers, (count,))
