"""The descriptor set layouts that every shader shares, and the pipelines that are made for them."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from vkrender.gpu import transfer
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.commands import Commands
from vkrender.gpu.context import Context
from vkrender.gpu.descriptors import DescriptorSet, DescriptorSetLayout
from vkrender.gpu.images import Image, create_sampler
from vkrender.gpu.pipelines import Pipelines
from vkrender.shading.library import shader
from vkrender.shading.reflection import reflect
from vkrender.shading.techniques import TEXTURE_SLOTS

VIEW_SET, TEXTURE_SET, ENVIRONMENT_SET, PASS_SET = range(4)

ShadowMaps = tuple[BufferRange, Image]

_TEXELS, _TEXTURE = "uniform_texel_buffer", "combined_image_sampler"


@functools.cache
def block_layout(descriptor_set: int) -> np.dtype[Any]:
    """Return the layout of a set's uniform block, as the shaders declare it."""
    name = "surface.vert" if descriptor_set == VIEW_SET else "phong.frag"
    layout = dict(reflect(shader(name)).resources)[descriptor_set, 0].layout
    assert layout is not None
    return layout


class Bindings:
    """The fragment stage sees 16 images in all, which is as many as every device has.

    The view set holds the Frame block, and the instance, material, skinning and pose tables. The environment set holds
    a prefiltered cube map and the BRDF lookup table. The pass set holds the Shadows block, the shadow maps, an
    image that an earlier pass drew, and the fragment lists.
    """

    def __init__(self, gpu: Context) -> None:
        self.gpu, device = gpu, gpu.device
        tables = ((_TEXELS, "vertex"), (_TEXELS, "both"), (_TEXELS, "vertex"), ("storage_buffer", "vertex"))
        self.view = DescriptorSetLayout(device, (("uniform_buffer", "both"), *tables))
        self.textures = DescriptorSetLayout(device, ((_TEXTURE, "both"),) * TEXTURE_SLOTS)
        self.environment = DescriptorSetLayout(device, ((_TEXTURE, "fragment"),) * 2)
        inputs = ("uniform_buffer", _TEXTURE, _TEXTURE, "storage_buffer", *("storage_image",) * 3)
        self._inputs = DescriptorSetLayout(device, [(kind, "fragment") for kind in inputs])
        self._layouts = (self.view, self.textures, self.environment, self._inputs)
        self.pipelines = Pipelines(device, self._layouts)
        gpu.before_closing.append(self.pipelines.save)
        self.create_defaults()

    def create_defaults(self) -> None:
        """Create the samplers and the placeholder resources, at first and again after `Context.reset`."""
        for layout in self._layouts:
            layout.spare.clear()
        self._nearest = create_sampler(self.gpu.device, ("nearest", "nearest", None), ("clamp", "clamp"), 1)
        self.trilinear = create_sampler(self.gpu.device, ("linear", "linear", "linear"), ("clamp", "clamp"), 1)

        # Whatever a shader declares must be bound, even where a constant switches its use off.
        self._blank, layers, cube = (self._placeholder(view_type) for view_type in ("2D", "2D_ARRAY", "CUBE"))
        uniforms = Buffer(self.gpu.allocator, block_layout(PASS_SET).itemsize, "device", ("uniform", "storage"))
        self._no_shadows = BufferRange(uniforms, 0, uniforms.size), layers
        blank = (self._blank, self._nearest)
        self.no_environment = self.environment.allocate([(cube, self._nearest), blank])
        storage = Image(self.gpu.allocator, "R32_UINT", (1, 1), ("storage",))
        storage.transition(self.gpu.queue.commands, "storage")
        self._no_storage = self._no_shadows[0], storage, storage, storage
        self.no_inputs = self._inputs.allocate([self._no_shadows[0], (layers, self._nearest), blank, *self._no_storage])

    def _placeholder(self, view_type: str) -> Image:
        image = Image(self.gpu.allocator, "R8G8B8A8_UNORM", (1, 1), ("sampled", "transfer_dst"), view_type=view_type)
        transfer.upload_image(self.gpu.queue, image, [np.zeros((image.layers, 4), np.uint8)])
        return image

    def pass_inputs(
        self,
        commands: Commands,
        shadows: ShadowMaps | None = None,
        image: Image | None = None,
        storage: Sequence[Any] = (),
    ) -> DescriptorSet:
        """Return a pass set that lasts as long as `commands` do."""
        if shadows is None and image is None and not storage:
            return self.no_inputs
        uniforms, maps = shadows or self._no_shadows
        sampler = self.trilinear if image is not None and not image.is_depth else self._nearest
        images = (maps, self._nearest), (image or self._blank, sampler)
        return _transient(commands, self._inputs.allocate([uniforms, *images, *(storage or self._no_storage)]))

    def source_textures(self, commands: Commands, image: Image) -> DescriptorSet:
        """Return a texture set that holds `image`, for a fullscreen pass. It lasts as long as `commands` do."""
        return _transient(commands, self.textures.allocate([(image, self.trilinear)] * TEXTURE_SLOTS))


def _transient(commands: Commands, descriptors: DescriptorSet) -> DescriptorSet:
    commands.on_completion(descriptors.release)
    return descriptors
