"""One submission to the queue."""

import math
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from vkrender.gpu import barriers, instrumentation
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.device import Device
from vkrender.gpu.instrumentation import MISSING_SPAN, TimingSpan
from vkrender.gpu.timestamps import Timestamps
from vkrender.gpu.transient import TransientBuffer

_NO_LABEL = ("", "")


class Commands:
    """What primary and secondary command buffers share: a pool, labels, timestamps, and things to free afterwards."""

    def __init__(self, device: Device, is_secondary: bool) -> None:
        self._device = device
        flags = 0 if is_secondary else vk.COMMAND_POOL_CREATE_TRANSIENT_BIT
        self._pool = device.create("CommandPool", flags=flags, queueFamilyIndex=device.queue_family)
        wanted = vk.new(
            "CommandBufferAllocateInfo", commandPool=self._pool, level=int(is_secondary), commandBufferCount=1
        )
        self.handle = vk.get(vk.AllocateCommandBuffers, "VkCommandBuffer", device.handle, wanted)
        self._timestamps = Timestamps(device, self.handle)
        once = {"flags": vk.COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT}
        self._begin_info = vk.new("CommandBufferBeginInfo", **({"pInheritanceInfo": {}} if is_secondary else once))
        self._on_completion: list[Callable[[], None]] = []

    def begin(self) -> None:
        vk.ResetCommandPool(self._device.handle, self._pool, 0)
        vk.BeginCommandBuffer(self.handle, self._begin_info)
        self._timestamps.count = 0
        self._label = _NO_LABEL
        self._label_times: list[tuple[tuple[str, str], int]] = []

    def end(self) -> None:
        self.end_label()
        vk.EndCommandBuffer(self.handle)

    def note_transition(self, image: Any, before: str) -> None:
        """An image calls this as it leaves the use `before`."""

    def barrier(self, before: tuple[str, ...], after: tuple[str, ...]) -> None:
        vk.CmdPipelineBarrier2(self.handle, barriers.memory_dependency(before, after))

    def on_completion(self, action: Callable[[], None]) -> None:
        """Run `action` once this submission, and so every earlier one, has finished. The last added runs first."""
        self._on_completion.append(action)

    def wake_rasterizers(self) -> None:
        """Make a driver that `splits_draws` start on what it has. Inside a pass, only a timestamp does that."""
        if self._device.timestamp_bits:
            self._timestamps.write(vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT)

    def label(self, pass_name: str, technique: str = "") -> None:
        """Name the commands up to the next label for a debugger, and time them for a profiler, if either is there."""
        if self._device.instance.labels.are_wanted and (pass_name, technique) != self._label:
            self._switch_label(pass_name, technique)

    def _switch_label(self, pass_name: str, technique: str) -> None:
        device, (old_pass, old_technique) = self._device, self._label
        labels, self._label = device.instance.labels, (pass_name, technique)
        if old_technique:
            labels.end(self.handle)
        if old_pass and old_pass != pass_name:
            labels.end(self.handle)
        if device.timestamp_bits and (instrumentation.listener or self._label_times):
            self._label_times.append((self._label, self._timestamps.write(vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT)))
            if device.profile.doubles_timestamps:
                self._timestamps.write(vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT)
        if pass_name and old_pass != pass_name:
            labels.begin(self.handle, pass_name)
        if technique:
            labels.begin(self.handle, technique)

    def end_label(self) -> None:
        if self._label != _NO_LABEL:
            self._switch_label(*_NO_LABEL)

    def run_completions(self) -> None:
        while self._on_completion:
            self._on_completion.pop()()

    def timing_spans(self, ticks: list[int] | None) -> list[TimingSpan]:
        if ticks is None:
            return [MISSING_SPAN]
        between = self._timestamps.milliseconds
        return [TimingSpan(*label, between(ticks[a], ticks[b])) for (label, a), (_, b) in pairwise(self._label_times)]


class CommandBuffer(Commands):
    """A primary command buffer, with the fence and the transient memory that last as long as its work."""

    def __init__(self, device: Device, transient: TransientBuffer) -> None:
        super().__init__(device, is_secondary=False)
        self.transient = transient
        self._fence = vk.ffi.new("VkFence[]", [device.create("Fence")])
        self._plain_submit = vk.new("SubmitInfo", pCommandBuffers=[self.handle])
        self.image_acquired = device.create("Semaphore")
        self.is_pending = False
        self.submitted_at = 0.0

    def begin(self) -> None:
        super().begin()
        self._timer: list[int] = []
        self._executed: list[Callable[[], list[TimingSpan]]] = []
        self._spans: list[TimingSpan] | None = None
        self._semaphores: tuple[Handle, Handle] | None = None
        self.timer_ms = math.nan
        """The device's time between `start_timer` and `stop_timer`, once the submission has finished."""
        self.label("upload")

    def use_semaphores(self, acquired: Handle, drawn: Handle) -> None:
        """Wait for `acquired` before writing colour, and signal `drawn` at the end."""
        self._semaphores = acquired, drawn

    @property
    def waits(self) -> dict[str, Any]:
        """The fields of a VkSubmitInfo that wait for a swapchain image, if one is held and was not submitted."""
        if self._semaphores is None:
            return {}
        stage = vk.PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT
        return {"pWaitSemaphores": [self._semaphores[0]], "pWaitDstStageMask": [stage]}

    def start_timer(self) -> None:
        if self._device.timestamp_bits:
            self._timer = [self._timestamps.write(vk.PIPELINE_STAGE_TOP_OF_PIPE_BIT)]

    def stop_timer(self) -> None:
        if self._timer:
            self._timer.append(self._timestamps.write(vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT))

    def execute(self, secondary: Any, read_spans: Callable[[], list[TimingSpan]]) -> None:
        """`secondary` is an array of one handle. It has labels of its own, whose times `read_spans` returns."""
        self.label("upload")  # With a label on each side, it has a span of its own.
        self.end_label()
        vk.CmdExecuteCommands(self.handle, 1, secondary)
        self._executed.append(read_spans)
        self.label("upload")

    def submit(self, queue: Handle) -> None:
        self.end()
        self._device.instance.raise_messages()  # The driver must not run what is known to be invalid.
        info = self._plain_submit
        if semaphores := self._semaphores:
            info = vk.new("SubmitInfo", **self.waits, pCommandBuffers=[self.handle], pSignalSemaphores=[semaphores[1]])
        if instrumentation.listener:
            self._spans = instrumentation.listener.submitted(self)
        vk.ResetFences(self._device.handle, 1, self._fence)
        self.submitted_at = time.perf_counter()
        # This comes first, because we may not learn how the call went, and a second wait would never end.
        self._semaphores = None
        vk.QueueSubmit(queue, 1, info, self._fence[0])
        self.is_pending = True

    def wait(self) -> None:
        if not self.is_pending:
            return
        with instrumentation.stage("wait"):
            self._device.watchdog.wait(self._fence)
            self.is_pending = False
            self.read_timestamps()
        self.run_completions()
        self.transient.release()
        self._device.instance.raise_messages()

    def read_timestamps(self) -> None:
        """Fill in `timer_ms` and the profiler's spans. The submission must have finished."""
        if not self._timer and not self._label_times:
            return
        ticks, between, spans = self._timestamps.read(), self._timestamps.milliseconds, self._spans
        self._spans = None
        if ticks is not None and self._timer:
            self.timer_ms = between(*(ticks[index] for index in self._timer))
        if spans is not None:
            executed = iter(self._executed)
            for span in self.timing_spans(ticks):  # Only a secondary command buffer runs without a label.
                spans += next(executed)() if span[:2] == _NO_LABEL and span is not MISSING_SPAN else [span]
