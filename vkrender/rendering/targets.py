"""Where a frame ends up, and the images that it passes through on the way."""

from __future__ import annotations

from typing import Protocol

from vkrender.common.checks import Array
from vkrender.common.errors import DeviceError
from vkrender.gpu import transfer
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.device import Device
from vkrender.gpu.drawing import Attachments
from vkrender.gpu.images import Image
from vkrender.gpu.swapchain import Swapchain

SAMPLE_COUNTS = (1, 2, 4, 8, 16)

_DEPTH_FORMAT = "D32_SFLOAT"
_PREMULTIPLIED_FORMAT = "R16G16B16A16_SFLOAT"  # 8 bits would lose the colour of what is nearly clear


class Target(Protocol):
    """An offscreen image or a window. `encoding` is "SRGB" or "UNORM"."""

    keeps_alpha: bool

    def acquire(self, encoding: str) -> Image | None:
        """The image to draw into, or None if there is none just now."""

    def deliver(self, image: Image) -> None:
        """Submit the frame."""


class Offscreen:
    keeps_alpha = True

    def __init__(self, device: Device, width: int, height: int) -> None:
        device.require("maxImageDimension2D", max(width, height), f"A picture of {width}×{height}")
        self._device, self.size = device, (width, height)
        self._images: dict[str, Image] = {}
        self._readback = Buffer(device, 4 * width * height, "readback")

    def acquire(self, encoding: str) -> Image:
        if encoding not in self._images:
            uses = ("color_attachment", "transfer_src", "transfer_dst")
            self._images[encoding] = Image(self._device, f"R8G8B8A8_{encoding}", self.size, uses)
        return self._images[encoding]

    def deliver(self, image: Image) -> None:
        transfer.download_image(self._device.queue.commands, image, self._readback)
        self._device.queue.submit()

    def pixels(self) -> Array:
        """A copy of the last frame, which must have finished."""
        return self._readback.read().reshape(self.size[1], self.size[0], 4)

    def retire(self) -> None:
        for owned in (*self._images.values(), self._readback):
            self._device.queue.retire(owned.destroy)  # type: ignore[attr-defined]


class Onscreen:
    """Set `size` to the window's framebuffer size before each frame."""

    keeps_alpha = False

    def __init__(self, device: Device, vsync: bool = True) -> None:
        self._swapchain = Swapchain(device)
        self.size, self.vsync = (0, 0), vsync
        self.is_shown = False
        """Whether the last frame reached the window."""

    def acquire(self, encoding: str) -> Image | None:
        self.is_shown = False
        return self._swapchain.acquire() if self._swapchain.fit(self.size, encoding, self.vsync) else None

    def deliver(self, image: Image) -> None:
        self.is_shown = self._swapchain.present()


class Canvas:
    """The depth and multisampled images for outputs of one size and format.

    With `is_premultiplied`, drawing ends in `premultiplied`, and a further pass makes the output from it.
    """

    def __init__(self, device: Device, output: Image, samples: int, is_premultiplied: bool) -> None:
        self._device = device
        form, size = _PREMULTIPLIED_FORMAT if is_premultiplied else output.format, output.size
        self._depth = Image(device, _DEPTH_FORMAT, size, ("depth_stencil_attachment",), samples=samples)
        self._samples = Image(device, form, size, ("color_attachment",), samples=samples) if samples > 1 else None
        self.premultiplied = Image(device, form, size, ("color_attachment", "sampled")) if is_premultiplied else None
        self._attachments: dict[Image, Attachments] = {}

    def attachments(self, output: Image) -> Attachments:
        flat = self.premultiplied or output
        if flat not in self._attachments:
            if len(self._attachments) > 8:  # a rebuilt swapchain has left its old images here
                self._attachments.clear()
            self._attachments[flat] = Attachments(self._samples or flat, self._depth, self._samples and flat)
        return self._attachments[flat]

    def retire(self) -> None:
        for image in filter(None, (self._depth, self._samples, self.premultiplied)):
            self._device.queue.retire(image.destroy)


def check_samples(device: Device, samples: int) -> None:
    offered = device.limits.framebufferColorSampleCounts & device.limits.framebufferDepthSampleCounts
    if not samples & offered:
        counts = ", ".join(str(count) for count in SAMPLE_COUNTS if count & offered)
        raise DeviceError(f"{device.info.name} cannot draw with {samples} samples. Choose from {counts}")
