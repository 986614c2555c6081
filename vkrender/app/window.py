"""A window, for programs that own their loop."""

import atexit
import threading
from collections.abc import Callable
from contextlib import suppress

from vkrender.app import display
from vkrender.app.input import Input
from vkrender.app.native_window import NativeWindow
from vkrender.common import checks
from vkrender.common.errors import DeviceError, DeviceLostError, Error
from vkrender.gpu import instrumentation
from vkrender.gpu.adapters import Choice, DeviceInfo, adapters
from vkrender.gpu.context import Context
from vkrender.gpu.instance import ValidationError
from vkrender.rendering.encoder import FrameEncoder
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.passes.base import PassSettings
from vkrender.rendering.picking import PickRequest
from vkrender.rendering.renderer import as_samples, as_transparency
from vkrender.rendering.request import RenderRequest
from vkrender.rendering.targets import Offscreen, Onscreen
from vkrender.rendering.view import Cameras, Viewport
from vkrender.scene import panels
from vkrender.scene.hit import Hit
from vkrender.scene.scene import Scene

_MINIMIZED_WAIT = 0.05  # Nothing else would slow down a loop that has nothing to present.
_side = checks.integer(1, 1 << 15)
_text: checks.Check[str] = checks.instance_of(str)


class Window:
    """Shows one frame for each call of `draw`. Use it in a `with` block, or call `close`, on the main thread.

    `width` and `height` are scaled on a HiDPI monitor. The other options are as a `Renderer`'s.
    """

    __slots__ = (
        *("_encoder", "_gpu", "_is_closed", "_last", "_last_size", "_on_resize", "_native", "_drawn_size"),
        *("_samples", "_target", "_title", "_transparency", "_validate", "_vsync", "_last_panels"),
    )

    def __init__(
        self,
        width: int,
        height: int,
        *,
        title: str = "vkrender",
        samples: int = 4,
        transparency: str = "sorted",
        device: Choice = None,
        vsync: bool = True,
        validate: bool = False,
    ) -> None:
        self._transparency = as_transparency(transparency, "transparency")
        self._samples, self._validate, self._title = as_samples(samples), validate, _text(title, "title")
        self._vsync = checks.flag(vsync, "vsync")
        self._last: tuple[Scene, Cameras] | None = None
        self._on_resize: Callable[[], object] | None = None
        """Draws a frame during a resize, in place of `_show_again`."""
        self._native = NativeWindow(_side(width, "width"), _side(height, "height"), title)
        self._last_size = self._drawn_size = self._native.size
        self._native.redraw = self._redraw
        try:
            self._open(device)
        except BaseException:
            self._native.close()
            raise
        self._is_closed = False
        atexit.register(self.close)
        instrumentation.loops[id(self)] = threading.get_ident()

    def _open(self, choice: Choice) -> None:
        gpu = Context(choice, self._validate, self._native.presentation())
        try:
            self._encoder = FrameEncoder(gpu, PassSettings(self._samples, self._transparency))
        except BaseException:
            gpu.close()
            raise
        self._gpu, self._target, self._native.is_stale = gpu, Onscreen(gpu), True

    @property
    def is_open(self) -> bool:
        """False once the user has asked to close it, or after `close`."""
        return not (self._is_closed or self._native.should_close)

    @property
    def input(self) -> Input:
        """What happened between the last two calls of `draw` or `poll`."""
        return self._native.input

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels, never 0. Assigning asks the desktop for that size."""
        return self._native.size

    @size.setter
    def size(self, value: tuple[int, int]) -> None:
        self._live_native.resize(*as_size(value))

    @property
    def scale(self) -> float:
        """How much larger text should be on this monitor: 2 on many HiDPI ones."""
        return self._native.scale

    @property
    def title(self) -> str:
        """The text in its title bar."""
        return self._title

    @title.setter
    def title(self, value: str) -> None:
        self._live_native.set_title(_text(value, "title"))
        self._title = value

    @property
    def vsync(self) -> bool:
        """Whether frames wait for the monitor. Some drivers always do."""
        return self._vsync

    @vsync.setter
    def vsync(self, value: bool) -> None:
        display.check_caller()
        self._vsync = checks.flag(value, "vsync")

    @property
    def fullscreen(self) -> bool:
        """Whether it fills a monitor. Assign to change that."""
        return self._native.is_fullscreen

    @fullscreen.setter
    def fullscreen(self, value: bool) -> None:
        display.check_caller()
        if checks.flag(value, "fullscreen") != self.fullscreen:
            self._live_native.toggle_fullscreen()

    @property
    def device(self) -> DeviceInfo:
        """The device that is drawing. `use_device` changes it."""
        return self._gpu.device.info

    def use_device(self, device: Choice) -> None:
        """Carry on with another device, or with the same one after a `DeviceLostError`.

        If that device cannot be used, this raises, and the window keeps the one it had.
        """
        self._check_open()
        previous = self.device
        self._gpu.close()  # This comes first, because a window can have only one swapchain.
        try:
            self._open(device)
        except DeviceError, TypeError:
            with suppress(DeviceError):
                self._open(previous)
            raise

    def _devices(self) -> list[DeviceInfo]:
        # This may differ from `vr.devices()`, because with a window Mesa puts the display's device first.
        return list(adapters(self._gpu.device.instance))

    def draw(self, scene: Scene, camera: Cameras) -> Stats:
        """Show `scene` as the node `camera`, or a list of `Viewport`s, sees it. Then poll the input."""
        stats = self._show(scene, camera)
        self.poll()
        return stats

    def _show(self, scene: Scene, camera: Cameras) -> Stats:
        self._check_drawable()
        self._last, self._last_size = (checks.instance_of(Scene)(scene, "scene"), camera), self.size
        self._last_panels = panels.shown.get()
        return self._present(scene, camera)

    def _redraw(self) -> None:
        """Both desktops keep a window's contents, so only a new size needs a frame before `poll` returns."""
        if self._last is not None and self.size != self._drawn_size:
            (self._on_resize or self._show_again)()

    def _show_again(self) -> None:
        """The program did not ask for this frame, and may be midway through changing its scene.

        So a failure is left for its next `draw`, which meets it again if it lasts.
        """
        assert self._last is not None
        scene, camera = self._last
        try:
            self._check_drawable()
            self._present(scene, _stretched(camera, self._last_size, self.size))
        except ValidationError:
            raise
        except Error, TypeError, ValueError:
            pass

    def _present(self, scene: Scene, camera: Cameras) -> Stats:
        native, target = self._native, self._target
        if native.is_minimized:
            return Stats()
        target.window_size, target.vsync = native.size, self._vsync
        if listener := instrumentation.listener:
            listener.begin_frame(self._gpu, scene, native.size, self._samples, in_window=True)
        request, self._drawn_size = RenderRequest.single(scene, camera, target), native.size
        with self._encoder.recovering(target):
            stats = self._encoder.submit(request)
            native.is_stale = self._encoder.needs_redraw() or not target.was_presented
        if listener:
            listener.end_frame(stats)
        return stats

    def poll(self, timeout: float = 0) -> None:
        """Bring `input` and `size` up to date without drawing. Wait up to `timeout` seconds for something to happen."""
        native = self._live_native
        native.poll(max(checks.non_negative(timeout, "timeout"), _MINIMIZED_WAIT * native.is_minimized))

    def pick(self, scene: Scene, camera: Cameras, x: float, y: float, *, radius: float = 0) -> Hit | None:
        """Return what `draw` would show at a pixel, or None. The arguments are those of `Renderer.pick`."""
        self._check_drawable()
        if (request := PickRequest.of(scene, camera, self.size, x, y, radius)) is None:
            return None
        with self._encoder.recovering(self._target, is_frame=False):
            return self._encoder.pick(request)

    def screenshot(self) -> Frame:
        """Draw the scene and camera of the last `draw` again, and return them as a `Frame` of the window's size."""
        self._check_open()
        if self._last is None:
            raise ValueError("nothing has been drawn yet: call draw before screenshot")
        with panels.showing(self._last_panels):
            return self._capture(*self._last)

    def _capture(self, scene: Scene, camera: Cameras) -> Frame:
        self._check_drawable()
        target = Offscreen(self._gpu, *self.size, keeps_alpha=False)
        request = RenderRequest.single(scene, camera, target)
        with self._encoder.recovering(self._target):
            frame = self._encoder.capture(request, target)
            target.retire()
        return frame

    def close(self) -> None:
        """Close the window and free everything on the device. Closing twice does no harm."""
        if self._is_closed:
            return
        if not display.is_inherited():
            display.check_caller()
        self._is_closed, self._last = True, None
        atexit.unregister(self.close)
        instrumentation.loops.pop(id(self), None)
        try:
            self._gpu.close()
        finally:
            self._native.close()

    def _check_open(self) -> None:
        if self._is_closed:
            raise ValueError("this window is closed")
        display.check_caller()

    def _check_drawable(self) -> None:
        self._check_open()
        if not self._gpu.device.is_usable:
            raise DeviceLostError("This window has no device, since use_device could open none. Call that again")
        self._gpu.device.check_usable()

    @property
    def _live_native(self) -> NativeWindow:
        self._check_open()
        return self._native

    def __enter__(self) -> Window:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Window {self.size[0]}×{self.size[1]} on {self.device.name}>"


def _stretched(cameras: Cameras, old: tuple[int, int], new: tuple[int, int]) -> Cameras:
    """Viewports keep their shares of the window. Their edges are scaled, so that neighbours still meet."""
    if not isinstance(cameras, Viewport | list | tuple):
        return cameras
    ports = []
    for port in [cameras] if isinstance(cameras, Viewport) else cameras:
        checks.instance_of(Viewport)(port, "each of several cameras")
        left, right = (x * new[0] // old[0] for x in (port.x, port.x + port.width))
        top, bottom = (y * new[1] // old[1] for y in (port.y, port.y + port.height))
        ports.append(Viewport(port.camera, left, top, max(right - left, 1), max(bottom - top, 1)))
    return ports


def as_size(value: tuple[int, int]) -> tuple[int, int]:
    checks.floats(value, "size", 2)
    return _side(value[0], "the width"), _side(value[1], "the height")
