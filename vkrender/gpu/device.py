"""A logical device, which owns every object made from it."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from vkrender.common.errors import DeviceError, DeviceLostError
from vkrender.gpu import requirements
from vkrender.gpu.adapters import Choice, DeviceInfo, adapters, candidates, why_unsupported
from vkrender.gpu.api import Handle, VulkanError, vk
from vkrender.gpu.driver_profile import profile_for
from vkrender.gpu.instance import Instance, open_instance
from vkrender.gpu.watchdog import Watchdog, time_limit

OPTIONAL_FEATURES = (
    "drawIndirectFirstInstance",
    "fillModeNonSolid",
    "fragmentStoresAndAtomics",
    "fullDrawIndexUint32",
    "largePoints",
    "multiDrawIndirect",
    "samplerAnisotropy",
    "textureCompressionBC",
    "wideLines",
)
_PORTABILITY = "VK_KHR_portability_subset"

_abandoned: list[Instance] = []  # These stay alive, because their drivers may yet call back.


@dataclass(frozen=True)
class Presentation:
    """What a window provides, so that a device can present to it."""

    extensions: Sequence[str]
    create_surface: Callable[[Handle], Handle]


class Device:
    def __init__(self, choice: Choice = None, validate: bool = False, window: Presentation | None = None) -> None:
        self._process = os.getpid()
        self._objects: dict[int, tuple[str, Handle]] = {}
        self.version = 0
        """This rises when an object is made or destroyed, or a descriptor set for draws is handed out or written."""
        self.handle: Handle = None
        self.surface: Handle = None
        self.loss: str | None = None
        """The error's message, once the device has been lost."""
        validate = bool(validate) or os.environ.get("VKRENDER_VALIDATE", "").lower() not in ("", "0", "false", "no")
        self.instance = open_instance(window.extensions if window else (), validate)
        self.is_open = True
        try:
            self.surface = window.create_surface(self.instance.handle) if window else None
            self._open(choice)
        except BaseException:
            self.close(is_idle=True)
            raise

    def _open(self, choice: Choice) -> None:
        """Open the best device that works, and name any better one that does not."""
        seconds, found, refusals = time_limit(), adapters(self.instance), []
        for info in candidates(list(found), choice):
            if not info.is_supported:
                refusals.append(why_unsupported(info))
            elif (family := self._queue_family(found[info])) is None:
                refusals.append(f"{info.name} cannot draw in this window. Install the driver of the display's GPU")
            else:
                try:
                    self._create(info, found[info], family[0])
                    break
                except VulkanError as error:
                    refusals.append(f"{info.name} cannot be opened: {error}")
        else:
            raise DeviceError(". ".join(refusals))
        self.queue_family, self.timestamp_bits = family
        self.watchdog, self.profile = Watchdog(self.handle, seconds), profile_for(self.info)
        if refusals:
            warnings.warn(f"{'. '.join(refusals)}. {self.info.name} is used instead", RuntimeWarning, 5)

    def _create(self, chosen: DeviceInfo, adapter: Handle, family: int) -> None:
        self.info, self.adapter = chosen, adapter
        self.properties = vk.get(vk.GetPhysicalDeviceProperties, "VkPhysicalDeviceProperties", self.adapter)
        self.limits = self.properties.limits
        self._other_limits = _other_limits(self.adapter, self.limits)

        offered = vk.get(vk.GetPhysicalDeviceFeatures, "VkPhysicalDeviceFeatures", self.adapter)
        refused = os.environ.get("VKRENDER_WITHOUT", "").replace(",", " ").split()
        wanted = () if "all" in refused else set(OPTIONAL_FEATURES).difference(refused)
        self.features = frozenset(name for name in wanted if getattr(offered, name))
        self.has_multi_draw = {"multiDrawIndirect", "drawIndirectFirstInstance"} <= self.features
        self.filters_float32 = "all" not in refused and requirements.filters(adapter, "R32G32B32A32_SFLOAT")
        extensions = vk.get_all(vk.EnumerateDeviceExtensionProperties, "VkExtensionProperties", self.adapter, vk.NULL)
        self.is_subset = _PORTABILITY in {vk.text(extension.extensionName) for extension in extensions}
        query_reset = vk.new("PhysicalDeviceHostQueryResetFeatures", hostQueryReset=1)
        info = vk.new(
            "DeviceCreateInfo",
            pNext=vk.new("PhysicalDeviceVulkan13Features", pNext=query_reset, dynamicRendering=1, synchronization2=1),
            pQueueCreateInfos=[{"queueFamilyIndex": family, "pQueuePriorities": [1.0]}],
            ppEnabledExtensionNames=["VK_KHR_swapchain"] * (self.surface is not None) + [_PORTABILITY] * self.is_subset,
            pEnabledFeatures=dict.fromkeys(self.features, 1),
        )
        self.handle = vk.get(vk.CreateDevice, "VkDevice", self.adapter, info, vk.NULL)

    def _queue_family(self, adapter: Handle) -> tuple[int, int] | None:
        """Return the index and the timestamp width of a family that draws, and presents if there is a window."""
        families = vk.get_all(vk.GetPhysicalDeviceQueueFamilyProperties, "VkQueueFamilyProperties", adapter)
        for index, family in enumerate(families):
            if family.queueFlags & vk.QUEUE_GRAPHICS_BIT and (
                self.surface is None
                or vk.get(vk.GetPhysicalDeviceSurfaceSupportKHR, "VkBool32", adapter, index, self.surface)
            ):
                return index, family.timestampValidBits
        return None

    def create(self, kind: str, /, **fields: Any) -> Handle:
        """`create("Fence", flags=0)` calls vkCreateFence with a VkFenceCreateInfo."""
        base = kind.removesuffix("KHR")
        info = vk.new(f"{base}CreateInfo{kind[len(base) :]}", **fields)
        return self.make(kind, getattr(vk, f"Create{kind}"), info)

    def make(self, kind: str, function: Callable[..., int], *arguments: Any) -> Handle:
        """Own what `function` makes. It takes the device, `arguments`, an allocator, and a place for the handle."""
        made, handle = vk.ffi.new(f"Vk{kind}*"), None
        try:
            function(self.handle, *arguments, vk.NULL, made)
            return self._own(kind, handle := made[0])
        except DeviceError:
            raise
        except BaseException:  # A Ctrl+C during the driver's work is raised when the call returns.
            if made[0]:
                self._own(kind, handle or made[0])
            raise

    def _own(self, kind: str, handle: Handle) -> Handle:
        self.version += 1
        self._objects[id(handle)] = kind, handle  # Vulkan's handles need not be distinct, so identity is the key.
        return handle

    def name(self, kind: str, handle: Handle, text: str) -> None:
        """Give an object a name for debuggers, if any may be looking."""
        if self.instance.labels.are_wanted:
            self.instance.labels.name(self.handle, kind, handle, text)

    def destroy(self, handle: Handle) -> None:
        self.version += 1
        kind, _ = self._objects[key := id(handle)]
        function = vk.FreeMemory if kind == "DeviceMemory" else getattr(vk, f"Destroy{kind}")
        del self._objects[key]  # Python makes no call between this line and the next, so Ctrl+C cannot part them.
        function(self.handle, handle, vk.NULL)

    def count(self, kind: str) -> int:
        return sum(owned == kind for owned, _ in self._objects.values())

    def read_queries(self, pool: Handle, first: int, count: int) -> list[int] | None:
        """Return the results of a submission that has finished, or None if any is missing.

        This never asks the driver to wait. A query that is not written by now never will be.
        """
        values = vk.ffi.new("uint64_t[]", count)
        result = vk.GetQueryPoolResults(self.handle, pool, first, count, 8 * count, values, 8, vk.QUERY_RESULT_64_BIT)
        return list(values) if result == vk.SUCCESS else None

    def limit(self, name: str) -> int:
        """Return the limit that has this name in Vulkan, whichever structure reports it."""
        return int(self._other_limits.get(name) or getattr(self.limits, name))

    def require(self, limit: str, needed: int, what: str) -> None:
        if needed > (allowed := self.limit(limit)):
            raise DeviceError(f"{what} needs {needed:,}, but the {limit} of {self.info.name} is {allowed:,}")

    @property
    def is_inherited(self) -> bool:
        """Whether this is a forked child, in which the driver's threads are gone and any call could hang."""
        return self._process != os.getpid()

    @property
    def is_usable(self) -> bool:
        return self.is_open and not self.is_inherited

    def check_usable(self) -> None:
        if not self.is_open:
            raise ValueError("this renderer is closed")
        if self.is_inherited:
            raise DeviceError(
                "A renderer cannot be used after fork. Make one in each process, and start processes with 'spawn'"
            )
        if self.loss is not None:  # A driver need not report a loss twice.
            raise DeviceLostError(self.loss)

    def destroy_all(self, but: Sequence[str] = ()) -> None:
        for kind, handle in reversed(list(self._objects.values())):
            if kind not in but:
                self.destroy(handle)

    def close(self, is_idle: bool) -> None:
        """`is_idle` is False if waiting for the device's work failed, as it does once the device is lost."""
        self.is_open = False
        if self.handle is not None:
            if not is_idle and self.watchdog.is_stuck:
                # Destroying what it uses could crash, and destroying the device itself would never end.
                _abandoned.append(self.instance)
                return
            self.destroy_all()
            vk.DestroyDevice(self.handle, vk.NULL)
            if not is_idle:
                self.instance.messages.clear()  # Validation takes what a lost device was using to be still in use.
        if self.surface is not None:
            vk.DestroySurfaceKHR(self.instance.handle, self.surface, vk.NULL)
        self.instance.close()
        self.instance.raise_messages()


def _other_limits(adapter: Handle, limits: Any) -> dict[str, int]:
    buffers = vk.new("PhysicalDeviceVulkan13Properties")
    memory = vk.new("PhysicalDeviceVulkan11Properties", pNext=buffers)
    vk.GetPhysicalDeviceProperties2(adapter, vk.new("PhysicalDeviceProperties2", pNext=memory))
    return {
        "maxBufferSize": buffers.maxBufferSize,
        "maxMemoryAllocationSize": memory.maxMemoryAllocationSize,
        "maxViewportDimensions[0]": limits.maxViewportDimensions[0],
        "maxViewportDimensions[1]": limits.maxViewportDimensions[1],
    }
