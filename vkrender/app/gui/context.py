"""One app's Dear ImGui context, and the frame that runs around its hook."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType

from slimgui import imgui

from vkrender.app import gui
from vkrender.app.backends import Backend
from vkrender.app.gui.clipboard import Clipboard
from vkrender.app.gui.draw_data import Textures, copy_draw_data
from vkrender.app.gui.feeding import InputFeeder
from vkrender.app.gui.fonts import Fonts
from vkrender.app.gui.routing import InputRouter
from vkrender.app.gui.strings import TextFilter
from vkrender.app.gui.theme import apply_theme
from vkrender.scene.panels import DrawData

_SETTLING_FRAMES = 3  # Windows, tables and popups take their size from the frame before, and are hidden until then.
_MIN_TIME_STEP = 1e-4
_MAX_ATLAS_SIDE = 4096  # Every device has images of this size.
_lock = threading.RLock()  # Dear ImGui has one current context for the whole process.


class GuiContext:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._textures, self._clipboard = backend, Textures(), Clipboard(backend)
        self.draw_data: DrawData | None = None
        """What the last frame drew, or None if it drew nothing."""
        self._frames_to_settle = 0
        self._time: float | None = None
        with _lock:
            previous, self._context = imgui.get_current_context(), imgui.create_context()
            imgui.set_current_context(previous or self._context)
        with self._current():
            _configure()
            apply_theme(imgui.get_style())
            io = imgui.get_io()
            self._fonts, self._feeder = Fonts(io.fonts), InputFeeder(io)
            self._router = InputRouter(io, self._feeder)
        self._text_filter = TextFilter(self._fonts.note, self._clipboard.functions)

    @property
    def is_settled(self) -> bool:
        """False while another frame may draw something else, even with no new input."""
        return not self._frames_to_settle

    def wake(self) -> None:
        """Note that what the hook shows may have changed."""
        self._frames_to_settle = _SETTLING_FRAMES

    def run_frame(self, hook: Callable[[ModuleType], object]) -> bool:
        """Hide what the panels take from the backend's input, and call the hook. Return True if the panels changed."""
        input = self._backend.input
        with self._current():
            self._fonts.note(input.text)
            has_new_fonts, has_events = self._fonts.load_fallbacks(), self._begin_frame()
            token = gui.add_image.set(self._textures.add_image)
            try:
                imgui.push_font(self._fonts.font, 0)
                with self._text_filter.installed():
                    hook(imgui)
                imgui.pop_font()
                imgui.render()
            except BaseException:
                _abandon_frame()
                raise
            finally:
                gui.add_image.reset(token)
            self._clipboard.end_frame()
            draw_data = copy_draw_data(self._textures, self._backend.scale)
        if has_changed := draw_data != self.draw_data:
            self.draw_data = draw_data
        self._frames_to_settle = max(self._frames_to_settle - 1, 0)
        if has_changed or has_events or has_new_fonts:
            self.wake()
        return has_changed

    def _begin_frame(self) -> bool:
        """Return True if the frame has events."""
        io, input, scale = imgui.get_io(), self._backend.input, self._backend.scale
        width, height = self._backend.size
        io.display_size, io.display_framebuffer_scale = (width / scale, height / scale), (scale, scale)
        if self._time is None:
            self._feeder.start(input)
            self.wake()
        # The app's time stands still while it is idle, but the delays of tooltips and double clicks must not.
        io.delta_time = _MIN_TIME_STEP if self._time is None else max(input._now - self._time, _MIN_TIME_STEP)
        self._time = input._now
        has_events = self._feeder.feed(input, scale)
        imgui.new_frame()  # type: ignore[no-untyped-call]
        self._router.route(input)
        self._feeder.end_feeding()
        self._fonts.note(self._clipboard.begin_frame())
        return has_events

    def pause(self) -> bool:
        """Draw nothing until the next frame is run. Return True if something was drawn."""
        was_drawn, self.draw_data, self._time, self._frames_to_settle = self.draw_data is not None, None, None, 0
        self._textures.forget_images()
        return was_drawn

    def close(self) -> None:
        with self._current():
            imgui.destroy_context(self._context)

    @contextmanager
    def _current(self) -> Iterator[None]:
        with _lock:
            previous = imgui.get_current_context()
            imgui.set_current_context(self._context)
            try:
                yield
            finally:
                if previous is not None and previous is not self._context:
                    imgui.set_current_context(previous)


def _configure() -> None:
    io, platform = imgui.get_io(), imgui.get_platform_io()
    io.ini_filename = None
    io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES | imgui.BackendFlags.RENDERER_HAS_VTX_OFFSET
    io.config_input_text_cursor_blink = False  # A blinking cursor would keep an idle app drawing.
    io.config_error_recovery_enable_debug_log = False  # A misuse raises an exception, which says the same.
    platform.renderer_texture_max_width = platform.renderer_texture_max_height = _MAX_ATLAS_SIDE


def _abandon_frame() -> None:
    """Close whatever the hook left open, since the app carries on after a lost device."""
    io = imgui.get_io()
    io.config_error_recovery_enable_assert = False
    try:
        imgui.end_frame()
    except RuntimeError:  # The hook's own exception says more.
        return
    io.config_error_recovery_enable_assert = True
