"""The descriptor sets that every shader shares, and the pipelines that are made for them."""

from __future__ import annotations

import numpy as np

from vkrender.gpu import transfer
from vkrender.gpu.buffers import Buffer, Span
from vkrender.gpu.descriptors import DescriptorSet, SetLayout
from vkrender.gpu.device import Device
from vkrender.gpu.images import Image, create_sampler
from vkrender.gpu.pipelines import Constants, Pipelines, Program
from vkrender.gpu.render_encoder import Drawing, State
from vkrender.rendering.resources.techniques import built_in
from vkrender.shading.techniques import TEXTURE_SLOTS

FRAME_SET, TEXTURE_SET, ENVIRONMENT_SET, PASS_SET = range(4)

_TEXELS, _TEXTURE = "uniform_texel_buffer", "combined_image_sampler"
_SMALLEST_UNIFORM_LIMIT = 16384
_NO_STATE = State()


class Bindings:
    """The fragment stage sees 16 images in all, which is as many as every device has.

    The frame set holds the Frame block, and the node, material, bending and pose tables.
    The environment set holds a cube map and a table. The pass set holds the Shadows block, the shadow maps,
    and what an earlier pass drew.
    """

    def __init__(self, device: Device) -> None:
        self.device = device
        tables = ((_TEXELS, "vertex"), (_TEXELS, "both"), (_TEXELS, "vertex"), ("storage_buffer", "vertex"))
        self.frame = SetLayout(device, (("uniform_buffer", "both"), *tables))
        self.textures = SetLayout(device, ((_TEXTURE, "both"),) * TEXTURE_SLOTS)
        self.environment = SetLayout(device, ((_TEXTURE, "fragment"),) * 2)
        self._passes = SetLayout(device, (("uniform_buffer", "fragment"), *((_TEXTURE, "fragment"),) * 2))
        self.pipelines = Pipelines(device, (self.frame, self.textures, self.environment, self._passes))
        self.furnish()

    def furnish(self) -> None:
        """Make what does not outlast `Device.clear`."""
        device = self.device
        for layout in (self.frame, self.textures, self.environment, self._passes):
            layout.spare.clear()
        self.nearest = create_sampler(device, ("nearest", "nearest", None), ("clamp", "clamp"), 1)
        self.trilinear = create_sampler(device, ("linear", "linear", "linear"), ("clamp", "clamp"), 1)

        # What a shader declares must be bound, even where a constant switches it off.
        self._flat, self._layers = self._blank("flat"), self._blank("array")
        self._no_shadows = Span(
            Buffer(device, _SMALLEST_UNIFORM_LIMIT, "device", ("uniform",)), 0, _SMALLEST_UNIFORM_LIMIT
        )
        self.no_environment = self.environment.fill([(self._blank("cube"), self.nearest), (self._flat, self.nearest)])
        self.no_pass = self._passes.fill([self._no_shadows, (self._layers, self.nearest), (self._flat, self.nearest)])

    def _blank(self, shape: str) -> Image:
        image = Image(self.device, "R8G8B8A8_UNORM", (1, 1), ("sampled", "transfer_dst"), shape=shape)
        transfer.upload_image(self.device, image, [np.zeros((image.faces, 4), np.uint8)])
        return image

    def pass_set(self, shadows: tuple[Span, Image] | None = None, earlier: Image | None = None) -> DescriptorSet:
        """It lasts for the open submission."""
        if shadows is None and earlier is None:
            return self.no_pass
        block, maps = shadows or (self._no_shadows, self._layers)
        sampler = self.trilinear if earlier is not None and not earlier.is_depth else self.nearest
        return self._for_now(self._passes.fill([block, (maps, self.nearest), (earlier or self._flat, sampler)]))

    def source_set(self, image: Image) -> DescriptorSet:
        """A texture set that holds `image`, for a pass that turns one image into another."""
        return self._for_now(self.textures.fill([(image, self.trilinear)] * TEXTURE_SLOTS))

    def _for_now(self, resources: DescriptorSet) -> DescriptorSet:
        self.device.queue.retire(resources.release)
        return resources


def cover(
    drawing: Drawing, technique: str, textures: DescriptorSet, state: State = _NO_STATE, constants: Constants = ()
) -> None:
    """Shade the whole viewport, at the far plane."""
    drawing.bind(TEXTURE_SET, textures)
    for step in built_in(technique).passes:
        drawing.use(Program(step.vertex, step.fragment, technique=technique), constants, state)
        drawing.cover()
