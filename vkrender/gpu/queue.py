"""The queue, and the ring of command buffers that are submitted to it."""

from collections.abc import Callable
from contextlib import suppress

from vkrender.gpu import instrumentation
from vkrender.gpu.api import VulkanError, vk
from vkrender.gpu.commands import CommandBuffer
from vkrender.gpu.device import Device
from vkrender.gpu.memory import Allocator
from vkrender.gpu.transient import StagingPool, TransientBuffer

FRAMES_IN_FLIGHT = 2


class Queue:
    """Uploads and draws go into whichever command buffer is open, so one submit carries both."""

    def __init__(self, device: Device) -> None:
        self.handle = vk.get(vk.GetDeviceQueue, "VkQueue", device.handle, device.queue_family, 0)
        self._device = device
        self._ring: list[CommandBuffer] = []
        self._open: CommandBuffer | None = None
        self.uploaded_bytes = 0

    def start(self, allocator: Allocator) -> None:
        """Create the command buffers. Call this before any work, and again after `drain`."""
        pool = self.staging_pool = StagingPool(allocator)
        self._ring = [CommandBuffer(self._device, TransientBuffer(allocator, pool)) for _ in range(FRAMES_IN_FLIGHT)]
        self._retired: list[Callable[[], None]] = []
        self.may_submit_early = True
        """Whether large uploads may be submitted before the frame is. Unset it to keep work in one submission."""

    @property
    def commands(self) -> CommandBuffer:
        """The open command buffer. Opening one waits until no more than one other is in flight."""
        if self._open is None:
            if self._ring[0].is_pending:
                self._ring.append(self._ring.pop(0))
            self._ring[0].wait()
            self._ring[0].begin()
            self._open = self._ring[0]
            while self._retired:
                self._open.on_completion(self._retired.pop(0))
        return self._open

    @property
    def is_idle(self) -> bool:
        return not any(commands.is_pending for commands in self._ring)

    def retire(self, destroy: Callable[[], None]) -> None:
        """Destroy something once the work that may use it has finished. This cannot fail, so handlers may call it."""
        if self._open is None:
            self._retired.append(destroy)
        else:
            self._open.on_completion(destroy)

    def submit(self) -> None:
        self.commands.submit(self.handle)
        self._open = None

    def wait(self) -> None:
        """Wait for all that was submitted."""
        for commands in reversed(self._ring):
            commands.wait()

    def finish(self) -> None:
        self.submit()
        self.wait()

    def forget_pending(self) -> list[CommandBuffer]:
        """Return the submissions in flight, and mark them so that nothing waits for them."""
        pending = [commands for commands in self._ring if commands.is_pending]
        for commands in pending:
            commands.is_pending = False
        return pending

    def drain(self) -> None:
        """Drop the open command buffer and wait until nothing is in use, wherever the last frame was interrupted."""
        device, dropped, pending = self._device, self._open, self.forget_pending()
        self._ring, self._open = [], None
        with suppress(VulkanError):  # If memory is too short for this, the wait below still works, without a limit.
            fence = vk.ffi.new("VkFence[]", [device.create("Fence")])
            # A semaphore cannot be destroyed while a swapchain image has yet to signal it.
            vk.QueueSubmit(self.handle, 1, vk.new("SubmitInfo", **(dropped.waits if dropped else {})), fence[0])
            device.watchdog.wait(fence)
        vk.DeviceWaitIdle(device.handle)  # Presentation has no fence.
        if instrumentation.listener:
            for commands in pending:
                commands.read_timestamps()
