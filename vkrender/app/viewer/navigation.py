"""Moves the viewer's camera: it orbits, flies, or follows one of the file's cameras."""

import copy
import math

import numpy as np

from vkrender.app.controls import FlyControls, OrbitControls
from vkrender.app.input import Input
from vkrender.common.checks import Array
from vkrender.rendering.view import View
from vkrender.scene import queries
from vkrender.scene.cameras import OrthographicCamera, PerspectiveCamera
from vkrender.scene.node import Node
from vkrender.spatial import affine
from vkrender.studio import framing
from vkrender.studio.framing import MainGeometry
from vkrender.studio.options import DEFAULT_FOV
from vkrender.studio.preview import PreviewScene

_SIDES = {"front": (0, 0, 1), "side": (1, 0, 0), "top": (0, 1, 0)}
_SLOPE = 2 * math.tan(DEFAULT_FOV / 2)  # The perspective view is this tall at a distance of 1.
_FLY_TURN_RATE = 1.0
_SPEED_PER_NOTCH = 1.25
_FOCUS_SHARE = 0.6  # Focusing leaves this fraction of the distance to the clicked point.


class Navigator:
    """Moves the preview's camera. No other camera is ever drawn from, because the lights are attached to this one."""

    def __init__(self, preview: PreviewScene, size: tuple[int, int]) -> None:
        self._orbit = OrbitControls(preview.camera)
        self._fly = FlyControls(preview.camera, up=(0, 1, 0), turn_rate=_FLY_TURN_RATE)
        self.is_flying = self._prefers_orthographic = False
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
        self._arrive(self._preview.target, self._preview.root, size)
        self.fitted_size = size

    def frame(self, node: Node, size: tuple[int, int], side: str | None = None) -> None:
        """Fill the view with `node`, seen from the "front", "side" or "top", or else from the present direction."""
        if (geometry := MainGeometry(node)).is_empty:
            return
        back = -self._heading() if side is None else np.array(_SIDES[side], float)
        self._camera.content, self._followed_index, self.fitted_size = PerspectiveCamera(DEFAULT_FOV), None, None
        self._camera.position, target = framing.fit([geometry], back, DEFAULT_FOV, size[0] / size[1])
        self._camera.look_at(target, framing.up_for(back))
        self._arrive(target, node, size)

    def _arrive(self, target: Array, subject: Node, size: tuple[int, int]) -> None:
        """Orbit about the target of a perspective view that has just been framed."""
        if self._prefers_orthographic:
            geometry, back = MainGeometry(subject), -self._heading()
            self._camera.content = OrthographicCamera(framing.height_to_fit(geometry, back, size[0] / size[1]))
            self._camera.position, target = framing.fit_camera([geometry], back, self._camera.content, 1)
        self._orbit.target, self._distance = target, math.dist(self._camera.position, target)
        self._fly.speed = self._distance / 3

    @property
    def target(self) -> Array:
        return self._orbit.target

    @property
    def is_orthographic(self) -> bool:
        return isinstance(self._camera.content, OrthographicCamera)

    def toggle_orthographic(self) -> str:
        """Switch the projection. What is at the target keeps its size."""
        self._prefers_orthographic, self._followed_index, self.fitted_size = not self.is_orthographic, None, None
        *_, bottom, top = self._camera.content.window(1, 1)
        if self._prefers_orthographic:
            self._distance, self.is_flying = math.dist(self._camera.position, self.target), False
            self._camera.content = OrthographicCamera((top - bottom) * self._distance)
            return "Orthographic"
        self._camera.content, self._distance = PerspectiveCamera(DEFAULT_FOV), (top - bottom) / _SLOPE
        self._camera.position = self.target - self._distance * self._heading()
        return "Perspective"

    def toggle_flying(self) -> str:
        self.is_flying = not self.is_flying
        if not self.is_flying:
            return "Orbiting"
        if self._prefers_orthographic and self.is_orthographic:  # Flying forward would change nothing.
            self.toggle_orthographic()
        return "Flying: W, A, S and D move, a drag looks around, and the wheel sets the speed"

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

    def focus(self, point: Array) -> None:
        """Centre `point`, move closer to it, and orbit about it."""
        self._distance = math.dist(self._camera.position, point)
        if self.is_orthographic:
            self._camera.content.height *= _FOCUS_SHARE
        else:
            self._distance *= _FOCUS_SHARE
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
