"""The desktop's side of a window: its size, its events and its Vulkan surface."""

import os
import time
from collections.abc import Callable
from typing import Any

from vkrender.app import display, events, joysticks
from vkrender.app.input import Input
from vkrender.app.key_names import KEYS, MOUSE_BUTTONS
from vkrender.common.errors import DeviceError
from vkrender.gpu.api import Handle, install_advice, vk
from vkrender.gpu.device import Presentation

# GLFW keeps waiting through signals, so this is the longest that Ctrl+C can go unnoticed, in seconds.
_MAX_WAIT = 0.25


class NativeWindow:
    """A GLFW window. `size` is in pixels, and keeps its last value while the window has no area."""

    def __init__(self, width: int, height: int, title: str) -> None:
        self._glfw = glfw = display.connect()
        glfw.default_window_hints()
        glfw.window_hint(glfw.CLIENT_API, glfw.NO_API)
        glfw.window_hint(glfw.SCALE_TO_MONITOR, True)
        glfw.window_hint(glfw.AUTO_ICONIFY, False)
        self._handle = glfw.create_window(width, height, _encodable(title), None, None)
        if not self._handle:
            cause = display.last_error(glfw)
            display.disconnect()
            raise display.no_window(cause)
        self.input, self.size = Input(), (width, height)
        self.is_stale = True
        """Whether the desktop wants the image drawn again."""
        self.redraw: Callable[[], object] = lambda: None
        """Called for each new size while a resize keeps `poll` from returning."""
        self._is_iconified = self._has_events = self._is_closed = False
        self._windowed: tuple[int, int, int, int] | None = None
        self._keys = {getattr(glfw, f"KEY_{name.upper()}"): name for name in KEYS}
        self._measure()
        self.input._begin(time.perf_counter(), self.size)
        self._listen()

    def _listen(self) -> None:
        glfw, input, buttons = self._glfw, self.input, dict(enumerate(MOUSE_BUTTONS))
        self._on(glfw.set_key_callback, lambda key, code, action, mods: self._on_button(self._keys.get(key), action))
        self._on(
            glfw.set_mouse_button_callback, lambda which, action, mods: self._on_button(buttons.get(which), action)
        )
        self._on(glfw.set_cursor_pos_callback, lambda x, y: input.move_mouse(x * self._ratio, y * self._ratio))
        self._on(glfw.set_scroll_callback, lambda across, along: input.scroll(along))
        self._on(glfw.set_char_callback, lambda code: input.type(chr(code)))
        self._on(glfw.set_cursor_enter_callback, lambda is_inside: None if is_inside else input._leave())
        self._on(glfw.set_drop_callback, lambda paths: input.drop(*paths))
        self._on(glfw.set_window_refresh_callback, self._refresh)
        if events.BLOCKS_WHILE_RESIZING:
            # On macOS a Metal layer gets no refresh callback: https://github.com/glfw/glfw/issues/2164
            self._on(glfw.set_framebuffer_size_callback, lambda width, height: self._refresh())
        self._on(glfw.set_window_iconify_callback, lambda state: setattr(self, "_is_iconified", bool(state)))

    def _on(self, register: Callable[..., object], react: Callable[..., object]) -> None:
        def callback(handle: object, *details: object) -> None:
            self._has_events = True
            react(*details)

        register(self._handle, callback)

    def _refresh(self) -> None:
        self.is_stale = True
        if events.BLOCKS_WHILE_RESIZING and not self._is_closed:
            events.run_in_callback(self._follow_resize)

    def _follow_resize(self) -> None:
        self._measure()
        if not self.is_minimized:
            self.redraw()

    def _on_button(self, name: str | None, action: int) -> None:
        if name is not None:
            self.input._now = time.perf_counter()
            (self.input.release if action == self._glfw.RELEASE else self.input.press)(name)

    def _measure(self) -> None:
        glfw, handle = self._glfw, self._handle
        size, width_in_points = glfw.get_framebuffer_size(handle), glfw.get_window_size(handle)[0]
        self.is_minimized: bool = self._is_iconified or 0 in size
        self.scale: float = glfw.get_window_content_scale(handle)[0] or 1.0
        self._ratio: float = size[0] / width_in_points if width_in_points else 1.0
        self.is_stale |= self.is_minimized or size != self.size
        if 0 not in size:
            self.size = self.input._size = size

    def poll(self, timeout: float) -> None:
        if events.is_processing():  # GLFW forbids polling from a callback.
            return
        self.input._begin(time.perf_counter(), self.size)
        if timeout > _MAX_WAIT:
            self._wait_long(timeout)
        else:
            self._take_events(timeout)
        if not self._is_closed:
            joysticks.poll(self._glfw, self.input)

    def _wait_long(self, timeout: float) -> None:
        deadline, size, self._has_events = time.perf_counter() + timeout, self.size, False
        while timeout > 0 and not (self._has_events or self.should_close or self.size != size):
            self._take_events(min(timeout, _MAX_WAIT))
            timeout = deadline - time.perf_counter()

    def _take_events(self, timeout: float) -> None:
        events.process(lambda: self._call_glfw(timeout))
        if not self._is_closed:
            self._measure()

    def _call_glfw(self, timeout: float) -> None:
        try:
            if timeout:
                self._glfw.wait_events_timeout(timeout)
            else:
                self._glfw.poll_events()
        except UnicodeDecodeError as error:  # The binding assumes that a dropped file's name is UTF-8.
            self.input.drop(os.fsdecode(error.object))
            self._has_events = True

    @property
    def should_close(self) -> bool:
        return self._is_closed or bool(self._glfw.window_should_close(self._handle))

    def set_title(self, title: str) -> None:
        self._glfw.set_window_title(self._handle, _encodable(title))

    @property
    def clipboard(self) -> str:
        text: bytes = self._glfw.get_clipboard_string(None) or b""
        return text.decode(errors="replace")

    @clipboard.setter
    def clipboard(self, text: str) -> None:
        self._glfw.set_clipboard_string(None, _encodable(text))

    def resize(self, width: int, height: int) -> None:
        self._glfw.set_window_size(self._handle, *(max(round(side / self._ratio), 1) for side in (width, height)))
        self._measure()

    @property
    def is_fullscreen(self) -> bool:
        return self._windowed is not None

    def toggle_fullscreen(self) -> None:
        """Enter or leave full screen, without changing the monitor's video mode."""
        glfw, handle = self._glfw, self._handle
        if self._windowed is not None:
            glfw.set_window_monitor(handle, None, *self._windowed, glfw.DONT_CARE)
            self._windowed = None
        elif monitors := glfw.get_monitors():
            (x, y), (width, height) = glfw.get_window_pos(handle), glfw.get_window_size(handle)
            self._windowed = x, y, width, height
            monitor = next((m for m in monitors if self._covers(m, x + width // 2, y + height // 2)), monitors[0])
            mode = glfw.get_video_mode(monitor)
            glfw.set_window_monitor(handle, monitor, 0, 0, *mode.size, mode.refresh_rate)
        self._measure()

    def _covers(self, monitor: Any, x: int, y: int) -> bool:
        left, top, width, height = self._glfw.get_monitor_workarea(monitor)
        return bool(0 <= x - left < width and 0 <= y - top < height)

    def presentation(self) -> Presentation:
        if not (extensions := self._glfw.get_required_instance_extensions()):
            raise DeviceError(f"No Vulkan driver found that can draw in a window. {install_advice()}")
        return Presentation(extensions, self._create_surface)

    def _create_surface(self, instance: Handle) -> Handle:
        surface = vk.ffi.new("VkSurfaceKHR*")
        if self._glfw.create_window_surface(instance, self._handle, None, surface):
            raise display.no_window(display.last_error(self._glfw))
        return surface[0]

    def close(self) -> None:
        self._is_closed, self.redraw = True, lambda: None
        if not display.is_inherited():
            events.run_outside_callbacks(self._destroy)

    def _destroy(self) -> None:
        self._glfw.destroy_window(self._handle)
        display.disconnect()


def _encodable(title: str) -> str:
    """Replace what cannot be encoded, because a file name may hold bytes that are not text."""
    return title.encode(errors="replace").decode()
