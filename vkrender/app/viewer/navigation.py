"""Moves the viewer's camera: it orbits, flies, or follows one of the file's cameras."""

import copy
import math

import numpy as np

from vkrender.app.controls import FlyControls, OrbitControls
from vkrender.app.input import Input
from vkrender.app.viewer.picking import pick
from vkrender.common.checks import Array
from vkrender.rendering.view import View
from vkrender.scene import queries
from vkrender.scene.cameras import PerspectiveCamera
from vkrender.scene.node import Node
from vkrender.spatial import affine
from vkrender.studio.options import DEFAULT_FOV
from vkrender.studio.preview import PreviewScene

_FLY_TURN_RATE = 1.0
_SPEED_PER_NOTCH = 1.25
_FOCUS_SHARE = 0.6  # Focusing leaves this fraction of the distance to the clicked point.


class Navigator:
    """Moves the preview's camera. No other camera is ever drawn from, because the lights are attached to this one."""

    def __init__(self, preview: PreviewScene, size: tuple[int, int]) -> None:
        self._orbit, self._fly = OrbitControls(preview.camera), FlyControls(preview.camera, turn_rate=_FLY_TURN_RATE)
        self.is_flying = False
        self._followed_index: int | None = None
        self.fitted_size: tuple[int, int] | None = None
        """The size that `fit` framed for, or None once the camera has moved."""
        self._set_scene(preview)
        self.fit(size)

    def _set_scene(self, preview: PreviewScene) -> None:
        self._preview = preview
        self._camera = self._orbit.camera = self._fly.camera = preview.camera
        self._file_cameras = queries.cameras_under(preview.root)

    def move_to(self, preview: PreviewScene) -> None:
        """Switch to a reloaded model, and keep the view."""
        preview.camera.matrix, preview.camera.content = self._camera.matrix, self._camera.content
        self._set_scene(preview)
        self.fitted_size = None
        if self._followed_index is not None and self._followed_index >= len(self._file_cameras):
            self._followed_index = None

    def fit(self, size: tuple[int, int]) -> None:
        self._camera.content, self._followed_index = PerspectiveCamera(DEFAULT_FOV), None
        self._preview.frame(size)
        self._orbit.target = self._preview.target
        self._distance = math.dist(self._camera.position, self._orbit.target)
        self._fly.speed = self._distance / 3
        self.fitted_size = size

    def next_camera(self, size: tuple[int, int]) -> str:
        """Switch to the file's next camera, and return a notice that names it."""
        index, count = 0 if self._followed_index is None else self._followed_index + 1, len(self._file_cameras)
        if not count:
            return "The file has no cameras"
        if index == count:
            self.fit(size)
            return "The viewer's camera"
        self._followed_index, self.fitted_size = index, None
        name = self._file_cameras[index].name
        return f"Camera {index + 1} of {count}" + (f": {name}" if name else "")

    def focus(self, pixel: tuple[float, float], size: tuple[int, int]) -> None:
        """Centre the point under `pixel`, move closer to it, and orbit about it."""
        if (point := pick(self._preview.root, self._camera, pixel, size)) is not None:
            self._distance = _FOCUS_SHARE * math.dist(self._camera.position, point)
            self._camera.position = point - self._distance * self._heading()
            self._orbit.target, self._followed_index, self.fitted_size = point, None, None

    def update(self, input: Input, dt: float) -> bool:
        """Apply this frame's input. Return True if the user moved the camera."""
        if self._followed_index is not None:
            self._follow(self._file_cameras[self._followed_index])
        if self.is_flying:
            self._fly.speed *= _SPEED_PER_NOTCH ** float(np.clip(input.wheel, -10, 10))
            if has_moved := self._fly.update(input, dt):
                self._orbit.target = self._camera.position + self._distance * self._heading()
        elif has_moved := self._orbit.update(input, dt):
            self._distance = math.dist(self._camera.position, self._orbit.target)
        if has_moved:
            self._followed_index = self.fitted_size = None
        return has_moved

    def _follow(self, camera: Node) -> None:
        if not camera.world_matrix[:3, 1:3].any(axis=0).all():  # An animation has scaled it to zero.
            return
        view = View.of(camera, (0, 0, 1, 1))
        self._camera.matrix = affine.square(view.axes, view.eye)
        self._camera.content = copy.copy(camera.content)  # This is a copy because zooming edits an orthographic camera.
        ahead = float((self._preview.target - view.eye) @ self._heading())
        self._orbit.target = view.eye + (ahead if ahead > 0 else self._distance) * self._heading()

    def _heading(self) -> Array:
        return -self._camera.matrix[:3, 2]
