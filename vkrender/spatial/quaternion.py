"""Rotations as unit quaternions `(x, y, z, w)`. Every function takes one or an array of them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite
from vkrender.spatial.vectors import unit

IDENTITY = (0.0, 0.0, 0.0, 1.0)


def from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Array:
    """A turn of `angle` radians, counter-clockwise when `axis` points at the viewer."""
    half = finite(angle, "angle")[..., None] / 2
    vector = unit(axis, "axis") * np.sin(half)
    return np.concatenate([vector, np.broadcast_to(np.cos(half), (*vector.shape[:-1], 1))], axis=-1)


def multiply(first: ArrayLike, second: ArrayLike) -> Array:
    """The product `first * second`: the rotation that applies `second`, then `first`."""
    x1, y1, z1, w1 = np.moveaxis(finite(first, "first", (..., 4)), -1, 0)
    x2, y2, z2, w2 = np.moveaxis(finite(second, "second", (..., 4)), -1, 0)
    return np.stack(
        [
            w1 * x2 + x1 * w2 + y1 * z2 - z1 * y2,
            w1 * y2 + y1 * w2 + z1 * x2 - x1 * z2,
            w1 * z2 + z1 * w2 + x1 * y2 - y1 * x2,
            w1 * w2 - x1 * x2 - y1 * y2 - z1 * z2,
        ],
        axis=-1,
    )
