"""The main loop of an app, which calls its hooks in order."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any, Protocol

from vkrender.app.audio import Audio
from vkrender.app.backends import Backend
from vkrender.app.hot_reload import EffectReloader
from vkrender.app.hud import Hud
from vkrender.app.input import Input
from vkrender.app.panel_host import PanelHost
from vkrender.app.window import Window
from vkrender.common import checks
from vkrender.common.errors import DeviceError, DeviceLostError
from vkrender.gpu import instrumentation
from vkrender.gpu.adapters import DeviceInfo, choose
from vkrender.gpu.instance import ValidationError
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.view import Cameras
from vkrender.scene import panels
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene

_MAX_LOSSES = 3
_FRAMES_TO_FORGET_LOSSES = 10  # A frame that hangs the device is only noticed a few frames later.
_HELP_LINES = (
    "F1\tThis help",
    "F2\tNext device",
    "F3\tDevice and frame times",
)
_WINDOW_HELP_LINES = ("Alt+Enter\tFull screen", "Esc\tQuit")


class AppHooks(Protocol):
    """What the loop uses of an `App`, which documents each member."""

    size: tuple[int, int]
    show_hud: bool
    help_lines: Sequence[str]
    input: Input
    time: float
    device: DeviceInfo
    window: Window | None
    _loop: MainLoop | None

    @property
    def scene(self) -> Scene: ...
    @property
    def camera(self) -> Node: ...
    def accept_device(self, info: DeviceInfo) -> bool: ...
    def setup(self) -> None: ...
    def create_device_objects(self) -> None: ...
    def gui(self, imgui: Any) -> None: ...
    def update(self, dt: float) -> None: ...
    def render(self) -> None: ...
    def release_device_objects(self) -> None: ...
    def cleanup(self) -> None: ...
    def _is_unchanged(self) -> bool: ...
    def _shows_gui(self) -> bool: ...
    def _check_files(self) -> None: ...


class MainLoop:
    """A context manager that sets the app up. On exit it undoes each completed step, even after an exception."""

    def __init__(self, app: AppHooks, backend: Backend, may_choose_device: bool) -> None:
        self._app, self.backend, self._may_choose_device = app, backend, may_choose_device
        self.hud, self._effects, self._panels = Hud(), EffectReloader(), PanelHost(backend)
        self.is_running = True
        self._has_device_objects = self._shows_help = self._has_quit_in_resize = self._quits_on_escape = False
        self._drawn: tuple[Scene, Cameras] | None = None
        self._losses = self._frames_since_loss = 0

    def __enter__(self) -> MainLoop:
        app, backend = self._app, self.backend
        if not app.accept_device(backend.device):
            self._find_accepted_device()
        app._loop = self
        app.input, app.size, app.window, app.device = backend.input, backend.size, backend.window, backend.device
        with ExitStack() as undo:
            instrumentation.loops[id(self)] = threading.get_ident()
            undo.callback(instrumentation.loops.pop, id(self))
            self._audio = Audio(output=backend.has_sound)
            undo.callback(self._audio.close)
            undo.callback(self._panels.close)
            app.setup()
            undo.callback(app.cleanup)
            undo.callback(self._release)
            undo.callback(self.hud.hide)
            self._create()
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self.is_running = False
        self._undo.close()

    def frames(self, count: int | None) -> Iterator[None]:
        """Yield after each frame that is drawn. Without a `count`, an app with nothing new to show waits."""
        backend = self.backend
        drawn, is_idle, self._quits_on_escape = 0, False, True
        while self.is_running and drawn != count:
            dt = backend.advance(is_idle and self.is_settled, self._run_frame_in_resize)
            if self._has_quit_in_resize or not backend.is_open:
                return
            is_idle = not self._run_frame(dt, may_idle=count is None)
            if not is_idle:
                drawn += 1
                yield

    @property
    def is_settled(self) -> bool:
        """False while the panels need another frame, even if the last one drew nothing and no event comes."""
        return self._panels.is_settled(self._app._shows_gui())

    def step(self, is_idle: bool, may_idle: bool) -> bool:
        """Run one frame for a host that owns the event loop, where Esc does not quit. Return True if it was drawn."""
        return self._run_frame(self.backend.advance(is_idle, self._run_frame_in_resize), may_idle)

    def _run_frame_in_resize(self, dt: float) -> None:
        if self.is_running:
            self._run_frame(dt)
        self._has_quit_in_resize = not self.is_running

    def _run_frame(self, dt: float, may_idle: bool = False) -> bool:
        """Update and draw. Return False if nothing was drawn."""
        if (listener := instrumentation.listener) is None:
            return self._update_and_draw(dt, may_idle)
        listener.begin_app_frame()
        try:
            return self._update_and_draw(dt, may_idle)
        finally:
            listener.end_app_frame()

    def _update_and_draw(self, dt: float, may_idle: bool) -> bool:
        is_idle, loss = False, None
        try:
            are_panels_new = self._run_gui()
            if self._quits_on_escape and self.backend.input.pressed("escape"):
                self.is_running = False
                return False
            is_idle = not (self._update(dt) or are_panels_new) and may_idle
            if not is_idle:
                self._render()
        except DeviceLostError as error:
            loss = error  # Recover outside this block, so that later errors are not chained to this one.
        while loss is not None:
            loss = self._recover(loss)
        if self._drawn is not None:
            self._audio.update(*self._drawn, dt)
        return not is_idle

    def _run_gui(self) -> bool:
        """This comes first, since the panels take their share of the input. Return True if they changed."""
        app = self._app
        app.size = self.backend.size
        return self._panels.run_frame(app.gui) if app._shows_gui() else self._panels.pause()

    def _update(self, dt: float) -> bool:
        """Update the app and the HUD. Return True if there is something new to draw."""
        app, backend = self._app, self.backend
        self._handle_shortcuts()
        app.size = backend.size
        app.time += dt
        has_reloaded = backend.is_time_to_check_files() and self._check_files()
        app.update(dt)
        self.hud.time_frame(backend.frame_seconds)
        is_hud_new = self.hud.compose(
            backend.input._now,
            backend.size,
            backend.scale,
            backend.device.name if app.show_hud else None,
            self._help_lines() if self._shows_help else (),
        )
        return has_reloaded or is_hud_new or backend.is_stale or not app._is_unchanged()

    def _handle_shortcuts(self) -> None:
        input, window = self.backend.input, self.backend.window
        self._shows_help ^= input.pressed("f1")
        if input.pressed("f2"):
            self._next_device()
        if input.pressed("f3"):
            self._app.show_hud = not self._app.show_hud
        if window is not None and input.pressed("enter") and input.held("alt"):
            window.fullscreen = not window.fullscreen

    def _help_lines(self) -> list[str]:
        own = self._app.help_lines
        lines = (own if isinstance(own, str) else "\n".join(own)).splitlines()
        return [*lines, *[""] * bool(lines), *_HELP_LINES, *_WINDOW_HELP_LINES * (not self.backend.is_embedded)]

    def _check_files(self) -> bool:
        self._app._check_files()
        has_reloaded = self._effects.check(self._drawn[0] if self._drawn else self._app.scene)
        self.hud.errors["effects"] = self._effects.error
        return has_reloaded

    def _render(self) -> None:
        app, self._drawn = self._app, None
        app.render()
        if self._drawn is None:
            self.draw(app.scene, app.camera)
        self._frames_since_loss += 1

    def draw(self, scene: Scene, camera: Cameras) -> Stats:
        self._drawn = checks.instance_of(Scene)(scene, "scene"), camera
        shown = self._panels.over(scene)
        self.hud.show((scene if shown is None else shown.above).overlay, is_opaque=shown is not None)
        if instrumentation.listener:
            instrumentation.listener.app_draws()
        with panels.showing(shown):
            return self.backend.show(scene, camera)

    def capture(self, scene: Scene, camera: Cameras) -> Frame:
        """Return a frame that is drawn offscreen, without the HUD or the panels."""
        self.hud.hide()
        return self.backend.capture(scene, camera)

    def _recover(self, error: DeviceLostError) -> DeviceLostError | None:
        """Reopen the device and draw. Return the error if the device is lost again."""
        self._losses = 1 + self._losses * (self._frames_since_loss < _FRAMES_TO_FORGET_LOSSES)
        self._frames_since_loss = 0
        if self._losses == _MAX_LOSSES:
            raise error
        try:
            self._release()
            self.backend.use_device(self.backend.device)
            self._create()
            self._render()
        except DeviceLostError as again:
            return again
        return None

    def _create(self) -> None:
        self._app.device = self.backend.device
        self._app.create_device_objects()
        self._has_device_objects = True

    def _release(self) -> None:
        if self._has_device_objects:
            self._has_device_objects = False
            self._app.release_device_objects()

    def _accepted_others(self) -> list[DeviceInfo]:
        others = (info for info in self.backend.devices() if info != self.backend.device and info.is_supported)
        return [info for info in others if self._app.accept_device(info)]

    def _use_first(self, candidates: list[DeviceInfo]) -> bool:
        """Switch to the first device that works, and return True if one does.

        A device may be unable to present to the display, or may lack the sample count.
        """
        for info in candidates:
            try:
                self.backend.use_device(info)
            except ValidationError:
                raise
            except DeviceError:
                continue
            return True
        return False

    def _find_accepted_device(self) -> None:
        others = self._accepted_others() if self._may_choose_device else []
        best_first = [others.pop(others.index(choose(others, ""))) for _ in range(len(others))]
        if not self._use_first(best_first):
            rest = ", and there is no other device that it can use" * self._may_choose_device
            raise DeviceError(f"{type(self._app).__name__}.accept_device refused {self.backend.device.name}{rest}")

    def _next_device(self) -> None:
        """Switch to the next device. If there is no other, reopen this one, which still exercises the hooks."""
        current = self.backend.device
        others = sorted(self._accepted_others(), key=lambda info: (info.index < current.index, info.index))
        self._release()
        if not self._use_first(others):
            self.backend.use_device(current)
        self._create()
        self.hud.notify(f"Drawing on {self.backend.device.name}")
