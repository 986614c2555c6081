"""The camera model: one view of the world in one rectangle of an image, which projects and unprojects."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.gpu.attachments import Rectangle
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.cameras import Camera, PerspectiveCamera, Window
from vkrender.scene.node import Node
from vkrender.spatial.vectors import Vector, basis

NEAR_PLANE = 4

_PIXEL_BASIS = ((1.0, 0.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, -1.0))
_side = checks.integer(1)
_as_node: checks.Check[Node] = checks.instance_of(Node)


@dataclass(frozen=True)
class Viewport:
    """A `camera` and the rectangle that it draws in: `x`, `y`, `width` and `height`, in pixels from the top left."""

    camera: Node
    x: int
    y: int
    width: int
    height: int

    def __post_init__(self) -> None:
        _lens(self.camera)
        for name, least in (("x", 0), ("y", 0), ("width", 1), ("height", 1)):
            object.__setattr__(self, name, checks.integer(least)(getattr(self, name), name))


Cameras = Node | Viewport | Sequence[Viewport]


class View:
    """`axes` has the columns right, up and back. `near` and `far` are None until `fit`, if the camera leaves them."""

    def __init__(
        self, area: Rectangle, position: Vector, basis: Sequence[Vector], window: Window, is_perspective: bool
    ) -> None:
        self.area, self.window, self.is_perspective = area, window, is_perspective
        self.position, self.basis = position, basis
        """The same as `eye` and the columns of `axes`, in plain floats. For one view, those are faster than NumPy."""
        self.near: float | None = None
        self.far: float | None = None

    @cached_property
    def eye(self) -> Array:
        return np.array(self.position)

    @cached_property
    def axes(self) -> Array:
        return np.array(self.basis).T

    @classmethod
    def of(cls, camera: Node, area: Rectangle, pose: Array | None = None) -> View:
        lens = _lens(camera)
        if pose is None:
            (graph := graph_of(camera)).update_world()
            pose = graph.world[row_of(camera)]
        _, up, back, eye = pose[:3].T.tolist()
        if not any(up) or not any(back):
            raise ValueError("the camera has a scale of zero, so it looks nowhere")
        view = cls(area, eye, basis(back, up), lens.window(*area[2:]), lens.is_perspective)
        view.near, view.far = lens.near, lens.far
        return view

    @classmethod
    def of_pixels(cls, width: int, height: int) -> View:
        """Return the overlay's view: x and y are pixels from the top left, and z runs from 0, nearest, to 1."""
        view = cls((0, 0, width, height), (0.0, 0.0, 0.0), _PIXEL_BASIS, (0, width, -height, 0), False)
        view.near, view.far = 0.0, 1.0
        return view

    def cropped(self, area: Rectangle) -> View:
        """Return the view of a smaller rectangle of the same image."""
        (left, right, bottom, top), (x, y, width, height) = self.window, self.area
        across, down = (right - left) / width, (top - bottom) / height
        left, top = left + across * (area[0] - x), top - down * (area[1] - y)
        window = left, left + across * area[2], top - down * area[3], top
        view = View(area, self.position, self.basis, window, self.is_perspective)
        view.near, view.far = self.near, self.far
        return view

    def width_at(self, depth: Any) -> Any:
        """Return the longer side of what is seen at a depth, in metres."""
        left, right, bottom, top = self.window
        return max(right - left, top - bottom) * (depth if self.is_perspective else 1)

    def planes(self, margin: float) -> Array:
        """Return the frustum, widened by `margin` pixels. A row times (x, y, z, 1, radius) is negative if outside."""
        left, right, bottom, top = self.window
        across, down = margin * (right - left) / self.area[2], margin * (top - bottom) / self.area[3]
        left, right, bottom, top = left - across, right + across, bottom - down, top + down
        if self.is_perspective:
            a, b, c, d = (
                1 / math.hypot(1, left),
                1 / math.hypot(1, right),
                1 / math.hypot(1, bottom),
                1 / math.hypot(1, top),
            )
            rows = [
                (a, 0.0, a * left, 0.0),
                (-b, 0.0, -b * right, 0.0),
                (0.0, c, c * bottom, 0.0),
                (0.0, -d, -d * top, 0.0),
            ]
        else:
            rows = [(1.0, 0.0, 0.0, -left), (-1.0, 0.0, 0.0, right), (0.0, 1.0, 0.0, -bottom), (0.0, -1.0, 0.0, top)]
        rows.append((0.0, 0.0, -1.0, -(self.near or 0)))
        if self.far not in (None, math.inf):
            rows.append((0.0, 0.0, 1.0, self.far or 0))
        ((a, d, g), (b, e, h), (c, f, i)), (eye_x, eye_y, eye_z) = self.basis, self.position
        entries: list[float] = []
        for u, v, w, offset in rows:
            x, y, z = a * u + b * v + c * w, d * u + e * v + f * w, g * u + h * v + i * w
            entries += x, y, z, offset - x * eye_x - y * eye_y - z * eye_z, 1.0
        return np.array(entries).reshape(-1, 5)

    @property
    def is_fitted(self) -> bool:
        return self.near is not None and self.far is not None

    def fit(self, depths: Array, radii: Array) -> None:
        """Set `near` and `far`, where the camera left them unset, so that these spheres are not clipped."""
        if self.is_perspective:
            self.far = self.far or math.inf  # Reversed float depth loses no precision to an infinite far plane.
            if self.near is None:
                nearest = float(np.maximum(depths - radii, radii * 1e-6).min(initial=min(self.far, 1.0)))
                # A power of two changes only the exponent of each depth, so no depth test comes out differently.
                self.near = 2.0 ** math.floor(math.log2(max(nearest, 1e-15)) - 1)
            return
        nearest, furthest = (float((depths - radii).min()), float((depths + radii).max())) if len(radii) else (0, 1)
        room = 0.01 * (furthest - nearest) + 1e-5 * abs(furthest) or 1.0
        if self.near is None:
            self.near = min(max(nearest, 0), math.inf if self.far is None else self.far) - room * (nearest > room)
        if self.far is None:
            self.far = max(furthest, self.near) + room

    def view_projection(self, origin: Array | None = None) -> Array:
        """Return the matrix from world axes about the eye, or `origin`, to clip space: y down, depth reversed."""
        matrix = np.array(self.view_projection_columns()).reshape(4, 4).T
        if origin is not None:
            matrix[:, 3] += matrix[:, :3] @ (origin - self.eye)
        return matrix

    def view_projection_columns(self) -> list[float]:
        """Return the 16 entries of `view_projection()`, column by column."""
        assert self.near is not None
        assert self.far is not None
        (left, right, bottom, top), near, far = self.window, self.near, self.far
        across, down = 2 / (right - left), -2 / (top - bottom)
        x, y = (right + left) / (right - left), (top + bottom) / (top - bottom)
        entries: list[float] = []
        if self.is_perspective:
            slope = near / (far - near)
            for u, v, w in zip(*self.basis, strict=True):
                entries += across * u + x * w, down * v - y * w, slope * w, -w
            return [*entries, 0.0, 0.0, near * (1 + slope), 0.0]
        slope = 1 / (far - near or 1)
        for u, v, w in zip(*self.basis, strict=True):
            entries += across * u, down * v, slope * w, 0.0
        return [*entries, -x, y, far * slope, 1.0]

    def project(self, points: Array) -> Array:
        """Return the x, y and depth of world points. The view's top-left corner is (0, 0), and the unit is a pixel."""
        x, y, z = np.moveaxis((points - self.eye) @ self.axes, -1, 0)
        spread = np.where(z < 0, -z, np.nan) if self.is_perspective else 1.0
        (left, right, bottom, top), (width, height) = self.window, self.area[2:]
        across, down = (x / spread - left) / (right - left), (top - y / spread) / (top - bottom)
        return np.stack([across * width, down * height, -z], axis=-1)

    def unproject(self, x: ArrayLike, y: ArrayLike, depth: ArrayLike) -> Array:
        """Return the world points that `project` takes to these coordinates, which are broadcast together."""
        (left, right, bottom, top), (width, height) = self.window, self.area[2:]
        across, up = left + (right - left) * np.asarray(x) / width, top + (bottom - top) * np.asarray(y) / height
        spread = np.asarray(depth) if self.is_perspective else np.ones_like(depth)
        local = np.stack(np.broadcast_arrays(across * spread, up * spread, -np.asarray(depth)), axis=-1)
        points: Array = local @ self.axes.T + self.eye
        return points

    def ray(self, x: float, y: float) -> tuple[Array, Array]:
        """Return the origin and the direction of the ray through a point of the image. Its depth grows by 1."""
        # A direction found far from the origin would lose its precision.
        at_origin = View(self.area, (0.0, 0.0, 0.0), self.basis, self.window, self.is_perspective)
        start, end = at_origin.unproject(x, y, (0.0, 1.0))
        return self.eye + start, end - start

    def corners(self, near: float, far: float) -> Array:
        """Return the eight world points that bound what is seen between two depths."""
        return self.unproject(*np.meshgrid((0, self.area[2]), (self.area[3], 0), (near, far))).reshape(8, 3)

    def sky_rays(self) -> Array:
        """Return the matrix from clip (x, y, 1) to a world direction. An orthographic camera gets a perspective sky."""
        left, right, bottom, top = self.window if self.is_perspective else PerspectiveCamera().window(*self.area[2:])
        to_camera = [(right - left, 0, right + left), (0, bottom - top, top + bottom), (0, 0, -2)]
        rays: Array = self.axes @ to_camera
        return rays


def views_of(cameras: Cameras, width: int, height: int) -> list[View]:
    if not isinstance(cameras, (Viewport, list, tuple)):
        return [View.of(cameras, (0, 0, width, height))]  # type: ignore[arg-type]
    if not cameras:
        raise ValueError("there must be at least one viewport")
    views = []
    for port in [cameras] if isinstance(cameras, Viewport) else cameras:
        checks.instance_of(Viewport)(port, "each of several cameras")
        if port.x + port.width > width or port.y + port.height > height:
            where = f"{port.width}×{port.height} at ({port.x}, {port.y})"
            raise ValueError(f"a viewport of {where} does not fit an image of {width}×{height}")
        views.append(View.of(port.camera, (port.x, port.y, port.width, port.height)))
    return views


def view_at(views: Sequence[View], x: float, y: float) -> View | None:
    """Return the view that shows a point, given in `project`'s coordinates. Later views cover earlier ones."""
    for view in reversed(views):
        left, top, width, height = view.area
        if left <= x + 0.5 < left + width and top <= y + 0.5 < top + height:
            return view
    return None


def project(points: ArrayLike, camera: Node, width: int, height: int) -> Array:
    """Return pixel x, pixel y and depth of (..., 3) world points, as the node `camera` sees them at this image size.

    As in OpenCV, the centre of the top-left pixel is (0, 0): round to index a frame, and add 0.5 for the overlay.
    Depth is in metres along the camera's axis. x and y are NaN for a point that is not in front of a perspective
    camera, and all three are for a point that is NaN, as those of `frame.points()` may be.
    """
    given = checks.numeric(points, "points")
    is_missing = np.isnan(given)
    world = checks.finite(np.where(is_missing, 0, given), "points", (..., 3))
    world[is_missing] = np.nan
    view = View.of(camera, (0, 0, _side(width, "width"), _side(height, "height")))
    pixels: Array = view.project(world) - (0.5, 0.5, 0)
    return pixels


def ray(x: float, y: float, camera: Cameras, width: int, height: int) -> tuple[Array, Array]:
    """Return the origin and the unit direction of the ray through a point of the image: the inverse of `project`.

    The origin is the eye, or for an orthographic camera a point level with it. `camera` is a node, a `Viewport`, or a
    list of viewports, of which one must show the point.
    """
    x, y = checks.real(x, "x"), checks.real(y, "y")
    views = views_of(camera, _side(width, "width"), _side(height, "height"))
    if (view := views[0] if len(views) == 1 else view_at(views, x, y)) is None:
        raise ValueError(f"none of the viewports shows ({x:g}, {y:g})")
    origin, step = view.ray(x + 0.5 - view.area[0], y + 0.5 - view.area[1])
    return origin, step / math.hypot(*step)


def _lens(camera: Node) -> Camera:
    if isinstance(camera, Camera):
        raise TypeError("camera must be a node: use the one that scene.add(camera) gives")
    lens = _as_node(camera, "camera").content
    if not isinstance(lens, Camera):
        raise TypeError(f"camera must be a node that holds a camera, not {camera!r}")
    return lens
