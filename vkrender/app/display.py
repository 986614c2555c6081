"""The connection to the desktop. GLFW is imported here, when a window is first wanted."""

import functools
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from vkrender.common.errors import DeviceError
from vkrender.gpu.api import vk

_VARIANT = "PYGLFW_LIBRARY_VARIANT"

_users = _process = 0


def has_display() -> bool:
    """Return True if a window can open."""
    try:
        connect()
    except DeviceError:
        return False
    disconnect()
    return True


def connect() -> Any:
    """Return the `glfw` module, initialised until the matching `disconnect`."""
    global _users, _process
    if sys.platform not in ("darwin", "win32") and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise no_window("there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)")
    if threading.current_thread() is not threading.main_thread():
        raise no_window("windows belong to the main thread")
    if is_inherited():
        raise no_window("this process was forked while a window was open. Start processes with 'spawn'")
    glfw = _library()
    if not _users:
        _start(glfw)
        _process = os.getpid()
    _users += 1
    return glfw


def is_inherited() -> bool:
    """Return True in a forked child, where using the connection would act on the parent's windows."""
    return bool(_users) and os.getpid() != _process


def check_caller() -> None:
    """Raise unless this thread, in this process, may use the windows that are open."""
    if is_inherited():
        raise DeviceError("A window cannot be used after fork. Start processes with 'spawn', and open one in each")
    if threading.current_thread() is not threading.main_thread():
        raise DeviceError("A window can only be used on the main thread. Other threads can draw with a Renderer")


def _start(glfw: Any) -> None:
    # GLFW 3.4.0 crashes without a seat: https://github.com/glfw/glfw/issues/2517
    if glfw.get_version_string().startswith(b"3.4.0 Wayland") and os.environ.get("WAYLAND_DISPLAY"):
        from vkrender.app.wayland import lacks_seat

        if lacks_seat():
            raise no_window("the Wayland compositor has no seat (keyboard or mouse), and GLFW 3.4 needs one")
    # By default GLFW looks for the loader under another name on macOS, and may find a different one, or none.
    if hasattr(glfw, "init_vulkan_loader"):  # GLFW 3.4 added this.
        with suppress(DeviceError):  # Opening the device will report what is missing.
            glfw.init_vulkan_loader(int(vk.ffi.cast("uintptr_t", vk.GetInstanceProcAddr)))
    try:
        is_ready = glfw.init()
    except OSError as error:  # The binding saves the working folder and changes back to it.
        raise no_window(f"the working folder cannot be entered ({error.strerror})") from None
    if not is_ready:
        raise no_window(f"there is no display ({last_error(glfw)})")


def disconnect() -> None:
    global _users
    _users -= 1
    if not _users:
        _library().terminate()


def no_window(cause: str) -> DeviceError:
    return DeviceError(
        f"A window cannot open: {cause}. To draw without one, use `vkrender render FILE -o image.png` or vr.render"
    )


def last_error(glfw: Any) -> str:
    return str((glfw.get_error()[1] or b"GLFW gave no reason").decode(errors="replace"))


@functools.cache
def _library() -> Any:
    # The package has one build for X11 and one for Wayland, and chooses by XDG_SESSION_TYPE. That is often unset, or
    # describes a different display, as under xvfb-run.
    prefers_wayland = os.environ.get("XDG_SESSION_TYPE") == "wayland" or not os.environ.get("DISPLAY")
    is_ours = _VARIANT not in os.environ
    os.environ.setdefault(_VARIANT, "wayland" if prefers_wayland and os.environ.get("WAYLAND_DISPLAY") else "x11")
    try:
        import glfw
    except (ImportError, OSError) as error:
        raise no_window(f"GLFW cannot be loaded ({error})") from None
    finally:
        if is_ours:
            del os.environ[_VARIANT]
    # Most errors are harmless, such as Wayland's lack of window positions. We check for the others.
    glfw.ERROR_REPORTING = "log"
    return glfw


@dataclass
class Interrupts:
    held: list[Any] = field(default_factory=list)
    """The stack frame at each deferred Ctrl+C."""
    may_raise: bool = False
    """Set by code that will catch the exception itself. It lets one Ctrl+C through."""


@contextmanager
def deferring_interrupts() -> Iterator[Interrupts]:
    """Defer Ctrl+C until the block ends. An exception raised inside a GLFW callback would be lost."""
    handler, interrupts = signal.getsignal(signal.SIGINT), Interrupts()
    if not callable(handler):
        yield interrupts
        return

    def receive(number: int, frame: Any) -> None:
        if interrupts.may_raise:
            interrupts.may_raise = False
            handler(number, frame)
        else:
            interrupts.held.append(frame)

    signal.signal(signal.SIGINT, receive)
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, handler)
        if interrupts.held:
            handler(signal.SIGINT, interrupts.held[0])
