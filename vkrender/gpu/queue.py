"""The queue, on which submissions take turns."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from vkrender.gpu import instrumentation as probe
from vkrender.gpu.api import VulkanError, vk
from vkrender.gpu.commands import Commands
from vkrender.gpu.transient import Scratch, Stock

if TYPE_CHECKING:
    from vkrender.gpu.device import Device

FRAMES_IN_FLIGHT = 2


class Queue:
    """Uploads and drawing go into whichever submission is open, so one submit carries both."""

    def __init__(self, device: Device, family: int, timestamp_bits: int) -> None:
        self.handle = vk.get(vk.GetDeviceQueue, "VkQueue", device.handle, family, 0)
        self._device, self._family, self._timestamp_bits = device, family, timestamp_bits
        self._ring: list[Commands] = []
        self._open: Commands | None = None
        self.uploaded_bytes = 0

    def start(self) -> None:
        """Call it before any work, and again after `drain`."""
        device, self.stock = self._device, Stock(self._device)
        self._ring = [
            Commands(device, self._family, self._timestamp_bits, Scratch(device, self.stock))
            for _ in range(FRAMES_IN_FLIGHT)
        ]
        self._retired: list[Callable[[], None]] = []
        self.may_break = True
        """Whether uploads may be submitted early. Unset it to keep some work in one submission."""

    @property
    def commands(self) -> Commands:
        """The open submission. Opening one waits until no more than one other is in flight."""
        if self._open is None:
            if self._ring[0].is_pending:
                self._ring.append(self._ring.pop(0))
            self._ring[0].wait()
            self._ring[0].begin()
            self._open = self._ring[0]
            while self._retired:
                self._open.afterwards(self._retired.pop(0))
        return self._open

    @property
    def is_idle(self) -> bool:
        return not any(commands.is_pending for commands in self._ring)

    def retire(self, destroy: Callable[[], None]) -> None:
        """Destroy something once the work that may use it has finished. It cannot fail, so handlers may call it."""
        if self._open is None:
            self._retired.append(destroy)
        else:
            self._open.afterwards(destroy)

    def submit(self) -> None:
        self.commands.submit(self.handle)
        self._open = None

    def wait(self) -> Commands:
        """Wait for all that was submitted. Gives the latest submission."""
        for commands in reversed(self._ring):
            commands.wait()
        return self._ring[0]

    def finish(self) -> None:
        self.submit()
        self.wait()

    def write_off(self) -> list[Commands]:
        """Have nothing wait for the submissions in flight. Gives them."""
        pending = [commands for commands in self._ring if commands.is_pending]
        for commands in pending:
            commands.is_pending = False
        return pending

    def drain(self) -> None:
        """Drop the open submission, and wait until nothing is in use, wherever the last frame was cut short."""
        device, dropped, pending = self._device, self._open, self.write_off()
        self._ring, self._open = [], None
        with suppress(VulkanError):  # short of memory, there is still the wait that has no time limit
            fence = vk.ffi.new("VkFence[]", [device.create("Fence")])
            # A semaphore cannot be destroyed while a window's image has yet to signal it.
            vk.QueueSubmit(self.handle, 1, vk.new("SubmitInfo", **(dropped.waits if dropped else {})), fence[0])
            device.watchdog.wait(fence)
        vk.DeviceWaitIdle(device.handle)  # presenting has no fence
        if probe.listener:
            for commands in pending:
                commands.read_timers()
