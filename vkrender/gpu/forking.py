"""Keeps a forked child clear of the locks and the threads that Vulkan's libraries had in its parent."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

from vkrender.common.locks import process_lock

LOADER_CALLS = frozenset(
    {
        *("CreateInstance", "DestroyInstance", "EnumerateInstanceExtensionProperties", "EnumeratePhysicalDevices"),
        *("CreateDevice", "DestroyDevice", "EnumerateDeviceExtensionProperties"),
        *("CreateDebugUtilsMessengerEXT", "DestroyDebugUtilsMessengerEXT"),
    }
)
"""These take the loader's global lock. A child that inherited it locked could never open a device."""

_loader_lock = process_lock()


def call_between_forks(function: Callable[..., Any], *arguments: Any) -> Any:
    with _loader_lock:
        return function(*arguments)


def skip_exit_handlers() -> None:
    """Make this child process leave as `os._exit` does, once Python has shut down and C's streams are flushed.

    The exit handlers of drivers and layers wait for threads that only the parent has, so they hang or crash.
    """
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is not None and hasattr(libc, "on_exit"):
        # The newest handler runs first, and on_exit passes it the exit status.
        libc.on_exit(libc._exit, None)
        libc["__cxa_atexit"](libc.fflush, None, None)
