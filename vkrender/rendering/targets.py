"""Where a frame ends up: arrays, or a window."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import DeviceError
from vkrender.common.ranges import round_up
from vkrender.gpu import instrumentation as probe
from vkrender.gpu import transfer
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.device import Device
from vkrender.gpu.images import Image, require_size
from vkrender.gpu.swapchain import Swapchain

SAMPLE_COUNTS = (1, 2, 4, 8, 16)

Outputs = dict[str, Image]


class Plane(NamedTuple):
    """An output as the device holds it, and as the caller gets it. `channels` picks from the last axis."""

    format: str
    stored: np.dtype[Any]
    given: np.dtype[Any]
    channels: int | slice


PLANES = {
    "color": Plane("R8G8B8A8_{}", np.dtype(("u1", (4,))), np.dtype(("u1", (4,))), slice(4)),
    "linear": Plane("R16G16B16A16_SFLOAT", np.dtype(("f2", (4,))), np.dtype(("f4", (4,))), slice(4)),
    "depth": Plane("R32_SFLOAT", np.dtype(("f4", (1,))), np.dtype("f4"), 0),
    "normal": Plane("R32G32B32A32_SFLOAT", np.dtype(("f4", (4,))), np.dtype(("f4", (3,))), slice(3)),
    "id": Plane("R32_UINT", np.dtype(("u4", (1,))), np.dtype("u4"), 0),
}


class Target(Protocol):
    keeps_alpha: bool

    def acquire(self, encoding: str) -> Outputs:
        """The images to draw into, which are none if there is no room just now. `encoding` is "SRGB" or "UNORM"."""

    def deliver(self, outputs: Outputs) -> None:
        """Submit the frame."""

    def forget(self) -> None:
        """The device was cleared, and the images went with it."""


class Offscreen:
    """Set `names` to the outputs that are wanted. Frames are copied to numbered places, to be read once finished."""

    keeps_alpha = True

    def __init__(self, device: Device, width: int, height: int) -> None:
        require_size(device, (width, height), f"An image of {width}×{height}", is_cube=False, is_drawn_into=True)
        self._device, self.size = device, (width, height)
        self.names: Sequence[str] = ("color",)
        self._images: dict[str, Image] = {}
        self._readbacks: dict[str, Buffer] = {}

    @property
    def frame_bytes(self) -> int:
        return sum(self._stride(name) for name in self.names)

    def _stride(self, name: str) -> int:
        return round_up(self.size[0] * self.size[1] * PLANES[name].stored.itemsize, 16)

    def acquire(self, encoding: str) -> Outputs:
        return {name: self._image(PLANES[name].format.format(encoding)) for name in self.names}

    def _image(self, form: str) -> Image:
        if form not in self._images:
            self._images[form] = Image(
                self._device, form, self.size, ("color_attachment", "transfer_src", "transfer_dst")
            )
        return self._images[form]

    def reserve(self, places: int) -> None:
        for name in self.names:
            old = self._readbacks.get(name)
            if old is None or old.size < places * self._stride(name):
                self._readbacks[name] = Buffer(self._device, places * self._stride(name), "readback")
                if old is not None:
                    self._device.queue.retire(old.destroy)

    def copy(self, outputs: Outputs, place: int) -> None:
        commands = self._device.queue.commands
        if probe.listener:
            commands.mark("read-back")
        for name, image in outputs.items():
            transfer.download_image(commands, image, self._readbacks[name], place * self._stride(name))

    def deliver(self, outputs: Outputs) -> None:
        self.reserve(1)
        self.copy(outputs, 0)
        self._device.queue.submit()

    def arrays(self, count: int) -> dict[str, Array]:
        return {name: np.empty((count, *self.size[::-1]), PLANES[name].given) for name in self.names}

    def read(self, into: dict[str, Array], first: int, place: int, count: int) -> None:
        """Fill `count` frames of `into` from `first` on, with those from `place` on."""
        if probe.listener:
            probe.listener.stage("read-back")
        for name, array in into.items():
            array[first : first + count] = self._frames(name, place, count)

    def latest(self) -> dict[str, Array]:
        """The arrays of the frame that was delivered last."""
        if probe.listener:
            probe.listener.stage("read-back")
        return {name: self._frames(name, 0, 1)[0].astype(PLANES[name].given.base, "C") for name in self.names}

    def _frames(self, name: str, place: int, count: int) -> Array:
        """A view of the device's memory."""
        (width, height), plane, stride = self.size, PLANES[name], self._stride(name)
        shape = (count, height, width, *plane.stored.shape)
        steps = (stride, width * plane.stored.itemsize, plane.stored.itemsize, plane.stored.base.itemsize)
        texels: Array = np.ndarray(shape, plane.stored.base, self._readbacks[name].visible(), place * stride, steps)
        return texels[..., plane.channels]

    def retire(self) -> None:
        held: list[Image | Buffer] = [*self._images.values(), *self._readbacks.values()]
        for each in held:
            self._device.queue.retire(each.destroy)
        self.forget()

    def forget(self) -> None:
        self._images, self._readbacks = {}, {}


class Onscreen:
    """Set `size` to the window's framebuffer size before each frame."""

    keeps_alpha = False

    def __init__(self, device: Device, vsync: bool = True) -> None:
        self._device, self._swapchain = device, Swapchain(device)
        self.size, self.vsync = (0, 0), vsync
        self.is_shown = False
        """Whether the last frame reached the window."""

    def acquire(self, encoding: str) -> Outputs:
        if probe.listener:
            probe.listener.stage("present")
        self.is_shown = False
        image = self._swapchain.acquire() if self._swapchain.fit(self.size, encoding, self.vsync) else None
        return {} if image is None else {"color": image}

    def deliver(self, outputs: Outputs) -> None:
        if probe.listener:
            probe.listener.stage("present")
        self.is_shown = self._swapchain.present()

    def forget(self) -> None:
        self._swapchain = Swapchain(self._device)


def check_samples(device: Device, samples: int) -> None:
    limits = device.limits
    offered = limits.framebufferColorSampleCounts & limits.framebufferDepthSampleCounts
    offered &= limits.sampledImageDepthSampleCounts
    if not samples & offered:
        counts = ", ".join(str(count) for count in SAMPLE_COUNTS if count & offered)
        raise DeviceError(f"{device.info.name} cannot draw with {samples} samples. Choose from {counts}")
