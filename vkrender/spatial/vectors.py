"""Directions, one at a time or in arrays."""

from __future__ import annotations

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
    z = _scaled_to_one(back)
    x = _cross(_scaled_to_one(up), z)
    if math.hypot(*x) < 1e-9:
        # The view is along `up`, so orient it like a camera that has tilted there from facing -Z.
        x = _cross((0.0, 0.0, -z[1]) if abs(z[1]) > 0.5 else (0.0, 1.0, 0.0), z)
    x = _scaled_to_one(x)
    return x, _cross(z, x), z


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _scaled_to_one(v: Vector) -> Vector:
    length = math.hypot(*v)
    return v[0] / length, v[1] / length, v[2] / length
