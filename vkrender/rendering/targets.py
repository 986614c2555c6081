"""Where a frame ends up: in arrays, or in a window."""

import math
import time
from typing import Any, NamedTuple, Protocol

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.ranges import round_up
from vkrender.gpu import instrumentation, transfer
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.commands import CommandBuffer
from vkrender.gpu.context import Context
from vkrender.gpu.images import Image, require_size
from vkrender.gpu.queue import FRAMES_IN_FLIGHT
from vkrender.gpu.swapchain import Swapchain

Outputs = dict[str, Image]

_BYTES_IN_A_SUBMIT, _IMAGES_IN_A_SUBMIT = 32 << 20, 16


class OutputFormat(NamedTuple):
    """An output as the device stores it, and as the caller gets it. `channels` indexes the stored last axis."""

    format: str
    stored: np.dtype[Any]
    given: np.dtype[Any]
    channels: int | slice


OUTPUTS = {
    "color": OutputFormat("R8G8B8A8_{}", np.dtype(("u1", (4,))), np.dtype(("u1", (4,))), slice(4)),
    "linear": OutputFormat("R16G16B16A16_SFLOAT", np.dtype(("f2", (4,))), np.dtype(("f4", (4,))), slice(4)),
    "depth": OutputFormat("R32_SFLOAT", np.dtype(("f4", (1,))), np.dtype("f4"), 0),
    "normal": OutputFormat("R32G32B32A32_SFLOAT", np.dtype(("f4", (4,))), np.dtype(("f4", (3,))), slice(3)),
    "id": OutputFormat("R32_UINT", np.dtype(("u4", (1,))), np.dtype("u4"), 0),
}


class Target(Protocol):
    keeps_alpha: bool

    @property
    def size(self) -> tuple[int, int]: ...

    def begin(self, outputs: tuple[str, ...], shape: tuple[int, ...]) -> None:
        """Start a request. `acquire` and `deliver` are then called for each of its images."""

    def add_device_time(self, ms: float) -> None:
        """Count work for the request that was submitted and waited for apart from its images."""

    def acquire(self, encoding: str) -> Outputs:
        """Return the images to draw into, or none if this image must be skipped. `encoding` is "SRGB" or "UNORM"."""

    def deliver(self, outputs: Outputs) -> None:
        """Take a recorded image, and submit it now or with the next few."""

    def forget(self) -> None:
        """Drop all references to the device's objects, which a reset has destroyed."""


class Offscreen:
    """Reads images back into arrays. Several share a submission, and one is read while the next is drawn."""

    def __init__(self, gpu: Context, width: int, height: int, keeps_alpha: bool = True) -> None:
        require_size(gpu.device, (width, height), f"An image of {width}×{height}", is_cube=False, is_drawn_into=True)
        self._gpu, self.size, self.keeps_alpha = gpu, (width, height), keeps_alpha
        self._strides = {name: round_up(width * height * each.stored.itemsize, 16) for name, each in OUTPUTS.items()}
        self.forget()

    def forget(self) -> None:
        self._images: dict[str, Image] = {}
        self._readbacks: dict[str, Buffer] = {}
        self._arrays: dict[str, Array] = {}
        self._texels: dict[str, Array] = {}
        """Views of the readback buffers, with an image for each slot."""
        self._laid_out_for: object = None
        self._in_flight: list[tuple[CommandBuffer, int]] = []

    def retire(self) -> None:
        held: list[Image | Buffer] = [*self._images.values(), *self._readbacks.values()]
        for each in held:
            self._gpu.queue.retire(each.destroy)
        self.forget()

    def begin(self, outputs: tuple[str, ...], shape: tuple[int, ...]) -> None:
        self._count, self._delivered, self._gpu_ms = math.prod(shape), 0, 0.0
        # A batch's timer would not outlast the submissions that occlusion culling makes between its images.
        self._times_on_host = self._gpu.device.profile.times_on_host and (
            self._count > 1 or not instrumentation.listener
        )
        if (outputs, shape) != self._laid_out_for:
            self._lay_out(outputs)
            self._laid_out_for = outputs, shape
        size = (*shape, self.size[1], self.size[0])
        self._arrays = {name: np.empty(size, OUTPUTS[name].given) for name in outputs}

    def _lay_out(self, outputs: tuple[str, ...]) -> None:
        """Give each output a slot in its readback buffer for each image that can be in flight."""
        fitting = _BYTES_IN_A_SUBMIT // sum(self._strides[name] for name in outputs)
        self._batch = max(min(fitting, _IMAGES_IN_A_SUBMIT, self._count), 1)
        self._slots = self._batch * (FRAMES_IN_FLIGHT if self._count > self._batch else 1)
        width, height = self.size
        for name in outputs:
            old, (_, stored, _, channels), stride = self._readbacks.get(name), OUTPUTS[name], self._strides[name]
            if old is None or old.size < self._slots * stride:
                self._readbacks[name] = Buffer(self._gpu.allocator, self._slots * stride, "readback")
                if old is not None:
                    self._gpu.queue.retire(old.destroy)
            shape = (self._slots, height, width, *stored.shape)
            steps = (stride, width * stored.itemsize, stored.itemsize, stored.base.itemsize)
            self._texels[name] = np.ndarray(shape, stored.base, self._readbacks[name].mapped, 0, steps)[..., channels]

    def add_device_time(self, ms: float) -> None:
        if self._delivered < self._batch:  # After the first submit, the host's clock counts it.
            self._gpu_ms += ms

    def acquire(self, encoding: str) -> Outputs:
        if self._delivered % self._batch == 0:
            self._gpu.queue.may_submit_early = False
            if not self._times_on_host:
                self._gpu.queue.commands.start_timer()
        return {name: self._image(OUTPUTS[name].format.format(encoding)) for name in self._arrays}

    def _image(self, form: str) -> Image:
        if form not in self._images:
            uses = ("color_attachment", "transfer_src", "transfer_dst")
            self._images[form] = Image(self._gpu.allocator, form, self.size, uses)
        return self._images[form]

    def deliver(self, outputs: Outputs) -> None:
        queue, index = self._gpu.queue, self._delivered
        commands, self._delivered = queue.commands, index + 1
        ends_batch = self._delivered % self._batch == 0 or self._delivered == self._count
        if ends_batch:
            commands.stop_timer()
        commands.label("read-back")
        for name, image in outputs.items():
            transfer.download_image(commands, image, self._readbacks[name], index % self._slots * self._strides[name])
        if ends_batch:
            queue.may_submit_early = True
            queue.submit()
            if index < self._batch:
                self._first_submit = commands.submitted_at
            self._in_flight.append((commands, index - index % self._batch))
            if len(self._in_flight) == FRAMES_IN_FLIGHT:
                self._collect()

    def read(self) -> tuple[dict[str, Array], float]:
        """Wait for the request's images. Return their arrays, and the milliseconds that the device took."""
        if self._in_flight:
            self._collect()
        self._gpu.queue.wait()  # Uploads that were submitted early still hold their staging memory.
        arrays, self._arrays = self._arrays, {}
        return arrays, self._gpu_ms

    def _collect(self) -> None:
        commands, first = self._in_flight.pop(0)
        commands.wait()
        if not self._times_on_host:
            self._gpu_ms += commands.timer_ms
        elif first + self._batch >= self._count:
            self._gpu_ms += 1000 * (time.perf_counter() - self._first_submit)
        slot, count = first % self._slots, min(self._batch, self._count - first)
        with instrumentation.stage("read-back"):
            for name, array in self._arrays.items():
                self._readbacks[name].invalidate()
                texels = self._texels[name]
                images = array if array.ndim == texels.ndim else array[None]
                images[first : first + count] = texels[slot : slot + count]


class Onscreen:
    """Presents to a window. Set `window_size` to its framebuffer's size before each frame."""

    keeps_alpha = False

    def __init__(self, gpu: Context) -> None:
        self._gpu, self._swapchain = gpu, Swapchain(gpu)
        self.window_size, self.vsync = (0, 0), True
        self.was_presented = False
        """Whether the last frame reached the window."""

    @property
    def size(self) -> tuple[int, int]:
        return self._swapchain.extent_for(self.window_size)

    def begin(self, outputs: tuple[str, ...], shape: tuple[int, ...]) -> None:
        self.was_presented = False

    def add_device_time(self, ms: float) -> None:
        pass

    def acquire(self, encoding: str) -> Outputs:
        with instrumentation.stage("present"):
            laid_out_for = self.size
            is_ready = self._swapchain.fit(self.window_size, encoding, self.vsync) and self.size == laid_out_for
            image = self._swapchain.acquire() if is_ready else None
        return {} if image is None else {"color": image}

    def deliver(self, outputs: Outputs) -> None:
        with instrumentation.stage("present"):
            self.was_presented = self._swapchain.present()

    def forget(self) -> None:
        self._swapchain = Swapchain(self._gpu)
