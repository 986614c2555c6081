"""Cameras. Each looks along its node's -Z, with +Y up, and takes its aspect ratio from the image."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.editable import NodeContent, Setting

Window = tuple[float, float, float, float]


class Camera(NodeContent):
    """The base class of cameras. If `near` or `far` is unset, it is fitted to the scene in each frame."""

    is_perspective: ClassVar[bool] = True
    """False for an orthographic camera."""
    near: Setting[float | None]
    far: Setting[float | None]

    def window(self, width: int, height: int) -> Window:
        """Return the left, right, bottom and top of the view for this image size, at 1 m if in perspective."""
        raise NotImplementedError

    def intrinsics(self, width: int, height: int) -> Array:
        """Return OpenCV's 3×3 camera matrix for this image size. The centre of the top-left pixel is (0, 0)."""
        if not self.is_perspective:
            raise TypeError("an orthographic camera has no intrinsic matrix: use vr.project to find pixels")
        left, right, bottom, top = self.window(_side(width, "width"), _side(height, "height"))
        fx, fy = width / (right - left), height / (top - bottom)
        return np.array([(fx, 0, -left * fx - 0.5), (0, fy, top * fy - 0.5), (0, 0, 1)])

    def _check_together(self) -> None:
        if self.near is not None and self.far is not None and self.near >= self.far:
            raise ValueError(f"near ({self.near:g}) must be less than far ({self.far:g})")


_side = checks.integer(1)
_near = checks.optional(checks.positive)
_far = checks.optional(checks.number(0, above=True, inf=True))


def _centred(half_height: float, width: int, height: int) -> Window:
    half_width = half_height * width / height
    return -half_width, half_width, -half_height, half_height


@dataclass(eq=False)
class PerspectiveCamera(Camera):
    """A camera with a vertical field of view of `fov_y` radians."""

    fov_y: Setting[float] = Setting(checks.angle(math.pi, open_ended=True), math.radians(45))
    near: Setting[float | None] = Setting(_near, None)
    far: Setting[float | None] = Setting(_far, None)

    def window(self, width: int, height: int) -> Window:
        return _centred(math.tan(self.fov_y / 2), width, height)


@dataclass(eq=False)
class OrthographicCamera(Camera):
    """A camera with parallel rays, whose image is `height` metres from top to bottom."""

    is_perspective: ClassVar[bool] = False
    height: Setting[float] = Setting(checks.positive)
    near: Setting[float | None] = Setting(checks.optional(checks.real), None)
    far: Setting[float | None] = Setting(checks.optional(checks.real), None)

    def window(self, width: int, height: int) -> Window:
        return _centred(self.height / 2, width, height)


@dataclass(eq=False)
class PinholeCamera(Camera):
    """A camera with OpenCV's intrinsics in pixels: the focal lengths `fx`, `fy` and the principal point `cx`, `cy`.

    The centre of the top-left pixel is (0, 0).
    """

    fx: Setting[float] = Setting(checks.positive)
    fy: Setting[float] = Setting(checks.positive)
    cx: Setting[float] = Setting(checks.real)
    cy: Setting[float] = Setting(checks.real)
    near: Setting[float | None] = Setting(_near, None)
    far: Setting[float | None] = Setting(_far, None)

    def window(self, width: int, height: int) -> Window:
        left, top = self.cx + 0.5, self.cy + 0.5
        return -left / self.fx, (width - left) / self.fx, (top - height) / self.fy, top / self.fy

    def intrinsics(self, width: int, height: int) -> Array:
        """Return OpenCV's 3×3 camera matrix, which holds `fx`, `fy`, `cx` and `cy` whatever the image size."""
        matrix = super().intrinsics(width, height)
        matrix[:2] = (self.fx, 0, self.cx), (0, self.fy, self.cy)  # This avoids the rounding errors of `window`.
        return matrix
