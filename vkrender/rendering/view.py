"""A camera's view of one rectangle of the image."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vkrender.common import checks
from vkrender.common.arrays import pieces, product
from vkrender.common.checks import Array
from vkrender.gpu.attachments import Rectangle
from vkrender.scene.cameras import Camera, PerspectiveCamera, Window
from vkrender.scene.node import Node
from vkrender.spatial.vectors import basis

NEAR_PLANE = 4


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

    def __init__(self, area: Rectangle, eye: Array, axes: Array, window: Window, is_perspective: bool) -> None:
        self.area, self.eye, self.axes, self.window, self.is_perspective = area, eye, axes, window, is_perspective
        self.near: float | None = None
        self.far: float | None = None

    @classmethod
    def of(cls, camera: Node, area: Rectangle, pose: Array | None = None) -> View:
        lens = _lens(camera)
        if pose is None:
            camera._graph.update_world()
            pose = camera._graph.world[camera._row]
        _, up, back, eye = pose[:3].T.tolist()
        if not any(up) or not any(back):
            raise ValueError("the camera has a scale of zero, so it looks nowhere")
        view = cls(area, np.array(eye), np.array(basis(back, up)).T, lens.window(*area[2:]), lens.is_perspective)
        view.near, view.far = lens.near, lens.far
        return view

    @classmethod
    def of_pixels(cls, width: int, height: int) -> View:
        """The overlay's: x and y are pixels from the top left, and z runs from 0, nearest, to 1."""
        view = cls((0, 0, width, height), np.zeros(3), np.diag([1.0, -1.0, -1.0]), (0, width, -height, 0), False)
        view.near, view.far = 0.0, 1.0
        return view

    def planes(self, margin: float) -> Array:
        """Rows that take a sphere (x, y, z, 1, radius) to how far it reaches inside. `margin` is in pixels."""
        left, right, bottom, top = self.window
        across, down = margin * (right - left) / self.area[2], margin * (top - bottom) / self.area[3]
        sides = ((1, 0, left - across), (-1, 0, -right - across), (0, 1, bottom - down), (0, -1, -top - down))
        if self.is_perspective:
            rows = [(x / (n := math.hypot(1, edge)), y / n, edge / n, 0.0) for x, y, edge in sides]
        else:
            rows = [(x, y, 0.0, -edge) for x, y, edge in sides]
        rows.append((0.0, 0.0, -1.0, -(self.near or 0)))
        if self.far not in (None, math.inf):
            rows.append((0.0, 0.0, 1.0, self.far or 0))
        (a, b, c), (d, e, f), (g, h, i) = self.axes.tolist()
        eye_x, eye_y, eye_z = self.eye.tolist()
        entries: list[float] = []
        for u, v, w, offset in rows:  # in plain Python, which is quicker than NumPy at so few
            x, y, z = a * u + b * v + c * w, d * u + e * v + f * w, g * u + h * v + i * w
            entries += x, y, z, offset - x * eye_x - y * eye_y - z * eye_z, 1.0
        return np.array(entries).reshape(-1, 5)

    @property
    def is_fitted(self) -> bool:
        return self.near is not None and self.far is not None

    def fit(self, depths: Array, radii: Array) -> None:
        """Set what the camera left unset, so that none of these spheres is clipped in front of it."""
        if self.is_perspective:
            self.far = self.far or math.inf  # reversed float depth loses nothing by it
            if self.near is None:
                nearest = float(np.maximum(depths - radii, radii * 1e-6).min(initial=min(self.far, 1.0)))
                # A power of two changes only the exponent of each depth, so no tie is settled differently.
                self.near = 2.0 ** math.floor(math.log2(max(nearest, 1e-15)) - 1)
            return
        nearest, furthest = (float((depths - radii).min()), float((depths + radii).max())) if len(radii) else (0, 1)
        room = 0.01 * (furthest - nearest) + 1e-5 * abs(furthest) or 1.0
        if self.near is None:
            self.near = min(max(nearest, 0), math.inf if self.far is None else self.far) - room * (nearest > room)
        if self.far is None:
            self.far = max(furthest, self.near) + room

    def view_projection(self, origin: Array | None = None) -> Array:
        """From world axes about the eye, or `origin`, to Vulkan's clip space: y down, depth 1 at `near`, 0 at `far`."""
        assert self.near is not None
        assert self.far is not None
        (left, right, bottom, top), near, far = self.window, self.near, self.far
        width, height = right - left, top - bottom
        x, y = (right + left) / width, (top + bottom) / height
        if self.is_perspective:
            slope = near / (far - near)
            rows = [(2 / width, 0, x, 0), (0, -2 / height, -y, 0), (0, 0, slope, near * (1 + slope)), (0, 0, -1, 0)]
        else:
            slope = 1 / (far - near or 1)
            rows = [(2 / width, 0, 0, -x), (0, -2 / height, 0, y), (0, 0, slope, far * slope), (0, 0, 0, 1)]
        matrix = np.array(rows)
        matrix[:, :3] = matrix[:, :3] @ self.axes.T
        if origin is not None:
            matrix[:, 3] += matrix[:, :3] @ (origin - self.eye)
        return matrix

    def corners(self, near: float, far: float) -> Array:
        """The eight world points that bound what is seen between two depths."""
        x, y, depth = np.meshgrid(self.window[:2], self.window[2:], (near, far))
        return self._to_world(x, y, depth).reshape(8, 3)

    def points(self, depth: Array) -> Array:
        """The world points at the centres of this view's pixels; NaN where the depth is 0."""
        (left, right, bottom, top), (width, height) = self.window, self.area[2:]
        x = left + (right - left) * (np.arange(width) + 0.5) / width
        y = top + (bottom - top) * (np.arange(height)[:, None] + 0.5) / height
        return self._to_world(x, y, np.where(depth == 0, np.nan, depth.astype(np.float64)))

    def _to_world(self, x: Array, y: Array, depth: Array) -> Array:
        spread = depth if self.is_perspective else np.ones_like(depth)
        points: Array = np.stack([x * spread, y * spread, -depth], axis=-1) @ self.axes.T + self.eye
        return points

    def rays(self) -> Array:
        """From a clip-space (x, y, 1) to a world direction. Parallel rays fan out, or the sky would be flat."""
        left, right, bottom, top = self.window if self.is_perspective else PerspectiveCamera().window(*self.area[2:])
        to_camera = [(right - left, 0, right + left), (0, bottom - top, top + bottom), (0, 0, -2)]
        rays: Array = self.axes @ to_camera
        return rays


def are_inside(planes: Array, spheres: Array) -> Array:
    """Whether each column of `spheres` reaches inside all of a view's `planes`."""
    found = np.empty(spheres.shape[1], bool)
    for some in pieces(len(found)):
        np.greater_equal(np.minimum.reduce(product(planes, spheres[:, some])), 0, out=found[some])
    return found


def views_of(cameras: Cameras, width: int, height: int) -> list[View]:
    if not isinstance(cameras, Viewport | list | tuple):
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


def _lens(camera: Node) -> Camera:
    if isinstance(camera, Camera):
        raise TypeError("camera must be a node: use the one that scene.add(camera) gives")
    lens = checks.instance_of(Node)(camera, "camera").content
    if not isinstance(lens, Camera):
        raise TypeError(f"camera must be a node that holds a camera, not {camera!r}")
    return lens
