"""Names for objects and for regions of commands, which RenderDoc and validation's messages show."""

import os

from vkrender.gpu import instrumentation
from vkrender.gpu.api import Handle, vk

EXTENSION = "VK_EXT_debug_utils"


def renderdoc_is_attached() -> bool:
    """RenderDoc sets ENABLE_VULKAN_RENDERDOC_CAPTURE for a program that it launches."""
    layers = os.environ.get("VK_INSTANCE_LAYERS", "") + os.environ.get("VK_LOADER_LAYERS_ENABLE", "")
    return os.environ.get("ENABLE_VULKAN_RENDERDOC_CAPTURE") == "1" or "renderdoc" in layers.lower()


class Labels:
    """Labels are wanted while a profiler listens, and always if a debugger or validation `is_watching`."""

    def __init__(self, instance: Handle, is_offered: bool, is_watching: bool) -> None:
        self._is_offered, self.is_watching = is_offered, is_watching
        if is_offered:
            self._name = vk.extension(instance, "SetDebugUtilsObjectNameEXT")
            self._begin = vk.extension(instance, "CmdBeginDebugUtilsLabelEXT")
            self._end = vk.extension(instance, "CmdEndDebugUtilsLabelEXT")
        self._known: dict[str, object] = {}

    @property
    def are_wanted(self) -> bool:
        return self.is_watching or instrumentation.listener is not None

    def name(self, device: Handle, kind: str, handle: Handle, text: str) -> None:
        """`kind` is "image", "buffer" or "pipeline"."""
        if self._is_offered:
            number, kind = int(vk.ffi.cast("uint64_t", handle)), vk.constant("OBJECT_TYPE", kind)
            info = vk.new("DebugUtilsObjectNameInfoEXT", objectType=kind, objectHandle=number, pObjectName=text)
            self._name(device, info)

    def begin(self, commands: Handle, text: str) -> None:
        if self._is_offered:
            if text not in self._known:  # Mesa holds on to the pointer, so each is kept for good.
                self._known[text] = vk.new("DebugUtilsLabelEXT", pLabelName=text)
            self._begin(commands, self._known[text])

    def end(self, commands: Handle) -> None:
        if self._is_offered:
            self._end(commands)
