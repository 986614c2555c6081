"""The one module that imports `vulkan`.

It goes straight to that package's cffi layer. The wrappers above it are ten times slower, and free arrays
that their structures still point to.
"""

import functools
import re
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from vkrender.common.errors import DeviceError, DeviceLostError
from vkrender.gpu.forking import LOADER_CALLS, call_between_forks
from vkrender.gpu.loader import install_advice as install_advice
from vkrender.gpu.loader import open_elsewhere

Handle = Any

WHOLE_SIZE = 2**64 - 1
API_1_3 = 1 << 22 | 3 << 12
AFTER_A_LOSS = "The scene is intact: make a new renderer, or call a window's use_device"

_LOSSES = {"VK_ERROR_DEVICE_LOST": "The device", "VK_ERROR_SURFACE_LOST_KHR": "The window's surface"}


class VulkanError(DeviceError):
    """A call failed. `result` is the name of its VkResult."""

    result = ""


@functools.cache
def _binding() -> Any:
    try:
        import vulkan
    except OSError:
        pass
    else:
        return vulkan
    # The package tries three bare names, and takes no other. It has imported its declarations by then, and they stay.
    ffi = sys.modules["vulkan._vulkancache"].ffi
    return SimpleNamespace(ffi=ffi, lib=open_elsewhere(ffi))


class _Vulkan:
    """`vk.CmdDraw` is vkCmdDraw, and `vk.FORMAT_D32_SFLOAT` is VK_FORMAT_D32_SFLOAT. A call that fails raises."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        binding = _binding()
        if name == "ffi":
            value = binding.ffi
        elif name == "NULL":
            value = binding.ffi.NULL
        elif name.isupper():
            value = getattr(binding.lib, f"VK_{name}")
        else:
            value = _checked(name, _entry_point(name))
        setattr(self, name, value)
        return value

    def constant(self, *words: str) -> Any:
        """`constant("CULL_MODE", "back", "BIT")` is VK_CULL_MODE_BACK_BIT."""
        return getattr(self, "_".join(words).upper())

    def new(self, kind: str, /, **fields: Any) -> Any:
        """Return a pointer to a new structure, which keeps alive all that it points to.

        A nested structure is a dict, and an array a list. Each sType, and the count before each array, is filled in.
        """
        kept: list[Any] = []
        # The destructor is only there to hold `kept`. One written in Python could swallow a Ctrl+C.
        return self.ffi.gc(self.ffi.new(f"Vk{kind}*", _fields(f"Vk{kind}", fields, kept)), kept.append)

    def get(self, function: Callable[..., Any], kind: str, *arguments: Any) -> Any:
        """Call a function whose last argument receives one value."""
        result = self.ffi.new(f"{kind}*")
        function(*arguments, result)
        return result[0]

    def get_all(self, function: Callable[..., Any], kind: str, *arguments: Any) -> list[Any]:
        """Call a function whose last two arguments receive a count and an array."""
        count = self.ffi.new("uint32_t*")
        function(*arguments, count, self.NULL)
        items = self.ffi.new(f"{kind}[]", count[0])
        function(*arguments, count, items)
        if self.ffi.typeof(kind).kind != "struct":
            return list(items[0 : count[0]])
        return [self.ffi.new(f"{kind}*", items[i]) for i in range(count[0])]  # These copies outlive the array.

    def text(self, characters: Any) -> str:
        return str(self.ffi.string(characters).decode(errors="replace"))

    def extension(self, instance: Handle, name: str) -> Any:
        """Return a function that the loader does not export."""
        address = self.GetInstanceProcAddr(instance, f"vk{name}".encode())
        return _checked(name, self.ffi.cast(f"PFN_vk{name}", address))


vk = _Vulkan()


def _entry_point(name: str) -> Any:
    try:
        return getattr(_binding().lib, f"vk{name}")
    except AttributeError:
        raise DeviceError(f"The Vulkan loader is too old: it lacks vk{name}. {install_advice()}") from None


def _checked(name: str, function: Any) -> Any:
    has_result = vk.ffi.typeof(function).result is vk.ffi.typeof("VkResult")
    if name in LOADER_CALLS:
        function = functools.partial(call_between_forks, function)
    if not has_result:
        return function

    def call(*arguments: Any) -> int:
        result: int = function(*arguments)
        if result < 0:
            raise failure(name, result)
        return result

    return call


def failure(function: str, code: int) -> DeviceError:
    result = vk.ffi.string(vk.ffi.cast("VkResult", code))
    if result in _LOSSES:
        return DeviceLostError(f"{_LOSSES[result]} was lost in vk{function}. {AFTER_A_LOSS}")
    advice = ". Use a smaller image, fewer samples or smaller textures" if result.endswith("_MEMORY") else ""
    error = VulkanError(f"vk{function} failed with {result}{advice}")
    error.result = result
    return error


@functools.cache
def _describe(structure: str) -> tuple[dict[str, int], dict[str, tuple[Any, str | None]]]:
    """Return the structure's preset fields, and for each field its type and the name of the field that counts it."""
    fields = vk.ffi.typeof(structure).fields
    names = [name for name, _ in fields]
    counters = [None, *(name if name.endswith("Count") else None for name in names)]
    preset = {}
    if "sType" in names:
        words = re.findall(r"KHR|EXT|[A-Z][a-z]+|\d", structure.split("Vk", 1)[1])
        preset["sType"] = vk.constant("STRUCTURE_TYPE", *words)
    return preset, {name: (field.type, counter) for (name, field), counter in zip(fields, counters, strict=False)}


def _fields(structure: str, given: dict[str, Any], kept: list[Any]) -> dict[str, Any]:
    preset, members = _describe(structure)
    fields = preset.copy()
    for name, value in given.items():
        if type(value) is not int and value is not None:
            kind, counter = members[name]
            if counter and isinstance(value, list):
                fields[counter] = len(value)
            value = _value(kind, value, kept)
        if value is not None:
            fields[name] = value
    return fields


def _value(kind: Any, value: Any, kept: list[Any]) -> Any:
    if kind.kind != "pointer":
        return _fields(kind.cname, value, kept) if isinstance(value, dict) else value
    if isinstance(value, str):
        value = vk.ffi.new("char[]", value.encode())
    elif isinstance(value, dict):
        value = vk.ffi.new(kind, _fields(kind.item.cname, value, kept))
    elif isinstance(value, list):
        value = vk.ffi.new(vk.ffi.getctype(kind.item, "[]"), [_value(kind.item, item, kept) for item in value])
    elif isinstance(value, bytes):
        kept.append(value := vk.ffi.from_buffer(value))
        return vk.ffi.cast(kind, value)
    kept.append(value)
    return value
