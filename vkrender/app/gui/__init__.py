"""Dear ImGui panels, for the hook `App.gui`. Importing this package does not need slimgui."""

import importlib.util
import inspect
from types import MethodType


def is_available() -> bool:
    """Return True if slimgui is installed, without importing it."""
    return importlib.util.find_spec("slimgui") is not None


def is_hook(gui: object) -> bool:
    """Return True if an app's `gui` is the hook. Apps are older than the hook, and may use its name for their own ends."""
    return isinstance(gui, MethodType) and list(inspect.signature(gui).parameters) == ["imgui"]
