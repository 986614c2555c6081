"""Directions, one at a time or in arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite

Vector = tuple[float, ...]


def unit(value: ArrayLike, name: str, size: int = 3) -> Array:
    """Return checked vectors, scaled to length 1. A zero vector raises."""
    vectors = finite(value, name, (..., size))
    largest = np.abs(vectors).max(axis=-1, keepdims=True)
    if not largest.all():
        raise ValueError(f"{name} must not be zero")
    vectors /= largest  # This keeps the squares from overflowing or underflowing.
    vectors /= np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))
    return vectors


def basis(back: Vector, up: Vector) -> tuple[Vector, Vector, Vector]:
    """Return right-handed unit axes X, Y and Z, with Z along `back` and Y as close to `up` as possible."""
    (zx, zy, zz), (ux, uy, uz) = back, up
    length = math.hypot(zx, zy, zz)
    zx, zy, zz = zx / length, zy / length, zz / length
    length = math.hypot(ux, uy, uz)
    ux, uy, uz = ux / length, uy / length, uz / length
    xx, xy, xz = uy * zz - uz * zy, uz * zx - ux * zz, ux * zy - uy * zx
    if (length := math.hypot(xx, xy, xz)) < 1e-9:
        # The view is along `up`, so orient it like a camera that has tilted there from facing -Z.
        ux, uy, uz = (0.0, 0.0, -zy) if abs(zy) > 0.5 else (0.0, 1.0, 0.0)
        xx, xy, xz = uy * zz - uz * zy, uz * zx - ux * zz, ux * zy - uy * zx
        length = math.hypot(xx, xy, xz)
    xx, xy, xz = xx / length, xy / length, xz / length
    return (xx, xy, xz), (zy * xz - zz * xy, zz * xx - zx * xz, zx * xy - zy * xx), (zx, zy, zz)
