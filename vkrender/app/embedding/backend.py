"""The backend that all hosts share. It draws offscreen, and takes its input from a queue."""

import functools
import time
from collections.abc import Callable

from vkrender.app.backends import RealTimeBackend
from vkrender.app.embedding.event_queue import EventQueue
from vkrender.app.input import Input
from vkrender.app.window import Window
from vkrender.common.checks import Array
from vkrender.gpu.adapters import Choice, DeviceInfo, devices
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.renderer import Renderer
from vkrender.rendering.view import Cameras
from vkrender.scene.hit import Hit
from vkrender.scene.scene import Scene


class Clipboard:
    """Text that stays within the app. A host subclasses this to share the user's clipboard."""

    text = ""

    def get(self) -> str:
        return self.text

    def set(self, text: str) -> None:
        self.text = text


class EmbeddedBackend(RealTimeBackend):
    """A host calls `resize`, adds to `events`, and shows `image`."""

    is_open, is_embedded = True, True

    def __init__(self, size: tuple[int, int], title: str, samples: int, transparency: str, device: Choice) -> None:
        self.window: Window | None = None
        self.input, self.events, self.host_clipboard = Input(size), EventQueue(), Clipboard()
        self.size, self.scale, self.title = size, 1.0, title
        self.is_stale, self.has_sound = True, False
        self.image: Array | None = None
        """The last frame that was shown, as RGBA. Each frame has a new array."""
        self.devices = devices
        self._open = functools.partial(Renderer, samples=samples, transparency=transparency)
        self._renderer: Renderer | None = self._open(*size, device=device)
        self.device = self._renderer.device

    @property
    def clipboard(self) -> str:
        return self.host_clipboard.get()

    @clipboard.setter
    def clipboard(self, text: str) -> None:
        self.host_clipboard.set(text)

    def set_title(self, title: str) -> None:
        self.title = title

    def resize(self, size: tuple[int, int], scale: float) -> None:
        self.is_stale |= (size, scale) != (self.size, self.scale)
        self.size, self.scale = size, scale

    def use_device(self, device: DeviceInfo) -> None:
        renderer = self._open(*self.size, device=device)
        self.release_device()
        self._renderer, self.device, self.is_stale = renderer, renderer.device, True

    def release_device(self) -> None:
        """Free everything on the device. The next frame opens it again."""
        if self._renderer is not None:
            self._renderer.close()
            self._renderer = None

    def advance(self, is_idle: bool, run_frame: Callable[[float], object]) -> float:
        self.input._begin(time.perf_counter(), self.size)
        self.events.feed(self.input)
        return self._time_step(is_idle)

    def show(self, scene: Scene, camera: Cameras) -> Stats:
        frame = self.capture(scene, camera)
        self.image, self.is_stale = frame.color, False
        return frame.stats

    def capture(self, scene: Scene, camera: Cameras) -> Frame:
        return self._ready_renderer().render(scene, camera)

    def pick(self, scene: Scene, camera: Cameras, x: float, y: float, radius: int = 0) -> Hit | None:
        return self._ready_renderer().pick(scene, camera, x, y, radius=radius)

    def _ready_renderer(self) -> Renderer:
        if self._renderer is None:
            self._renderer = self._open(*self.size, device=self.device)
        if (self._renderer.width, self._renderer.height) != self.size:
            self._renderer.resize(*self.size)
        self._renderer._target.keeps_alpha = False  # The image is opaque, as a window's is.
        return self._renderer
