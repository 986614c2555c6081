"""Affine transforms and their parts. The arrays here are trusted: callers check them.

A linear part is `rotation @ shear @ scale`. The shear is upper triangular with a diagonal of ones,
and is stored as its xy, xz and yz entries.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.arrays import product
from vkrender.common.checks import Array, finite
from vkrender.spatial.vectors import Vector


def _rotation_terms() -> Array:
    """Return the table that maps a quaternion's 16 products to its matrix's 9 entries."""
    terms = np.zeros((4, 4, 3, 3))
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        terms[3, 3, i, i] = terms[i, i, i, i] = 1
        terms[j, j, i, i] = terms[k, k, i, i] = -1
        terms[i, j, i, j] = terms[i, j, j, i] = terms[k, 3, j, i] = 2
        terms[k, 3, i, j] = -2
    return terms.reshape(16, 9)


_ROTATION_TERMS = _rotation_terms()


def checked(value: ArrayLike, name: str, leading: tuple[object, ...] = ()) -> Array:
    """Return a copy of 4×4 matrices, which must be affine and for column vectors."""
    matrices = finite(value, name, (*leading, 4, 4))
    if (np.abs(matrices[..., 3, :] - (0, 0, 0, 1)) > 1e-5).any():
        raise ValueError(
            f"the last row of {name} must be (0, 0, 0, 1), with the translation in {name}[:3, 3]. "
            "If it is for row vectors, transpose it"
        )
    return matrices


def square(linear: Array, translation: Array) -> Array:
    """Return 4×4 matrices from their two parts."""
    matrices = np.zeros((*linear.shape[:-2], 4, 4))
    matrices[..., :3, :3], matrices[..., :3, 3], matrices[..., 3, 3] = linear, translation, 1
    return matrices


def rotation_matrices(quaternions: Array) -> Array:
    """Return 3×3 matrices from unit quaternions."""
    products = quaternions[..., :, None] * quaternions[..., None, :]
    return product(products.reshape(-1, 16), _ROTATION_TERMS).reshape(*quaternions.shape[:-1], 3, 3)


def rotation_quaternions(matrices: Array) -> Array:
    """Return unit quaternions, with w ≥ 0, from 3×3 rotation matrices."""
    # The inverse table gives the outer product q qᵀ, and its largest row is the best-conditioned multiple of q.
    outer = product(matrices.reshape(-1, 9), _ROTATION_TERMS.T).reshape(-1, 4, 4)
    outer = (outer + outer.transpose(0, 2, 1)) / 2 + np.eye(4)
    rows = outer[np.arange(len(outer)), outer.diagonal(axis1=1, axis2=2).argmax(axis=1)]
    rows /= np.copysign(np.linalg.norm(rows, axis=1), rows[:, 3])[:, None]
    result: Array = rows.reshape(*matrices.shape[:-2], 4) + 0.0
    return result


def compose(rotation: Array, shear: Array, scale: Array) -> Array:
    """Return N×3×3 linear parts."""
    entries = composed_entries(*(np.ascontiguousarray(part.T) for part in (rotation, shear, scale)))
    return np.array(entries).T.reshape(-1, 3, 3)


def composed_entries(rotation: Iterable[Any], shear: Iterable[Any], scale: Iterable[Any]) -> list[Any]:
    """Return the entries of a linear part, row by row. Floats and arrays give bit-identical results."""
    (x, y, z, w), (xy, xz, yz), (sx, sy, sz) = rotation, shear, scale
    x2, y2, z2, w2 = x * x, y * y, z * z, w * w
    a, b, c = w2 + x2 - y2 - z2, 2 * (x * y - z * w), 2 * (x * z + y * w)
    d, e, f = 2 * (x * y + z * w), w2 - x2 + y2 - z2, 2 * (y * z - x * w)
    g, h, i = 2 * (x * z - y * w), 2 * (y * z + x * w), w2 - x2 - y2 + z2
    return [
        *(a * sx, (b + a * xy) * sy, (c + a * xz + b * yz) * sz),
        *(d * sx, (e + d * xy) * sy, (f + d * xz + e * yz) * sz),
        *(g * sx, (h + g * xy) * sy, (i + g * xz + h * yz) * sz),
    ]


def decompose(linear: Array) -> tuple[Array, Array, Array]:
    """Return the rotation, shear and scale of N×3×3 linear parts. A mirror becomes a negative X scale."""
    # An axis scaled to zero gets the direction that the others leave free, so that it adds no shear.
    collapsed = ~linear.any(axis=1, keepdims=True)
    free = np.cross(np.roll(linear, -1, axis=2), np.roll(linear, -2, axis=2), axis=1)
    axes, upper = np.linalg.qr(np.where(collapsed, free, linear))
    signs = np.where(upper.diagonal(axis1=1, axis2=2) < 0, -1.0, 1.0)
    signs[:, 0] *= np.sign(determinants(axes * signs[:, None, :]))
    axes *= signs[:, None, :]
    upper = axes.transpose(0, 2, 1) @ linear
    scale = upper.diagonal(axis1=1, axis2=2).copy()
    divisors = scale[:, [1, 2, 2]]
    shear = np.divide(upper[:, [0, 0, 1], [1, 2, 2]], divisors, out=np.zeros_like(scale), where=divisors != 0)
    shear[np.abs(shear) < 1e-14] = 0
    return rotation_quaternions(axes), shear, scale


def determinants(linear: Array) -> Array:
    """Return the determinants of N×3×3 matrices. This is several times faster than `np.linalg.det`."""
    (a, b, c), (d, e, f), (g, h, i) = linear.transpose(1, 2, 0)
    result: Array = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    return result


def largest_stretch(linear: Array) -> Array:
    """Return an upper bound on how much each N×3×3 matrix lengthens a vector. It is exact without shear."""
    x, y, z = np.ascontiguousarray(linear.transpose(2, 1, 0))
    xy, xz, yz = np.abs((x * y).sum(0)), np.abs((x * z).sum(0)), np.abs((y * z).sum(0))
    # This is Gershgorin's bound on the largest eigenvalue of MᵀM.
    rows = (x * x).sum(0) + xy + xz, (y * y).sum(0) + xy + yz, (z * z).sum(0) + xz + yz
    result: Array = np.sqrt(np.maximum(np.maximum(rows[0], rows[1]), rows[2]))
    return result


def inverse(matrices: Array, what: str) -> Array:
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        raise ValueError(f"{what} has a scale of zero, so nothing can be placed relative to it") from None


def basis_quaternion(x: Vector, y: Vector, z: Vector) -> Vector:
    """Return the unnormalised quaternion of three axes. Cameras need one per frame, and NumPy is slow for one."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = x, y, z
    # Each of these gives a multiple of the quaternion, and the largest gives the best-conditioned one.
    a, b, c, d = 1 + xx - yy - zz, 1 - xx + yy - zz, 1 - xx - yy + zz, 1 + xx + yy + zz
    if a >= b and a >= c and a >= d:
        return a, xy + yx, xz + zx, yz - zy
    if b >= c and b >= d:
        return xy + yx, b, yz + zy, zx - xz
    if c >= d:
        return xz + zx, yz + zy, c, xy - yx
    return yz - zy, zx - xz, xy - yx, d
