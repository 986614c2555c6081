"""Dear ImGui panels, for the hook `App.gui`. Importing this package does not need slimgui."""

import functools
import importlib.util
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from types import FunctionType

from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.scene.textures import Texture

__all__ = ["image", "is_available"]

add_image: ContextVar[Callable[[Texture, tuple[float, ...]], None]] = ContextVar("add_image")
"""This is set while the hook runs."""


def image(texture: Texture, size: ArrayLike) -> None:
    """Show a texture in the current panel, with this width and height in logical pixels. Call it from `App.gui`."""
    checks.instance_of(Texture)(texture, "texture")
    sides = tuple(checks.non_negative(side, "size") for side in checks.floats(size, "size", 2))
    if (add := add_image.get(None)) is None:
        raise ValueError("image is for use in the gui hook of an App")
    add(texture, sides)


def is_available() -> bool:
    """Return True if slimgui is installed, without importing it."""
    return importlib.util.find_spec("slimgui") is not None


def has_hook(app: object) -> bool:
    """Return True if an app's `gui` is the hook. Apps are older than the hook, and may have their own use for its name.

    A function is the hook if its parameter is named `imgui`. So is an unused method of one parameter.
    """
    member = inspect.getattr_static(app, "gui")
    owner: type | None = None if "gui" in vars(app) else type(app)
    return isinstance(member, FunctionType) and _is_hook(member, owner)


@functools.lru_cache(maxsize=32)
def _is_hook(function: FunctionType, owner: type | None) -> bool:
    names = list(inspect.signature(function).parameters)[owner is not None :]
    if names[:1] == ["imgui"] or owner is None:
        return names[:1] == ["imgui"]
    own_classes = [each for each in owner.__mro__ if not each.__module__.startswith("vkrender.")]
    methods = [each for kind in own_classes for name, each in vars(kind).items() if name != "gui"]
    return len(names) == 1 and not any(
        isinstance(each, FunctionType) and "gui" in each.__code__.co_names for each in methods
    )
