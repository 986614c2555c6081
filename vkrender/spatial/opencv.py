"""Poses in OpenCV's convention: from the world to a camera that looks along +Z, with +Y down."""

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite
from vkrender.spatial import affine, quaternion
from vkrender.spatial.vectors import unit

_HALF_TURN_ABOUT_X = np.array([1.0, -1.0, -1.0])
_ROUNDING = 2e-3  # Calibration files often keep only a few digits.


def pose_from_opencv(R: ArrayLike, t: ArrayLike) -> Array:  # noqa: N803
    """Return the `matrix` of a camera's node, where OpenCV's camera sees the world point `p` at `R @ p + t`.

    `R` is a 3×3 matrix or a Rodrigues vector. Vectors may be columns, as OpenCV returns them. N of each give N×4×4
    matrices, which `render_views` takes.
    """
    translations = _without_column_axis(finite(t, "t"))
    if translations.shape[-1:] != (3,):
        raise ValueError(f"t must have the shape (..., 3) or (..., 3, 1), not {np.shape(t)}")
    to_world = np.linalg.inv(_rotations(finite(R, "R"), translations.shape))
    eye = -(to_world @ translations[..., None])[..., 0]
    return affine.square(to_world * _HALF_TURN_ABOUT_X, eye) + 0.0


def pose_to_opencv(matrix: ArrayLike) -> tuple[Array, Array]:
    """Return OpenCV's 3×3 `R` and 3-vector `t` from a camera's `world_matrix`, or from each of an array of them.

    Scale is left out, as it is in drawing.
    """
    poses = affine.checked(matrix, "matrix", (...,))
    back = unit(poses[..., :3, 2], "the Z axis of matrix")
    right = unit(np.cross(poses[..., :3, 1], back), "the Y axis of matrix")
    rotations = np.stack([right, np.cross(right, back), -back], axis=-2)
    return rotations + 0.0, 0.0 - (rotations @ poses[..., :3, 3:])[..., 0]


def _without_column_axis(vectors: Array) -> Array:
    return vectors[..., 0] if vectors.shape[-2:] == (3, 1) else vectors


def _rotations(given: Array, t_shape: tuple[int, ...]) -> Array:
    """Return rotation matrices. The shape of `t` distinguishes one 3×3 matrix from three Rodrigues vectors."""
    if given.shape == (*t_shape, 3):
        stretch = np.abs(given @ given.swapaxes(-1, -2) - np.eye(3))
        if (stretch > _ROUNDING).any() or (np.linalg.det(given) < 0).any():
            raise ValueError("R must be a rotation, but it scales, shears or mirrors")
        return given
    vectors = _without_column_axis(given)
    if vectors.shape != t_shape:
        raise ValueError(
            f"R must be one 3×3 matrix or one Rodrigues vector for each t, "
            f"so its shape must be {(*t_shape, 3)} or {t_shape}, not {given.shape}"
        )
    axes = np.where(vectors.any(axis=-1, keepdims=True), vectors, (1, 0, 0))
    return affine.rotation_matrices(quaternion.from_axis_angle(axes, np.linalg.norm(vectors, axis=-1)))
