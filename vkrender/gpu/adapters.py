"""The physical devices, and the choice among them."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

import numpy as np

from vkrender.common.errors import DeviceError
from vkrender.gpu import requirements
from vkrender.gpu.api import Handle, VulkanError, install_advice, vk
from vkrender.gpu.instance import Instance, no_driver, open_instance

_KINDS = ("other", "integrated", "discrete", "virtual", "software")  # This is VkPhysicalDeviceType's order.
_BEST_FIRST = ("discrete", "integrated", "virtual", "other", "software")
# A UUID is given whole, with or without hyphens. After NVIDIA's prefix, its first digits are enough.
_UUID = re.compile(r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}|gpu-[0-9a-f][0-9a-f-]*")


@dataclass(frozen=True)
class DeviceInfo:
    """A Vulkan device. `kind` is "discrete", "integrated", "virtual", "software" or "other".

    `uuid` names the device in every process and in other interfaces, such as CUDA. It is empty if there is none.
    `index`, or part of `name`, chooses it. `vulkan_version` is (major, minor, patch), and `driver` is for people.
    `lacks` names the features, formats and limits that the renderer needs and this Vulkan 1.3 driver does not have.
    """

    index: int
    name: str
    kind: str
    vulkan_version: tuple[int, int, int]
    driver: str
    uuid: str = ""
    lacks: tuple[str, ...] = ()

    @property
    def is_software(self) -> bool:
        """Whether it draws on the CPU, as lavapipe and SwiftShader do."""
        return self.kind == "software"

    @property
    def is_supported(self) -> bool:
        """Whether it has Vulkan 1.3, and lacks nothing."""
        return self.vulkan_version >= requirements.OLDEST_VERSION and not self.lacks


Choice = int | str | DeviceInfo | None


def devices() -> list[DeviceInfo]:
    """Every Vulkan device of this machine. Raises `DeviceError` if there is no loader or no driver."""
    instance = open_instance()
    try:
        return list(adapters(instance))
    finally:
        instance.close()


def adapters(instance: Instance) -> dict[DeviceInfo, Handle]:
    try:
        handles = vk.get_all(vk.EnumeratePhysicalDevices, "VkPhysicalDevice", instance.handle)
    except VulkanError as error:
        if error.result.endswith("_MEMORY"):
            raise
        handles = []  # Some loaders fail here when they have drivers, but none finds its hardware.
    if not handles:
        raise no_driver()
    found = {_describe(index, handle): handle for index, handle in enumerate(handles)}
    if not all(info.is_software for info in found):
        instance.share()
    return found


def _describe(index: int, handle: Handle) -> DeviceInfo:
    properties = vk.get(vk.GetPhysicalDeviceProperties, "VkPhysicalDeviceProperties", handle)
    packed = properties.apiVersion
    version = (packed >> 22 & 0x7F, packed >> 12 & 0x3FF, packed & 0xFFF)
    identity = vk.new("PhysicalDeviceVulkan11Properties")
    driver = vk.new("PhysicalDeviceDriverProperties", pNext=identity)
    if version >= (1, 2):
        vk.GetPhysicalDeviceProperties2(handle, vk.new("PhysicalDeviceProperties2", pNext=driver))
    about = f"{vk.text(driver.driverName)} {vk.text(driver.driverInfo)}".strip()
    uuid = str(UUID(bytes=bytes(identity.deviceUUID))) if any(identity.deviceUUID) else ""
    lacks = requirements.missing(handle, properties.limits) if version >= requirements.OLDEST_VERSION else ()
    name, kind = vk.text(properties.deviceName).strip(), _KINDS[properties.deviceType]
    return DeviceInfo(index, name, kind, version, about, uuid, lacks)


def choose(found: Sequence[DeviceInfo], choice: Choice) -> DeviceInfo:
    """Return the best supported device among the `candidates`."""
    fitting = candidates(found, choice)
    for info in fitting:
        if info.is_supported:
            return info
    raise DeviceError(". ".join(map(why_unsupported, fitting)))


def why_unsupported(info: DeviceInfo) -> str:
    major, minor, _ = info.vulkan_version
    cause = f"lacks {', '.join(info.lacks)}" if info.lacks else f"has Vulkan {major}.{minor}, and 1.3 is needed"
    return f"{info.name} {cause}. Update its driver"


def candidates(found: Sequence[DeviceInfo], choice: Choice) -> list[DeviceInfo]:
    """Return the devices that fit `choice`, or VKRENDER_DEVICE if that is None, with the fastest kind first."""
    origin = "device"
    if choice is None:
        origin, choice = "VKRENDER_DEVICE", os.environ.get("VKRENDER_DEVICE", "")
    if isinstance(choice, DeviceInfo):
        choice = choice.index
    if isinstance(choice, bool) or not isinstance(choice, int | np.integer | str):
        raise TypeError(f"device must be an index, part of a name, a UUID or 'cpu', not {choice!r}")
    fitting = [info for info in found if _fits(info, choice)]
    if not fitting:
        listing = "; ".join(f"{info.index}: {info.name}" for info in found)
        advice = f". {install_advice()}" if choice == "cpu" else ""
        raise DeviceError(f"No device fits {origin}={choice!r}. The devices are {listing}{advice}")
    return sorted(fitting, key=lambda info: _BEST_FIRST.index(info.kind))


def _fits(info: DeviceInfo, choice: object) -> bool:
    text = str(choice).strip().lower()
    # A number of one or two digits is an index; a longer one, such as "4090", is part of a name.
    if not isinstance(choice, str) or (text.isdecimal() and len(text) <= 2):
        return info.index == int(text)
    if _UUID.fullmatch(text):
        return info.uuid.replace("-", "").startswith(text.removeprefix("gpu-").replace("-", ""))
    return info.is_software if text == "cpu" else text in info.name.lower()
