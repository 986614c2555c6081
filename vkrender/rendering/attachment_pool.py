"""The images that a frame passes through on its way to an output."""

from __future__ import annotations

from vkrender.gpu.device import Device
from vkrender.gpu.images import Image

DEPTH_FORMAT = "D32_SFLOAT"
HALF_FORMAT = "R16G16B16A16_SFLOAT"


class Canvas:
    """For outputs of one size. Each image is made when it is first asked for, so a frame pays for those it uses."""

    def __init__(self, device: Device, size: tuple[int, int], samples: int) -> None:
        self._device, self.size, self._samples = device, size, samples
        self._images: dict[tuple[object, ...], Image] = {}
        self.color: Image
        """What the scene is drawn into."""
        self.flat: Image
        """Where that ends up with one sample: the output, unless it is premultiplied."""

    def aim_at(self, output: Image, is_premultiplied: bool) -> None:
        # 8 bits would lose the colour of what is nearly clear.
        self.flat = self._image("flat", HALF_FORMAT, 1, "sampled") if is_premultiplied else output
        self.color = self._image("samples", self.flat.format, self._samples) if self._samples > 1 else self.flat

    @property
    def depth(self) -> Image:
        return self._image("depth", DEPTH_FORMAT, self._samples, "sampled")

    @property
    def flat_depth(self) -> Image:
        return self._image("depth", DEPTH_FORMAT, 1, "sampled")

    def peeled_depth(self, index: int) -> Image:
        return self._image(f"peeled {index}", DEPTH_FORMAT, self._samples, "sampled")

    @property
    def behind(self) -> Image:
        """What is seen through transmissive surfaces, with mipmaps for the rough ones."""
        uses = ("sampled", "transfer_src", "transfer_dst")
        return self._image("behind", HALF_FORMAT, 1, *uses, levels=max(self.size).bit_length())

    def _image(self, role: str, form: str, samples: int, *uses: str, levels: int = 1) -> Image:
        key = (role, form, samples)
        if key not in self._images:
            uses = ("depth_stencil_attachment" if form == DEPTH_FORMAT else "color_attachment", *uses)
            self._images[key] = Image(self._device, form, self.size, uses, samples=samples, levels=levels, name=role)
        return self._images[key]

    def retire(self) -> None:
        for image in self._images.values():
            self._device.queue.retire(image.destroy)
