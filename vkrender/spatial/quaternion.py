"""Rotations as unit quaternions `(x, y, z, w)`. Every function takes one or an array of them."""

import re

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite
from vkrender.spatial import affine
from vkrender.spatial.products import dot, lengths
from vkrender.spatial.vectors import unit

__all__ = [
    "IDENTITY",
    "between",
    "from_axis_angle",
    "from_euler",
    "from_matrix",
    "inverse",
    "multiply",
    "rotate",
    "slerp",
    "to_axis_angle",
    "to_euler",
    "to_matrix",
]

IDENTITY = (0.0, 0.0, 0.0, 1.0)
"""The identity rotation."""

_LOCKED = 1e-9


def from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Array:
    """Return a rotation by `angle` radians, counter-clockwise when `axis` points at the viewer."""
    half = finite(angle, "angle")[..., None] / 2
    vector = unit(axis, "axis") * np.sin(half)
    return np.concatenate([vector, np.broadcast_to(np.cos(half), (*vector.shape[:-1], 1))], axis=-1)


def to_axis_angle(rotation: ArrayLike) -> tuple[Array, Array]:
    """Return the unit axis, and the angle from 0 to π. The identity has the axis +X."""
    q = unit(rotation, "rotation", 4)
    vector = np.where(q[..., 3:] < 0, -q[..., :3], q[..., :3])
    axis = unit(np.where(vector.any(axis=-1, keepdims=True), vector, (1, 0, 0)), "axis")
    return axis + 0.0, 2 * np.arctan2(dot(axis, vector), np.abs(q[..., 3]))


def from_matrix(matrix: ArrayLike) -> Array:
    """Return the rotation of a 3×3 or 4×4 matrix for column vectors. Translation and scale are left out."""
    given = finite(matrix, "matrix")
    if given.shape[-2:] not in ((3, 3), (4, 4)):
        raise ValueError(f"matrix must have the shape (..., 3, 3) or (..., 4, 4), not {given.shape}")
    if given.shape[-1] == 4:
        affine.checked(given, "matrix", (...,))
    linear = given[..., :3, :3].reshape(-1, 3, 3)
    if (affine.determinants(linear) <= 0).any():
        raise ValueError("matrix mirrors or flattens space, which no rotation does")
    return affine.decompose(linear)[0].reshape(*given.shape[:-2], 4)


def to_matrix(rotation: ArrayLike) -> Array:
    """Return the 4×4 matrix, for column vectors."""
    return affine.square(affine.rotation_matrices(unit(rotation, "rotation", 4)), np.zeros(3))


def from_euler(angles: ArrayLike, order: str = "YXZ") -> Array:
    """Return the rotation for Euler angles: by default (yaw, pitch, roll), about Y, the new X, then the new Z.

    As in SciPy, capitals in `order` are intrinsic axes, which rotate with the object, and small letters are fixed axes.
    """
    axes, turns = _turning_axes(order), finite(angles, "angles", (..., 3))
    each = from_axis_angle(np.eye(3)[axes], turns if order.isupper() else turns[..., ::-1])
    return multiply(multiply(each[..., 0, :], each[..., 1, :]), each[..., 2, :])


def to_euler(rotation: ArrayLike, order: str = "YXZ") -> Array:
    """Return the angles that `from_euler` takes. In gimbal lock, the last is 0.

    The first and last are within ±π. The middle one is within ±π/2, or from 0 to π if `order` repeats an axis.
    """
    i, j, k = _turning_axes(order)
    q = unit(rotation, "rotation", 4)
    handedness = 1 if (j - i) % 3 == 1 else -1
    if i != k:
        # A further quarter turn about the middle axis lays the last axis on the first.
        q = multiply(q, from_axis_angle(np.eye(3)[j], np.pi / 2))
    # For axes i, j, i these have half the sum and half the difference of the outer angles as their phases.
    plus, minus = q[..., 3] + 1j * q[..., i], q[..., j] + 1j * handedness * q[..., 3 - i - j]
    middle = 2 * np.arctan2(np.abs(minus), np.abs(plus))
    # In gimbal lock one phase is only noise, and is chosen to make the last angle 0.
    plus = np.where(np.abs(plus) < _LOCKED, minus if order.isupper() else minus.conj(), plus)
    minus = np.where(np.abs(minus) < _LOCKED, plus if order.isupper() else plus.conj(), minus)
    first, last = np.angle(plus * minus), np.angle(plus * minus.conj())
    angles = [first, middle, last] if i == k else [first, middle - np.pi / 2, -handedness * last]
    stacked: Array = np.stack(angles if order.isupper() else angles[::-1], axis=-1) + 0.0
    return stacked


def between(start: ArrayLike, end: ArrayLike) -> Array:
    """Return the smallest rotation that takes the direction `start` to the direction `end`."""
    a, b = np.broadcast_arrays(unit(start, "start"), unit(end, "end"))
    axis = np.cross(a, a + b)  # This equals a × b, but stays perpendicular to `a` when they are nearly opposite.
    any_square_axis = np.cross(a, np.eye(3)[np.abs(a).argmin(axis=-1)])
    in_line = lengths(axis)[..., None] <= 1e-15
    return from_axis_angle(np.where(in_line, any_square_axis, axis), 2 * np.arctan2(lengths(a - b), lengths(a + b)))


def multiply(first: ArrayLike, second: ArrayLike) -> Array:
    """Return the product `first * second`: the rotation that applies `second`, then `first`."""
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


def inverse(rotation: ArrayLike) -> Array:
    """Return the rotation that undoes this one."""
    conjugate: Array = unit(rotation, "rotation", 4) * (-1, -1, -1, 1) + 0.0
    return conjugate


def rotate(rotation: ArrayLike, vectors: ArrayLike) -> Array:
    """Return the rotated `vectors`."""
    matrices = affine.rotation_matrices(unit(rotation, "rotation", 4))
    turned: Array = np.einsum("...ij,...j->...i", matrices, finite(vectors, "vectors", (..., 3)))
    return turned


def slerp(start: ArrayLike, end: ArrayLike, t: ArrayLike) -> Array:
    """Interpolate at a steady rate along the shorter arc, from `start` at `t` = 0 to `end` at 1, or beyond."""
    first = unit(start, "start", 4)
    axis, angle = to_axis_angle(multiply(inverse(first), unit(end, "end", 4)))
    return multiply(first, from_axis_angle(axis, angle * finite(t, "t")))


def _turning_axes(order: str) -> list[int]:
    """Return the intrinsic axes of an Euler order. Rotations about fixed axes equal intrinsic ones in reverse."""
    if not isinstance(order, str) or not re.fullmatch(r"(?!.*(.)\1)([XYZ]{3}|[xyz]{3})", order):
        raise ValueError(f"order must be three axes such as 'YXZ' or 'zxz', with none twice in a row, not {order!r}")
    axes = ["xyz".index(letter) for letter in order.lower()]
    return axes if order.isupper() else axes[::-1]
