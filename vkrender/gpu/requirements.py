"""What the renderer needs of a device.

Vulkan 1.3 guarantees all of it but the depth format. It is checked anyway, because a young or layered driver may report
that version without conforming to it.
"""

from collections.abc import Iterator
from typing import Any

from vkrender.gpu.api import Handle, vk

OLDEST_VERSION = (1, 3)

_SAMPLED = ("SAMPLED_IMAGE", "SAMPLED_IMAGE_FILTER_LINEAR", "BLIT_SRC", "BLIT_DST")
_IMAGE_FORMATS = {
    "D32_SFLOAT": ("DEPTH_STENCIL_ATTACHMENT", "SAMPLED_IMAGE"),
    **dict.fromkeys(("R8G8B8A8_SRGB", "R8G8B8A8_UNORM", "R16G16B16A16_SFLOAT"), ("COLOR_ATTACHMENT_BLEND", *_SAMPLED)),
    **dict.fromkeys(("R32_SFLOAT", "R32G32B32A32_SFLOAT"), ("COLOR_ATTACHMENT",)),
    "R32_UINT": ("COLOR_ATTACHMENT", "STORAGE_IMAGE"),
}
_TEXEL_BUFFER_FORMATS = ("R32G32B32A32_SFLOAT", "R32G32B32A32_UINT")
_LIMITS = {
    "maxBoundDescriptorSets": 4,
    "maxColorAttachments": 3,
    "maxPerStageDescriptorSampledImages": 16,
    "maxPerStageDescriptorSamplers": 15,
    "maxUniformBufferRange": 16384,
    "maxVertexInputAttributes": 16,
}


def missing(adapter: Handle, limits: Any) -> tuple[str, ...]:
    """Return what a Vulkan 1.3 device lacks, by Vulkan's names."""
    short = (f"a {name} of {least:,}" for name, least in _LIMITS.items() if getattr(limits, name) < least)
    return (*_missing_features(adapter), *_missing_formats(adapter), *short)


def _missing_features(adapter: Handle) -> Iterator[str]:
    older = vk.new("PhysicalDeviceVulkan12Features")
    newer = vk.new("PhysicalDeviceVulkan13Features", pNext=older)
    vk.GetPhysicalDeviceFeatures2(adapter, vk.new("PhysicalDeviceFeatures2", pNext=newer))
    for features, name in ((newer, "dynamicRendering"), (newer, "synchronization2"), (older, "hostQueryReset")):
        if not getattr(features, name):
            yield name
    families = vk.get_all(vk.GetPhysicalDeviceQueueFamilyProperties, "VkQueueFamilyProperties", adapter)
    if not any(family.queueFlags & vk.QUEUE_GRAPHICS_BIT for family in families):
        yield "a graphics queue"


def filters(adapter: Handle, format_name: str) -> bool:
    """Return True if the device can filter a format, and make its mipmaps."""
    offered = _properties(adapter, format_name).optimalTilingFeatures
    return all(offered & vk.constant("FORMAT_FEATURE", use, "BIT") for use in _SAMPLED)


def _properties(adapter: Handle, name: str) -> Any:
    return vk.get(vk.GetPhysicalDeviceFormatProperties, "VkFormatProperties", adapter, vk.constant("FORMAT", name))


def _missing_formats(adapter: Handle) -> Iterator[str]:
    for name, uses in _IMAGE_FORMATS.items():
        offered = _properties(adapter, name).optimalTilingFeatures
        if lacking := [use for use in uses if not offered & vk.constant("FORMAT_FEATURE", use, "BIT")]:
            yield f"{name} for {' and '.join(lacking)}"
    for name in _TEXEL_BUFFER_FORMATS:
        if not _properties(adapter, name).bufferFeatures & vk.FORMAT_FEATURE_UNIFORM_TEXEL_BUFFER_BIT:
            yield f"{name} for UNIFORM_TEXEL_BUFFER"
