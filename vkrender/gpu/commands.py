"""One submission to the queue."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from vkrender.common.checks import Array
from vkrender.gpu import barriers
from vkrender.gpu import instrumentation as probe
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.buffers import Span
from vkrender.gpu.timestamps import Timestamps
from vkrender.gpu.transient import Scratch

if TYPE_CHECKING:
    from vkrender.gpu.device import Device

_NO_MARK = ("", "")


class Commands:
    """One submission: a command buffer, with the scratch memory and the timers that last as long as it does."""

    def __init__(self, device: Device, family: int, timestamp_bits: int, scratch: Scratch) -> None:
        self._device, self.scratch = device, scratch
        self.reserve = scratch.reserve
        """Gives host-visible memory for this submission alone."""
        self._pool = device.create("CommandPool", flags=vk.COMMAND_POOL_CREATE_TRANSIENT_BIT, queueFamilyIndex=family)
        wanted = vk.new("CommandBufferAllocateInfo", commandPool=self._pool, commandBufferCount=1)
        self.handle = vk.get(vk.AllocateCommandBuffers, "VkCommandBuffer", device.handle, wanted)
        self._fence = vk.ffi.new("VkFence[]", [device.create("Fence")])
        self._timestamps = Timestamps(device, self.handle, timestamp_bits)
        self._begin_info = vk.new("CommandBufferBeginInfo", flags=vk.COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT)
        self._plain_submit = vk.new("SubmitInfo", pCommandBuffers=[self.handle])
        self._sections: list[tuple[str, int, int]] = []
        self._mark = _NO_MARK
        self._marks: list[tuple[tuple[str, str], int]] = []
        self._laps: list[probe.Lap] | None = None
        self._afterwards: list[Callable[[], None]] = []
        self._semaphores: tuple[Handle, Handle] | None = None
        self.image_acquired = device.create("Semaphore")
        self.is_pending = False
        self.submitted_at = 0.0
        self.timings: dict[str, float] = {}
        """The milliseconds that the timed sections of each name took in all, the last time that this finished."""

    def begin(self) -> None:
        vk.ResetCommandPool(self._device.handle, self._pool, 0)
        vk.BeginCommandBuffer(self.handle, self._begin_info)
        self._timestamps.count = 0
        self._sections, self._semaphores = [], None
        self._mark, self._marks, self._laps = _NO_MARK, [], None
        if probe.listener:
            self.mark("upload")

    def stage(self, array: Array) -> Span:
        """`reserve`, filled with a copy of `array`."""
        span = self.reserve(array.nbytes)
        span.mapped.data[:] = array.tobytes()
        return span

    def barrier(self, before: tuple[str, ...], after: tuple[str, ...]) -> None:
        vk.CmdPipelineBarrier2(self.handle, barriers.memory_dependency(before, after))

    def afterwards(self, action: Callable[[], None]) -> None:
        """Run `action` once this submission, and so every earlier one, has finished."""
        self._afterwards.append(action)

    def draws_between(self, acquired: Handle, drawn: Handle) -> None:
        """Wait for one semaphore before writing colour, and signal the other at the end."""
        self._semaphores = acquired, drawn

    @property
    def waits(self) -> dict[str, Any]:
        """The fields of a VkSubmitInfo that wait for a window's image, if one is held and was not submitted."""
        if self._semaphores is None:
            return {}
        stage = vk.PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT
        return {"pWaitSemaphores": [self._semaphores[0]], "pWaitDstStageMask": [stage]}

    @contextmanager
    def timed(self, name: str) -> Iterator[None]:
        """Time the block's commands on the device, if it has timestamps."""
        if not self._timestamps.bits:
            yield
            return
        start = self._timestamps.write(vk.PIPELINE_STAGE_TOP_OF_PIPE_BIT)
        yield
        self._sections.append((name, start, self._timestamps.write(vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT)))

    def start_rasterising(self) -> None:
        """For a driver that `rasterises_late`: a timestamp is the one thing in a pass that wakes its rasterisers."""
        if self._timestamps.bits:
            self._timestamps.write(vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT)

    def mark(self, pass_name: str, technique: str = "") -> None:
        """Label what follows, up to the next mark, and time it if a profiler listens."""
        if (pass_name, technique) == self._mark:
            return
        labels, (old_pass, old_technique) = self._device.instance.labels, self._mark
        if old_technique:
            labels.end(self.handle)
        if old_pass and old_pass != pass_name:
            labels.end(self.handle)
        self._mark = pass_name, technique
        if self._timestamps.bits and (probe.listener or self._marks):
            self._marks.append((self._mark, self._timestamps.write(vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT)))
            if self._device.info.is_software:
                # Lavapipe takes a timestamp tile by tile, amid the draws that follow. A second keeps them apart.
                self._timestamps.write(vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT)
        if pass_name and old_pass != pass_name:
            labels.begin(self.handle, pass_name)
        if technique:
            labels.begin(self.handle, technique)

    def submit(self, queue: Handle) -> None:
        if self._mark is not _NO_MARK:
            self.mark(*_NO_MARK)
        vk.EndCommandBuffer(self.handle)
        self._device.instance.raise_messages()  # before the driver runs what is known to be wrong
        info = self._plain_submit
        if semaphores := self._semaphores:
            info = vk.new("SubmitInfo", **self.waits, pCommandBuffers=[self.handle], pSignalSemaphores=[semaphores[1]])
        if probe.listener:
            self._laps = probe.listener.submitted(self)
        vk.ResetFences(self._device.handle, 1, self._fence)
        self.submitted_at = time.perf_counter()
        self._semaphores = None  # first, since we may not learn how the call went, and a second wait would never end
        vk.QueueSubmit(queue, 1, info, self._fence[0])
        self.is_pending = True

    def wait(self) -> None:
        if not self.is_pending:
            return
        if listener := probe.listener:
            interrupted = listener.stage("wait")
        self._device.watchdog.wait(self._fence)
        self.is_pending = False
        self.read_timers()
        if listener:
            listener.stage(interrupted)
        while self._afterwards:
            self._afterwards.pop()()
        self.scratch.release()
        self._device.instance.raise_messages()

    def read_timers(self) -> None:
        """For when the submission has finished."""
        self.timings = {}
        if not self._sections and not self._marks:
            return
        ticks, between = self._timestamps.read(), self._timestamps.milliseconds
        if ticks is None:
            if self._laps is not None:
                self._laps.append(probe.MISSING_LAP)
            return
        for name, start, end in self._sections:
            self.timings[name] = self.timings.get(name, 0.0) + between(ticks[start], ticks[end])
        if self._laps is not None:
            for (mark, start), (_, end) in pairwise(self._marks):
                self._laps.append(probe.Lap(*mark, between(ticks[start], ticks[end])))
            self._laps = None
