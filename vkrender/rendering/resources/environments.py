"""Environments on the device: cube maps whose levels are blurred for ever rougher surfaces."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.floats import LARGEST_HALF
from vkrender.common.sharing import Shared
from vkrender.gpu import transfer
from vkrender.gpu.attachments import Attachments, Slot
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.gpu.render_encoder import Drawing, State
from vkrender.images.image_data import ImageData
from vkrender.rendering.resources import brdf_lut as reflectance
from vkrender.rendering.resources.bindings import Bindings, cover
from vkrender.rendering.resources.textures import Textures, Use
from vkrender.scene.textures import Texture

_FORMAT = "R16G16B16A16_SFLOAT"
_SMALL_SIDE, _LARGE_SIDE = 128, 256
_LEVELS = 5
_MOST_HALVINGS = 8  # past which the dim parts would lose their precision


class Surroundings(NamedTuple):
    """All that a blurred cube map depends on. An edit gives a texture a new image, and so a new one of these."""

    image: ImageData
    srgb: bool | None
    textures: Textures

    @classmethod
    def of(cls, texture: Texture | None, textures: Textures) -> Surroundings | None:
        return None if texture is None else cls(texture._image, texture.srgb, textures)


class Cube(NamedTuple):
    image: Image
    descriptors: DescriptorSet


class Environments:
    def __init__(self, bindings: Bindings) -> None:
        self._bindings, self._device = bindings, bindings.device
        self.cubes: Shared[Surroundings, Cube] = Shared(self._make, self._drop)
        self._table = self._uploaded(reflectance.table(), "flat")
        self._darkness = self._cube(self._uploaded(np.zeros((6, 1, 1, 4), np.float16), "cube"))

    def descriptors(self, surroundings: Surroundings | None) -> DescriptorSet:
        return (self._darkness if surroundings is None else self.cubes.values[surroundings]).descriptors

    def _uploaded(self, texels: Array, shape: str) -> Image:
        image = Image(self._device, _FORMAT, (texels.shape[-2],) * 2, ("sampled", "transfer_dst"), shape=shape)
        transfer.upload_image(self._device, image, [texels])
        return image

    def _cube(self, image: Image) -> Cube:
        sampler = self._bindings.trilinear
        return Cube(image, self._bindings.environment.fill([(image, sampler), (self._table, sampler)]))

    def _make(self, surroundings: Surroundings) -> Cube:
        dimmed, halvings = _fitted(surroundings.image)
        whole = self._resampled(surroundings._replace(image=dimmed))
        side = whole.size[0]
        roughnesses = [1 - math.sqrt(1 - level / (_LEVELS - 1)) for level in range(_LEVELS)]  # as environment.glsl has
        # Drawn, because a software driver takes longer to compile a blit than to do all of this.
        sharp = self._redrawn("environment shrink", whole, [0] * (side.bit_length() - 1))
        return self._cube(self._redrawn("environment blur", sharp, roughnesses, (("HALVINGS", halvings),)))

    def _redrawn(self, technique: str, old: Image, roughnesses: Sequence[float], constants: Constants = ()) -> Image:
        """A cube map that takes the place of `old`."""
        image = self._drawn(technique, self._bindings.source_set(old), old.size[0], roughnesses, constants)
        self._device.queue.retire(old.destroy)
        return image

    def _resampled(self, surroundings: Surroundings) -> Image:
        """The image as a cube map in our own axes."""
        image_data, srgb, textures = surroundings
        detail = image_data.size[0] if image_data.is_cube else max(image_data.size[0] / 4, image_data.size[1] / 2)
        side = _LARGE_SIDE if detail > _SMALL_SIDE else _SMALL_SIDE
        sampling = "trilinear" if detail > side else "linear"
        uses = (Use(Texture(image_data, srgb=srgb, filter=sampling, wrap=("repeat", "clamp")), True),)
        source = textures.sets.acquire(uses).descriptors
        image = self._drawn("environment cube" if image_data.is_cube else "environment dome", source, side, [0])
        textures.sets.release(uses)
        return image

    def _drawn(
        self, technique: str, source: DescriptorSet, side: int, roughnesses: Sequence[float], constants: Constants = ()
    ) -> Image:
        """A cube map with one level for each of `roughnesses`."""
        uses = ("sampled", "color_attachment")
        image = Image(self._device, _FORMAT, (side, side), uses, levels=len(roughnesses), shape="cube")
        drawing = Drawing(self._device, self._bindings.pipelines)
        for (level, roughness), face in itertools.product(enumerate(roughnesses), range(6)):
            state = State(size=2 * face + roughness)  # see cube_face.glsl
            with drawing.into(Attachments((Slot(image, (0, 0, 0, 0), level=level, layer=face),))):
                cover(drawing, technique, source, state, constants)
        image.prepare(drawing.commands, "sampled")
        return image

    def _drop(self, surroundings: Surroundings, cube: Cube) -> None:
        self._device.queue.retire(cube.descriptors.release)
        self._device.queue.retire(cube.image.destroy)


def _fitted(image: ImageData) -> tuple[ImageData, int]:
    """Halved until half floats can hold it, and how often. Clipping the sun would take away most of the light."""
    if image.levels[0].dtype.kind != "f" or (peak := float(image.levels[0].max())) <= LARGEST_HALF:
        return image, 0
    halvings = min(math.ceil(math.log2(peak / LARGEST_HALF)), _MOST_HALVINGS)
    return image.changed(lambda level: level * np.float32(0.5**halvings)), halvings
