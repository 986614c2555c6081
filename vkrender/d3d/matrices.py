"""Direct3D's matrices. They act on row vectors, from left to right: `v @ world @ view @ projection`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array, finite, positive, real
from vkrender.spatial import quaternion
from vkrender.spatial.vectors import unit

# Direct3D's framework refuses a perspective whose depth range, or sine of half the field of view, is under this.
_LEAST = 0.01


def translation(x: float, y: float, z: float) -> Array:
    """Return a translation, which is held in the last row."""
    result = np.eye(4)
    result[3, :3] = real(x, "x"), real(y, "y"), real(z, "z")
    return result


def scaling(x: float, y: float, z: float) -> Array:
    """Return a scaling along each axis."""
    return np.diag([real(x, "x"), real(y, "y"), real(z, "z"), 1.0])


def rotation_x(angle: float) -> Array:
    """Return a rotation that takes +Y towards +Z."""
    return _turn(1, 2, real(angle, "angle"))


def rotation_y(angle: float) -> Array:
    """Return a rotation that takes +Z towards +X."""
    return _turn(2, 0, real(angle, "angle"))


def rotation_z(angle: float) -> Array:
    """Return a rotation that takes +X towards +Y."""
    return _turn(0, 1, real(angle, "angle"))


def rotation_axis(axis: ArrayLike, angle: float) -> Array:
    """Return a rotation that is clockwise, in left-handed space, when `axis` points at the viewer."""
    return quaternion.to_matrix(quaternion.from_axis_angle(finite(axis, "axis", (3,)), real(angle, "angle"))).T.copy()


def rotation_yaw_pitch_roll(yaw: float, pitch: float, roll: float) -> Array:
    """Return a rotation that rolls about Z, then pitches about X, then yaws about Y."""
    result: Array = rotation_z(real(roll, "roll")) @ rotation_x(real(pitch, "pitch")) @ rotation_y(real(yaw, "yaw"))
    return result


def look_at_lh(eye: ArrayLike, at: ArrayLike, up: ArrayLike) -> Array:
    """Return the view from `eye` towards `at`."""
    position = finite(eye, "eye", (3,))
    heading = finite(at, "at", (3,)) - position
    if not heading.any():
        raise ValueError("eye and at are the same point, so they give no direction")
    look = unit(heading, "at")
    right = np.cross(unit(finite(up, "up", (3,)), "up"), look)
    if np.linalg.norm(right) < 1e-9:
        raise ValueError("up is parallel to the view from eye to at: choose another up")
    right = unit(right, "up")
    result = np.eye(4)
    result[:3, :3] = np.column_stack([right, np.cross(look, right), look])
    result[3, :3] = -position @ result[:3, :3]
    return result + 0.0


def perspective_fov_lh(fov_y: float, aspect: float, near: float, far: float) -> Array:
    """Return a perspective with a vertical field of view of `fov_y` radians. `aspect` is width over height."""
    half = real(fov_y, "fov_y") / 2
    if abs(math.sin(half)) < _LEAST:
        raise ValueError(f"fov_y of {fov_y:g} is too narrow: |sin(fov_y / 2)| must be at least {_LEAST}")
    checks.angle(math.pi, open_ended=True)(abs(fov_y), "fov_y")
    zoom = 1 / math.tan(half)
    return _perspective(zoom / positive(aspect, "aspect"), zoom, 0, 0, near, far)


def perspective_off_center_lh(left: float, right: float, bottom: float, top: float, near: float, far: float) -> Array:
    """Return a perspective through this rectangle of the near plane."""
    width, height = _span(left, right, "left", "right"), _span(bottom, top, "bottom", "top")
    near = positive(near, "near")
    return _perspective(
        2 * near / width, 2 * near / height, -(left + right) / width, -(bottom + top) / height, near, far
    )


def ortho_lh(width: float, height: float, near: float, far: float) -> Array:
    """Return a parallel projection of this size, centred on the view axis."""
    x, y = positive(width, "width") / 2, positive(height, "height") / 2
    return ortho_off_center_lh(-x, x, -y, y, near, far)


def ortho_off_center_lh(left: float, right: float, bottom: float, top: float, near: float, far: float) -> Array:
    """Return a parallel projection of this box."""
    width, height = _span(left, right, "left", "right"), _span(bottom, top, "bottom", "top")
    depth = _span(near, far, "near", "far")
    result = scaling(2 / width, 2 / height, 1 / depth)
    result[3, :3] = -(left + right) / width, -(bottom + top) / height, -near / depth
    return result + 0.0


def transform_to_screen(
    points: ArrayLike, world: ArrayLike, view: ArrayLike, projection: ArrayLike, width: float, height: float
) -> Array:
    """Return (sx, sy, sz, rhw) for each point. The centre of the top-left pixel is (0.5, 0.5).

    Nothing is clipped: a point behind the eye has a negative rhw, and one level with it is not finite.
    """
    combined = finite(world, "world", (4, 4)) @ finite(view, "view", (4, 4)) @ finite(projection, "projection", (4, 4))
    x, y, z, w = np.moveaxis(finite(points, "points", (..., 3)) @ combined[:3] + combined[3], -1, 0)
    half_width, half_height = positive(width, "width") / 2, positive(height, "height") / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.stack([(1 + x / w) * half_width, (1 - y / w) * half_height, z / w, 1 / w], axis=-1)


def _turn(start: int, end: int, angle: float) -> Array:
    result = np.eye(4)
    result[start, start] = result[end, end] = math.cos(angle)
    result[start, end], result[end, start] = math.sin(angle), -math.sin(angle)
    return result + 0.0


def _perspective(zoom_x: float, zoom_y: float, shift_x: float, shift_y: float, near: float, far: float) -> Array:
    near, far = real(near, "near"), real(far, "far")
    if abs(far - near) < _LEAST:
        raise ValueError(f"near ({near:g}) and far ({far:g}) must be at least {_LEAST} apart")
    q = far / (far - near)
    result: Array = np.array([[zoom_x, 0, 0, 0], [0, zoom_y, 0, 0], [shift_x, shift_y, q, 1], [0, 0, -q * near, 0]])
    return result + 0.0


def _span(low: float, high: float, low_name: str, high_name: str) -> float:
    span = real(high, high_name) - real(low, low_name)
    if not span:
        raise ValueError(f"{low_name} and {high_name} must differ, but both are {low:g}")
    return span
