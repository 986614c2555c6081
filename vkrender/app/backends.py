"""The backends of the main loop, which supply input and time and receive frames. `embedding` has one more."""

import functools
import math
import time
from collections.abc import Callable
from typing import Protocol

from vkrender.app.input import Input
from vkrender.app.window import Window
from vkrender.gpu.adapters import Choice, DeviceInfo, devices
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.renderer import Renderer
from vkrender.rendering.view import Cameras
from vkrender.scene.hit import Hit
from vkrender.scene.scene import Scene

Script = Callable[[Input, int], object]

_MAX_TIME_STEP = 0.25  # This keeps the scene from jumping after a stall, such as a breakpoint.
IDLE_WAIT = _FILE_CHECK_PERIOD = 0.2


class Backend(Protocol):
    window: Window | None
    input: Input
    frame_seconds: float
    """How long the last frame took."""
    has_sound: bool
    is_embedded: bool
    """True in a browser, a notebook or a canvas, whose host decides when the app ends."""
    clipboard: str

    @property
    def scale(self) -> float:
        """How many of the image's pixels make one logical pixel: 2 on many HiDPI screens."""

    @property
    def is_stale(self) -> bool:
        """True if a frame must be drawn even though the app has not changed."""

    @property
    def is_open(self) -> bool: ...

    def set_title(self, title: str) -> None: ...

    @property
    def size(self) -> tuple[int, int]: ...

    @property
    def device(self) -> DeviceInfo: ...

    def devices(self) -> list[DeviceInfo]: ...

    def use_device(self, device: DeviceInfo) -> None: ...

    def advance(self, is_idle: bool, run_frame: Callable[[float], object]) -> float:
        """Collect the next frame's input, and return its time step.

        While a resize blocks polling, `run_frame` is called with a time step for each new size.
        """

    def is_time_to_check_files(self) -> bool: ...

    def show(self, scene: Scene, camera: Cameras) -> Stats: ...

    def capture(self, scene: Scene, camera: Cameras) -> Frame:
        """Draw a frame that is not shown."""

    def pick(self, scene: Scene, camera: Cameras, x: float, y: float, radius: int = 0) -> Hit | None: ...


class RealTimeBackend:
    """The clock of the backends that a user watches."""

    frame_seconds = 0.0
    _started: float | None = None
    _checked = -math.inf

    def _time_step(self, is_idle: bool) -> float:
        previous, self._started = self._started, time.perf_counter()
        self.frame_seconds = 0.0 if is_idle or previous is None else self._started - previous
        return min(self.frame_seconds, _MAX_TIME_STEP)

    def is_time_to_check_files(self) -> bool:
        now = time.perf_counter()
        if is_time := now - self._checked >= _FILE_CHECK_PERIOD:
            self._checked = now
        return is_time


class WindowBackend(RealTimeBackend):
    has_sound, is_embedded = True, False

    def __init__(self, window: Window) -> None:
        self._window = window
        self.window: Window | None = window
        self.input = window.input
        self.devices, self.use_device = window._devices, window.use_device
        self.show, self.capture = window._show, window._capture

    @property
    def size(self) -> tuple[int, int]:
        return self._window.size

    @property
    def scale(self) -> float:
        return self._window.scale

    @property
    def is_stale(self) -> bool:
        return self._window._native.is_stale

    @property
    def is_open(self) -> bool:
        return self._window.is_open

    @property
    def clipboard(self) -> str:
        return self._window._native.clipboard

    @clipboard.setter
    def clipboard(self, text: str) -> None:
        self._window._native.clipboard = text

    def set_title(self, title: str) -> None:
        self._window.title = title

    @property
    def device(self) -> DeviceInfo:
        return self._window.device

    def pick(self, scene: Scene, camera: Cameras, x: float, y: float, radius: int = 0) -> Hit | None:
        return self._window.pick(scene, camera, x, y, radius=radius)

    def advance(self, is_idle: bool, run_frame: Callable[[float], object]) -> float:
        def on_resize() -> None:
            with self.input._without_events(time.perf_counter()):
                run_frame(self._time_step(is_idle))

        self._window._on_resize = on_resize
        try:
            self._window.poll(IDLE_WAIT * is_idle)
        finally:
            self._window._on_resize = None  # A hook that polls must not be re-entered.
        return self._time_step(is_idle)


class OffscreenBackend:
    scale, is_stale, is_open, has_sound, is_embedded, clipboard = 1.0, True, True, False, False, ""

    def __init__(
        self, size: tuple[int, int], samples: int, transparency: str, device: Choice, dt: float, script: Script | None
    ) -> None:
        self.window: Window | None = None
        self.input, self.size, self.frame_seconds = Input(), size, dt
        self.devices = devices
        self._script, self._count = script, 0
        self._open = functools.partial(Renderer, samples=samples, transparency=transparency)
        self._renderer = self._open(*size, device=device)

    @property
    def device(self) -> DeviceInfo:
        return self._renderer.device

    def set_title(self, title: str) -> None:
        """A simulation has no title bar."""

    def use_device(self, device: DeviceInfo) -> None:
        old, self._renderer = self._renderer, self._open(*self.size, device=device)
        old.close()

    def advance(self, is_idle: bool, run_frame: Callable[[float], object]) -> float:
        self.input._begin(self._count * self.frame_seconds, self.size)
        if self._script is not None:
            self._script(self.input, self._count)
        self._count += 1
        return self.frame_seconds

    def is_time_to_check_files(self) -> bool:
        return True

    def show(self, scene: Scene, camera: Cameras) -> Stats:
        self.frame = self.capture(scene, camera)
        return self.frame.stats

    def capture(self, scene: Scene, camera: Cameras) -> Frame:
        return self._renderer.render(scene, camera)

    def pick(self, scene: Scene, camera: Cameras, x: float, y: float, radius: int = 0) -> Hit | None:
        return self._renderer.pick(scene, camera, x, y, radius=radius)

    def close(self) -> None:
        self._renderer.close()
