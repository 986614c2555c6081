"""Cameras that show what a Direct3D view and projection show."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.d3d.converters import convert
from vkrender.scene.cameras import Camera, OrthographicCamera, PerspectiveCamera, PinholeCamera, Window
from vkrender.scene.editable import Setting
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial import affine

# Matrices that come from Direct3D were computed in float32.
_ROUNDING = 1e-6
_PERSPECTIVE_ENTRIES = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 1, 1], [0, 0, 1, 0]], bool)
_ORTHOGRAPHIC_ENTRIES = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [1, 1, 1, 1]], bool)


@dataclass(eq=False)
class BoxCamera(Camera):
    """An orthographic camera that stretches one rectangle over the image, whatever the image's shape."""

    is_perspective: ClassVar[bool] = False
    left: Setting[float] = Setting(checks.real)
    right: Setting[float] = Setting(checks.real)
    bottom: Setting[float] = Setting(checks.real)
    top: Setting[float] = Setting(checks.real)
    near: Setting[float | None] = Setting(checks.optional(checks.real), None)
    far: Setting[float | None] = Setting(checks.optional(checks.real), None)

    def window(self, width: int, height: int) -> Window:
        return self.left, self.right, self.bottom, self.top

    def _check_together(self) -> None:
        super()._check_together()
        if self.left >= self.right or self.bottom >= self.top:
            raise ValueError("left must be less than right, and bottom less than top")


def add_camera(
    scene: Scene, view: ArrayLike, projection: ArrayLike, width: int | None = None, height: int | None = None
) -> Node:
    """Add `camera(projection, width, height)` to the scene, at `pose(view)`."""
    checks.instance_of(Scene)(scene, "scene")
    return scene.add(camera(projection, width, height), matrix=pose(view))


def pose(view: ArrayLike) -> Array:
    """Return the `matrix` of a camera's node from a Direct3D view matrix, or from each of an array of them."""
    to_camera = convert(view, "view")
    linear = to_camera[..., :3, :3].reshape(-1, 3, 3)
    stretch = np.abs(linear @ linear.swapaxes(1, 2) - np.eye(3))
    if (stretch > 1e-3).any() or (affine.determinants(linear) < 0).any():
        raise ValueError("view scales, shears or mirrors, which a camera cannot: put that part in the world matrices")
    return np.linalg.inv(to_camera) + 0.0


def camera(projection: ArrayLike, width: int | None = None, height: int | None = None) -> Camera:
    """Return the camera for a left-handed projection, in an image of this size.

    The size may be left out if the image has the projection's own aspect ratio, unless it is a perspective that is off
    centre.
    """
    if (width is None) != (height is None):
        raise ValueError("give both width and height, or neither")
    matrix, is_perspective = _normalised(projection)
    shift = matrix[2 if is_perspective else 3, :2]
    (left, bottom), (right, top) = ((np.array([[-1], [1]]) - shift) / matrix.diagonal()[:2]).tolist()
    near, far = sorted(_distance(matrix, depth) for depth in (0, 1))
    is_plain = bool(np.abs(shift).max() < _ROUNDING)
    if width is not None and height is not None:
        aspect = checks.integer(1)(width, "width") / checks.integer(1)(height, "height")
        is_plain &= math.isclose(aspect, (right - left) / (top - bottom), rel_tol=_ROUNDING)

    if not is_perspective:
        return (
            OrthographicCamera(top - bottom, near, far) if is_plain else BoxCamera(left, right, bottom, top, near, far)
        )
    if is_plain:
        return PerspectiveCamera(2 * math.atan((top - bottom) / 2), near, far)
    if width is None or height is None:
        raise ValueError("the projection is off centre, so its camera needs the image's width and height")
    fx, fy = width / (right - left), height / (top - bottom)
    return PinholeCamera(fx, fy, -left * fx - 0.5, top * fy - 0.5, near, far)


def _normalised(projection: ArrayLike) -> tuple[Array, bool]:
    """Return the checked projection, scaled so that its w is the distance or 1, and whether it is a perspective."""
    matrix = checks.finite(projection, "projection", (4, 4))
    is_perspective = bool(matrix[2, 3])
    w = matrix[2 if is_perspective else 3, 3]
    stray = matrix[~(_PERSPECTIVE_ENTRIES if is_perspective else _ORTHOGRAPHIC_ENTRIES)]
    if np.abs(stray).max() > _ROUNDING * abs(w) or not np.linalg.slogdet(matrix)[0]:
        raise ValueError("projection must be a perspective or orthographic matrix for row vectors, with no skew")
    if w < 0:
        raise ValueError("projection must be left-handed, for row vectors, but its w is negative in front of the eye")
    if (matrix.diagonal()[:2] < 0).any():
        raise ValueError("projection mirrors the image, which a camera cannot: put that in the world matrices")
    return matrix / w, is_perspective


def _distance(matrix: Array, depth: float) -> float:
    """Return the distance along the view axis at which z/w equals `depth`."""
    slope, start = (matrix[2:, 2] - depth * matrix[2:, 3]).tolist()
    distance: float = -start / slope if slope else math.inf
    # An infinite projection is often given a margin, so that its depth never quite reaches the limit.
    return math.inf if matrix[2, 3] and distance < 0 and abs(slope) < 1e-3 else distance + 0.0
