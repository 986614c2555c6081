"""One run of an app: the order in which its hooks are called."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING

from vkrender.app.outputs import Output
from vkrender.common.errors import DeviceError, DeviceLostError
from vkrender.gpu.adapters import DeviceInfo, choose
from vkrender.rendering.frame import Stats
from vkrender.rendering.view import Cameras
from vkrender.scene.scene import Scene

if TYPE_CHECKING:
    from vkrender.app.app import App

_MOST_LOSSES_IN_A_ROW = 3


class Loop:
    """As a context manager it sets the app up, and whatever happens, undoes each step that was completed."""

    def __init__(self, app: App, output: Output, may_choose_device: bool) -> None:
        self._app, self.output, self._may_choose_device = app, output, may_choose_device
        self.is_running = True
        self._has_device_objects = self._has_drawn = False

    def __enter__(self) -> Loop:
        app, output = self._app, self.output
        if not app.accept_device(output.device):
            self._find_accepted_device()
        app._loop = self
        app.input, app.size, app.window, app.device = output.input, output.size, output.window, output.device
        with ExitStack() as undo:
            app.setup()
            undo.callback(app.cleanup)
            undo.callback(self._release)
            self._create()
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self.is_running = False
        self._undo.close()

    def frames(self, count: int | None) -> Iterator[None]:
        """Yields after each frame that is drawn. Without a `count`, an app with nothing new to show waits."""
        app, window = self._app, self.output.window
        drawn, is_idle = 0, False
        while self.is_running and drawn != count:
            dt = self.output.advance(is_idle)
            if app.input.pressed("escape") or (window is not None and not window.is_open):
                return
            self._obey_keys()
            app.size = self.output.size
            app.time += dt
            app.update(dt)
            is_idle = app._is_unchanged() and count is None and window is not None and not window._pane.is_stale
            if not is_idle:
                self._render()
                drawn += 1
                yield

    def _obey_keys(self) -> None:
        input, window = self._app.input, self.output.window
        if input.pressed("f2"):
            self._next_device()
        if window is not None and input.pressed("enter") and input.held("alt"):
            window.fullscreen = not window.fullscreen

    def _render(self) -> None:
        app = self._app
        for losses in range(1, _MOST_LOSSES_IN_A_ROW + 1):
            try:
                self._has_drawn = False
                app.render()
                if not self._has_drawn:
                    self.draw(app.scene, app.camera)
                return
            except DeviceLostError:
                if losses == _MOST_LOSSES_IN_A_ROW:
                    raise
            self._release()
            self.output.use_device(self.output.device)
            self._create()

    def draw(self, scene: Scene, camera: Cameras) -> Stats:
        self._has_drawn = True
        return self.output.show(scene, camera)

    def _create(self) -> None:
        self._app.device = self.output.device
        self._app.create_device_objects()
        self._has_device_objects = True

    def _release(self) -> None:
        if self._has_device_objects:
            self._has_device_objects = False
            self._app.release_device_objects()

    def _accepted_others(self) -> list[DeviceInfo]:
        others = (info for info in self.output.devices() if info != self.output.device and info.is_supported)
        return [info for info in others if self._app.accept_device(info)]

    def _use_first(self, candidates: list[DeviceInfo]) -> bool:
        """A device may turn out not to reach the display, or to lack the samples."""
        for info in candidates:
            try:
                self.output.use_device(info)
            except DeviceError:
                continue
            return True
        return False

    def _find_accepted_device(self) -> None:
        others = self._accepted_others() if self._may_choose_device else []
        best_first = [others.pop(others.index(choose(others, ""))) for _ in range(len(others))]
        if not self._use_first(best_first):
            rest = ", and there is no other device that it can use" * self._may_choose_device
            raise DeviceError(f"{type(self._app).__name__}.accept_device refused {self.output.device.name}{rest}")

    def _next_device(self) -> None:
        """With no other device, the same one is opened anew, which exercises the hooks."""
        current = self.output.device
        others = sorted(self._accepted_others(), key=lambda info: (info.index < current.index, info.index))
        self._release()
        if not self._use_first(others):
            self.output.use_device(current)
        self._create()
