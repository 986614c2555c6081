"""Environments on the device: cube maps whose mip levels are prefiltered for ever rougher surfaces."""

import itertools
import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.floats import LARGEST_HALF
from vkrender.common.sharing import Shared
from vkrender.gpu import transfer
from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.gpu.render_encoder import RenderEncoder
from vkrender.images.image_data import ImageData
from vkrender.rendering.resources.bindings import Bindings
from vkrender.rendering.resources.techniques import draw_fullscreen
from vkrender.rendering.resources.textures import Textures, TextureUse
from vkrender.scene.textures import Texture
from vkrender.shading import brdf_lut

_FORMAT = "R16G16B16A16_SFLOAT"
_SMALL_SIDE, _LARGE_SIDE = 128, 256
_LEVELS = 5
_MOST_HALVINGS = 8  # With more, the dim parts would lose their precision.


class EnvironmentKey(NamedTuple):
    """All that a prefiltered cube map depends on. An edit gives a texture new image data, and so a new key."""

    image: ImageData
    srgb: bool | None
    textures: Textures

    @classmethod
    def of(cls, texture: Texture | None, textures: Textures) -> EnvironmentKey | None:
        return None if texture is None else cls(texture._image, texture.srgb, textures)


class Cube(NamedTuple):
    image: Image
    descriptors: DescriptorSet


class Environments:
    def __init__(self, bindings: Bindings) -> None:
        self._bindings, self._gpu = bindings, bindings.gpu
        self.cubes: Shared[EnvironmentKey, Cube] = Shared(self._prefilter, self._drop)
        self._brdf_lut = self._upload(brdf_lut.table(), "2D")
        self.black = self._cube(self._upload(np.zeros((6, 1, 1, 4), np.float16), "CUBE"))

    def _upload(self, texels: Array, view_type: str) -> Image:
        size, uses = (texels.shape[-2],) * 2, ("sampled", "transfer_dst")
        image = Image(self._gpu.allocator, _FORMAT, size, uses, view_type=view_type)
        transfer.upload_image(self._gpu.queue, image, [texels])
        return image

    def _cube(self, image: Image) -> Cube:
        sampler = self._bindings.trilinear
        return Cube(image, self._bindings.environment.allocate([(image, sampler), (self._brdf_lut, sampler)]))

    def _prefilter(self, key: EnvironmentKey) -> Cube:
        dimmed, halvings = _fit_to_half_floats(key.image)
        cube = self._resample(key._replace(image=dimmed))
        # The mipmaps are drawn, because a software driver takes longer to compile a blit than to do all of this.
        mipmapped = self._filter("environment shrink", cube, [0] * (cube.size[0].bit_length() - 1))
        roughnesses = [1 - math.sqrt(1 - level / (_LEVELS - 1)) for level in range(_LEVELS)]  # See environment.glsl.
        return self._cube(self._filter("environment blur", mipmapped, roughnesses, (("HALVINGS", halvings),)))

    def _filter(self, technique: str, old: Image, roughnesses: Sequence[float], constants: Constants = ()) -> Image:
        """Return a cube map that is drawn from `old`, which is then freed."""
        source = self._bindings.source_textures(self._gpu.queue.commands, old)
        image = self._draw_cube(technique, source, old.size[0], roughnesses, constants)
        self._gpu.queue.retire(old.destroy)
        return image

    def _resample(self, key: EnvironmentKey) -> Image:
        """Return the environment as a cube map in our own axes."""
        data, srgb, textures = key
        detail = data.size[0] if data.is_cube else max(data.size[0] / 4, data.size[1] / 2)
        side = _LARGE_SIDE if detail > _SMALL_SIDE else _SMALL_SIDE
        sampling = "trilinear" if detail > side else "linear"
        uses = (TextureUse(Texture(data, srgb=srgb, filter=sampling, wrap=("repeat", "clamp")), True),)
        source = textures.sets.acquire(uses).descriptors
        image = self._draw_cube("environment cube" if data.is_cube else "environment dome", source, side, [0])
        textures.sets.release(uses)
        return image

    def _draw_cube(
        self, technique: str, source: DescriptorSet, side: int, roughnesses: Sequence[float], constants: Constants = ()
    ) -> Image:
        """Return a cube map with one mip level for each of `roughnesses`."""
        uses = ("sampled", "color_attachment")
        image = Image(self._gpu.allocator, _FORMAT, (side, side), uses, levels=len(roughnesses), view_type="CUBE")
        encoder = RenderEncoder(self._gpu, self._bindings.pipelines, "environment")
        for (level, roughness), face in itertools.product(enumerate(roughnesses), range(6)):
            with encoder.begin_pass(Attachments((Attachment(image, (0, 0, 0, 0), level=level, layer=face),))):
                encoder.push_constants(4, struct.pack("if", face, roughness))  # This is cube_face.glsl's Face block.
                draw_fullscreen(encoder, technique, source, constants)
        image.transition(encoder.commands, "sampled")
        return image

    def _drop(self, key: EnvironmentKey, cube: Cube) -> None:
        self._gpu.queue.retire(cube.descriptors.release)
        self._gpu.queue.retire(cube.image.destroy)


def _fit_to_half_floats(image: ImageData) -> tuple[ImageData, int]:
    """Return the image halved until it fits, and the number of halvings. Clamping the sun would lose most light."""
    if image.levels[0].dtype.kind != "f" or (peak := float(image.levels[0].max())) <= LARGEST_HALF:
        return image, 0
    halvings = min(math.ceil(math.log2(peak / LARGEST_HALF)), _MOST_HALVINGS)
    return image.changed(lambda level: level * np.float32(0.5**halvings)), halvings
