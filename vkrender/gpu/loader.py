"""Finds the Vulkan loader where the system's own search does not."""

import os
import sys
from pathlib import Path
from typing import Any

from vkrender.common.errors import DeviceError

_MACOS_NAMES = ("libvulkan.1.dylib", "libvulkan.dylib")
_ROOT = Path("/")


def install_advice() -> str:
    if sys.platform == "darwin":
        return "On macOS: brew install vulkan-loader molten-vk (1.3 or later), or install the Vulkan SDK"
    if sys.platform == "win32":
        return "On Windows: install the latest driver for your GPU"
    return "On Debian or Ubuntu: sudo apt install libvulkan1 mesa-vulkan-drivers"


def open_elsewhere(ffi: Any) -> Any:
    """Return the first loader that opens. One that does not may be for another processor, as on a migrated Mac."""
    failures = []
    for path in filter(os.path.exists, _candidates()):
        try:
            return ffi.dlopen(str(path))
        except OSError as error:
            failures.append(f"{error}. ")
    raise DeviceError(f"No Vulkan loader found. {''.join(failures[:1])}{install_advice()}")


def _candidates() -> list[Path]:
    """dyld does not search the folders of the SDK, Homebrew or MacPorts for a bare name."""
    if sys.platform != "darwin":
        return []
    sdk, brew = os.environ.get("VULKAN_SDK"), os.environ.get("HOMEBREW_PREFIX")
    prefixes = [sdk, sdk and Path(sdk, "macOS"), _ROOT / "usr/local", brew, _ROOT / "opt/homebrew", _ROOT / "opt/local"]
    return [Path(prefix, "lib", name) for prefix in prefixes if prefix for name in _MACOS_NAMES]
