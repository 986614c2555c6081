"""The images of a window."""

from typing import Any

from vkrender.common.errors import DeviceError
from vkrender.gpu.api import Handle, VulkanError, vk
from vkrender.gpu.context import Context
from vkrender.gpu.images import Image

_SIZE_IS_OURS = 0xFFFFFFFF  # Wayland reports this extent, since there the window takes the swapchain's size.
_ACQUIRE_TIMEOUT_NS = 1_000_000_000
_OUT_OF_DATE = "VK_ERROR_OUT_OF_DATE_KHR"


class Swapchain:
    """It rebuilds itself when the window's size or the wanted encoding changes, or when Vulkan says that it must.

    After an error it is of no more use, since it may hold an image or a retired handle: `Context.reset` frees it.
    """

    def __init__(self, gpu: Context) -> None:
        self._device, self._allocator, self._queue = gpu.device, gpu.allocator, gpu.queue
        self._handle: Handle = None
        self._built_for: tuple[Any, ...] | None = None
        self._drawn: list[Handle] = []
        self._index = 0
        self._is_new = self._stays_suboptimal = False
        self._disputed: tuple[Any, ...] | None = None
        self.images: list[Image] = []

    def fit(self, size: tuple[int, int], encoding: str, vsync: bool = True) -> bool:
        """Get ready for a window of `size` pixels, in "SRGB" or "UNORM". Return False if this frame must be skipped."""
        if self._built_for == (size, encoding, vsync):
            return True
        offer = self._capabilities()
        extent = offer.currentExtent.width, offer.currentExtent.height
        if extent[0] == _SIZE_IS_OURS:
            low, high = offer.minImageExtent, offer.maxImageExtent
            extent = min(max(size[0], low.width), high.width), min(max(size[1], low.height), high.height)
        if 0 in size or 0 in extent:
            return False
        if extent != size and self._disputed != (size, extent):
            # The window was resized after the frame was laid out. If they disagree twice, the surface is right.
            self._disputed = size, extent
            return False
        self._build(offer, extent, self._format(encoding), self._present_mode(vsync))
        self._built_for = size, encoding, vsync
        return True

    def extent_for(self, size: tuple[int, int]) -> tuple[int, int]:
        """Return the size of the images for a window of `size`. It differs only if the surface has overruled that."""
        return self.images[0].size if self._built_for and self._built_for[0] == size else size

    def _capabilities(self) -> Any:
        query, device = vk.GetPhysicalDeviceSurfaceCapabilitiesKHR, self._device
        return vk.get(query, "VkSurfaceCapabilitiesKHR", device.adapter, device.surface)

    def _build(self, offer: Any, extent: tuple[int, int], format_name: str, present_mode: int) -> None:
        device, old = self._device, self._handle
        self._queue.finish()
        vk.QueueWaitIdle(self._queue.handle)  # Presentation has no fence.
        self._is_new, self._stays_suboptimal = True, False
        # We draw upright, and leave any rotation to the desktop.
        transform = offer.supportedTransforms & vk.SURFACE_TRANSFORM_IDENTITY_BIT_KHR or offer.currentTransform
        self._handle = device.create(
            "SwapchainKHR",
            surface=device.surface,
            minImageCount=min(offer.minImageCount + 1, offer.maxImageCount or offer.minImageCount + 1),
            imageFormat=vk.constant("FORMAT", format_name),
            imageExtent=extent,
            imageArrayLayers=1,
            imageUsage=vk.IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
            preTransform=transform,
            compositeAlpha=offer.supportedCompositeAlpha & -offer.supportedCompositeAlpha,  # The lowest is opaque.
            presentMode=present_mode,
            clipped=1,
            oldSwapchain=old,
        )
        # This round trip makes the X server attach SwiftShader's shared memory. If that is freed first, Xlib exits.
        self._capabilities()
        for image in self.images:
            image.destroy()
        for handle in (*self._drawn, *filter(None, [old])):
            device.destroy(handle)
        handles = vk.get_all(vk.GetSwapchainImagesKHR, "VkImage", device.handle, self._handle)
        self.images = [Image(self._allocator, format_name, extent, borrowed=handle) for handle in handles]
        # Each image has its own, because only acquiring it again shows that its last present has used the semaphore.
        self._drawn = [device.create("Semaphore") for _ in handles]

    def _format(self, encoding: str) -> str:
        device = self._device
        offered = vk.get_all(
            vk.GetPhysicalDeviceSurfaceFormatsKHR, "VkSurfaceFormatKHR", device.adapter, device.surface
        )
        formats = {offer.format for offer in offered if offer.colorSpace == vk.COLOR_SPACE_SRGB_NONLINEAR_KHR}
        for name in (f"B8G8R8A8_{encoding}", f"R8G8B8A8_{encoding}"):
            if vk.constant("FORMAT", name) in formats:
                return name
        raise DeviceError(f"The display offers no 8-bit {encoding} format. Set it to a colour depth of 24 bits")

    def _present_mode(self, vsync: bool) -> int:
        device = self._device
        query = vk.GetPhysicalDeviceSurfacePresentModesKHR
        offered = vk.get_all(query, "VkPresentModeKHR", device.adapter, device.surface)
        unsynced = () if vsync else (vk.PRESENT_MODE_IMMEDIATE_KHR, vk.PRESENT_MODE_MAILBOX_KHR)
        return int(next((mode for mode in unsynced if mode in offered), vk.PRESENT_MODE_FIFO_KHR))

    def acquire(self) -> Image | None:
        """Return the image for the open command buffer to draw into, or None if this frame must be skipped."""
        device, commands = self._device, self._queue.commands
        index = vk.ffi.new("uint32_t*")
        arguments = (device.handle, self._handle, _ACQUIRE_TIMEOUT_NS, commands.image_acquired, vk.NULL, index)
        if not self._succeeds(vk.AcquireNextImageKHR, *arguments):
            return None
        self._index = int(index[0])
        commands.use_semaphores(commands.image_acquired, self._drawn[self._index])
        return self.images[self._index]

    def present(self) -> bool:
        """Submit what is open, and show the acquired image. Return False if the window must be drawn again."""
        queue = self._queue
        self.images[self._index].transition(queue.commands, "present")
        queue.submit()
        info = vk.new(
            "PresentInfoKHR",
            pWaitSemaphores=[self._drawn[self._index]],
            pSwapchains=[self._handle],
            pImageIndices=[self._index],
        )
        shown = self._succeeds(vk.QueuePresentKHR, queue.handle, info)
        self._is_new = False
        self._device.instance.raise_messages()
        return shown

    def _succeeds(self, function: Any, *arguments: Any) -> bool:
        try:
            result = function(*arguments)
        except VulkanError as error:
            if error.result != _OUT_OF_DATE:
                raise
            self._built_for = None
            return False
        if result == vk.SUBOPTIMAL_KHR:
            self._stays_suboptimal |= self._is_new  # Another like it would be no better.
            if not self._stays_suboptimal:
                self._built_for = None
        return result in (vk.SUCCESS, vk.SUBOPTIMAL_KHR)
