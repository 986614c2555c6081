"""The intermediate images of a frame."""

from vkrender.common.errors import DeviceError
from vkrender.gpu.context import Context
from vkrender.gpu.device import Device
from vkrender.gpu.images import Image

DEPTH_FORMAT = "D32_SFLOAT"
HALF_FORMAT = "R16G16B16A16_SFLOAT"
SAMPLE_COUNTS = (1, 2, 4, 8, 16)


class AttachmentPool:
    """Named images of one size. Each is created when it is first asked for, so a frame pays only for those it uses."""

    def __init__(self, gpu: Context, size: tuple[int, int]) -> None:
        self._gpu, self.size = gpu, size
        self._images: dict[tuple[str, str, int], Image] = {}

    def color(
        self, name: str, format_name: str, *uses: str, samples: int = 1, levels: int = 1, shrink: int = 1
    ) -> Image:
        """With `shrink`, the image has a pixel for each square of that many."""
        return self._image(name, format_name, ("color_attachment", *uses), samples, levels, shrink)

    def depth(self, samples: int = 1, name: str = "depth") -> Image:
        return self._image(name, DEPTH_FORMAT, ("depth_stencil_attachment", "sampled"), samples)

    def _image(
        self, name: str, form: str, uses: tuple[str, ...], samples: int, levels: int = 1, shrink: int = 1
    ) -> Image:
        if (image := self._images.get((name, form, samples))) is None:
            size = -(-self.size[0] // shrink), -(-self.size[1] // shrink)
            image = Image(self._gpu.allocator, form, size, uses, samples=samples, levels=levels, name=name)
            self._images[name, form, samples] = image
        return image

    def retire(self) -> None:
        for image in self._images.values():
            self._gpu.queue.retire(image.destroy)


def check_samples(device: Device, samples: int) -> None:
    limits = device.limits
    offered = limits.framebufferColorSampleCounts & limits.framebufferDepthSampleCounts
    offered &= limits.sampledImageDepthSampleCounts
    if not samples & offered:
        counts = ", ".join(str(count) for count in SAMPLE_COUNTS if count & offered)
        raise DeviceError(f"{device.info.name} cannot draw with {samples} samples. Choose from {counts}")
