"""The first Vulkan device, with one command buffer. Nothing is freed: the process ends instead."""

from typing import Any

import numpy as np
import vulkan as vk

from ...description import Array

COLOR_FORMAT, DEPTH_FORMAT = vk.VK_FORMAT_R8G8B8A8_SRGB, vk.VK_FORMAT_D32_SFLOAT
GENERAL = vk.VK_IMAGE_LAYOUT_GENERAL
ALL_COMMANDS = vk.VK_PIPELINE_STAGE_ALL_COMMANDS_BIT

_BUFFER_USAGE = (
    vk.VK_BUFFER_USAGE_TRANSFER_SRC_BIT
    | vk.VK_BUFFER_USAGE_TRANSFER_DST_BIT
    | vk.VK_BUFFER_USAGE_INDEX_BUFFER_BIT
    | vk.VK_BUFFER_USAGE_VERTEX_BUFFER_BIT
    | vk.VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT
)
_MAPPABLE = (
    vk.VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT
    | vk.VK_MEMORY_PROPERTY_HOST_COHERENT_BIT
    | vk.VK_MEMORY_PROPERTY_HOST_CACHED_BIT
)
_FOR_EVER = 2**63


def copy_region(size: tuple[int, int], level: int, layers: int = 1) -> Any:
    part = vk.VkImageSubresourceLayers(aspectMask=vk.VK_IMAGE_ASPECT_COLOR_BIT, mipLevel=level, layerCount=layers)
    return vk.VkBufferImageCopy(imageExtent=vk.VkExtent3D(*size, 1), imageSubresource=part)


class Device:
    def __init__(self) -> None:
        application = vk.VkApplicationInfo(apiVersion=vk.VK_MAKE_VERSION(1, 3, 0))
        self._instance = vk.vkCreateInstance(vk.VkInstanceCreateInfo(pApplicationInfo=application), None)
        adapter = vk.vkEnumeratePhysicalDevices(self._instance)[0]
        self._memory = vk.vkGetPhysicalDeviceMemoryProperties(adapter)
        newer_features = vk.VkPhysicalDeviceVulkan13Features(dynamicRendering=True)
        features = vk.VkPhysicalDeviceFeatures(multiDrawIndirect=True, drawIndirectFirstInstance=True)
        queue = vk.VkDeviceQueueCreateInfo(pQueuePriorities=[1.0])
        info = vk.VkDeviceCreateInfo(pNext=newer_features, pQueueCreateInfos=[queue], pEnabledFeatures=features)
        self.handle = vk.vkCreateDevice(adapter, info, None)
        self._queue = vk.vkGetDeviceQueue(self.handle, 0, 0)
        resettable = vk.VkCommandPoolCreateInfo(flags=vk.VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT)
        pool = vk.vkCreateCommandPool(self.handle, resettable, None)
        one = vk.VkCommandBufferAllocateInfo(commandPool=pool, commandBufferCount=1)
        self._commands = vk.vkAllocateCommandBuffers(self.handle, one)[0]
        self._fence = vk.vkCreateFence(self.handle, vk.VkFenceCreateInfo(), None)
        self._begin, self._submit = vk.VkCommandBufferBeginInfo(), vk.VkSubmitInfo(pCommandBuffers=[self._commands])

    def begin(self) -> Any:
        vk.vkBeginCommandBuffer(self._commands, self._begin)
        return self._commands

    def run(self) -> None:
        """Submit what was recorded since `begin`, and wait for it."""
        vk.vkEndCommandBuffer(self._commands)
        vk.vkQueueSubmit(self._queue, 1, self._submit, self._fence)
        vk.vkWaitForFences(self.handle, 1, [self._fence], vk.VK_TRUE, _FOR_EVER)
        vk.vkResetFences(self.handle, 1, [self._fence])

    def buffer(self, data: Array) -> tuple[Any, Array]:
        """A buffer that holds `data`, and its memory as an array."""
        buffer = vk.vkCreateBuffer(self.handle, vk.VkBufferCreateInfo(size=data.nbytes, usage=_BUFFER_USAGE), None)
        memory = self._allocate(vk.vkGetBufferMemoryRequirements(self.handle, buffer), _MAPPABLE)
        vk.vkBindBufferMemory(self.handle, buffer, memory, 0)
        mapped = np.frombuffer(vk.vkMapMemory(self.handle, memory, 0, data.nbytes, 0), data.dtype).reshape(data.shape)
        mapped[:] = data
        return buffer, mapped

    def image(
        self, form: int, size: tuple[int, int], usage: int, aspect: int, levels: int = 1, layers: int = 1
    ) -> tuple[Any, Any]:
        """An image in the general layout, and its view."""
        info = vk.VkImageCreateInfo(
            imageType=vk.VK_IMAGE_TYPE_2D,
            format=form,
            extent=vk.VkExtent3D(*size, 1),
            mipLevels=levels,
            arrayLayers=layers,
            samples=vk.VK_SAMPLE_COUNT_1_BIT,
            usage=usage,
        )
        image = vk.vkCreateImage(self.handle, info, None)
        needs = vk.vkGetImageMemoryRequirements(self.handle, image)
        vk.vkBindImageMemory(self.handle, image, self._allocate(needs, vk.VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT), 0)
        whole = vk.VkImageSubresourceRange(aspectMask=aspect, levelCount=levels, layerCount=layers)
        barrier = vk.VkImageMemoryBarrier(newLayout=GENERAL, image=image, subresourceRange=whole)
        vk.vkCmdPipelineBarrier(self.begin(), ALL_COMMANDS, ALL_COMMANDS, 0, 0, None, 0, None, 1, [barrier])
        self.run()
        kind = vk.VK_IMAGE_VIEW_TYPE_2D_ARRAY if layers > 1 else vk.VK_IMAGE_VIEW_TYPE_2D
        view = vk.VkImageViewCreateInfo(image=image, viewType=kind, format=form, subresourceRange=whole)
        return image, vk.vkCreateImageView(self.handle, view, None)

    def texture(self, texels: Array) -> Any:
        """The descriptor of a stack of square images whose side is a power of two, with all their mip levels."""
        layers, side = texels.shape[:2]
        levels = side.bit_length()
        usage = vk.VK_IMAGE_USAGE_SAMPLED_BIT | vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT
        image, view = self.image(COLOR_FORMAT, (side, side), usage, vk.VK_IMAGE_ASPECT_COLOR_BIT, levels, layers)
        commands = self.begin()
        for level in range(levels):
            small = side >> level
            blocks = texels.reshape(layers, small, 1 << level, small, 1 << level, 4)
            source, _ = self.buffer(blocks.mean((2, 4), np.float32).astype("u1") if level else texels)
            vk.vkCmdCopyBufferToImage(commands, source, image, GENERAL, 1, [copy_region((small, small), level, layers)])
        self.run()
        trilinear = vk.VkSamplerCreateInfo(
            magFilter=vk.VK_FILTER_LINEAR,
            minFilter=vk.VK_FILTER_LINEAR,
            mipmapMode=vk.VK_SAMPLER_MIPMAP_MODE_LINEAR,
            maxLod=levels,
        )
        sampler = vk.vkCreateSampler(self.handle, trilinear, None)
        return vk.VkDescriptorImageInfo(sampler=sampler, imageView=view, imageLayout=GENERAL)

    def _allocate(self, needs: Any, properties: int) -> Any:
        for index in range(self._memory.memoryTypeCount):
            if needs.memoryTypeBits >> index & 1 and not properties & ~self._memory.memoryTypes[index].propertyFlags:
                info = vk.VkMemoryAllocateInfo(allocationSize=needs.size, memoryTypeIndex=index)
                return vk.vkAllocateMemory(self.handle, info, None)
        raise RuntimeError(f"the device has no memory with the properties {properties:#x}")
