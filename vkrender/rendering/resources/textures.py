"""Textures on the device, in the sets that materials bind."""

from __future__ import annotations

import functools
import itertools
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.sharing import Shared
from vkrender.gpu.api import Handle
from vkrender.gpu.context import Context
from vkrender.gpu.descriptors import DescriptorSet, DescriptorSetLayout
from vkrender.gpu.images import Image, create_sampler
from vkrender.rendering.resources.texture_images import ImageKey, upload
from vkrender.scene.editable import Watcher
from vkrender.scene.textures import Texture
from vkrender.shading.techniques import TEXTURE_SLOTS


class TextureUse(NamedTuple):
    texture: Texture
    is_color: bool
    keeps_precision: bool = False


TextureUses = tuple[TextureUse | None, ...]


class TextureSet:
    """Batches hold this, and not its descriptors, so that an edit to a texture leaves them as they are."""

    descriptors: DescriptorSet
    keys: list[tuple[ImageKey, Any]]
    version: int
    """No other set, and no other state of this one, has the same."""


class Textures:
    def __init__(self, gpu: Context, layout: DescriptorSetLayout, gamma: bool) -> None:
        self._gpu, self._device, self._layout, self._gamma = gpu, gpu.device, layout, gamma
        self._watcher: Watcher[Texture] = Watcher()
        self._versions = itertools.count()
        self._white = Texture(np.full((1, 1), 255, np.uint8))
        self._images: Shared[ImageKey, Image] = Shared(functools.partial(upload, gpu), self._drop_image)
        self._samplers: Shared[Any, Handle] = Shared(lambda key: create_sampler(gpu.device, *key), self._drop_sampler)
        self._sets_with: dict[Texture, set[TextureUses]] = defaultdict(set)
        self.sets: Shared[TextureUses, TextureSet] = Shared(self._make_set, self._drop_set)

    def refresh(self) -> None:
        for uses in {uses for texture in self._watcher.take_edits() for uses in self._sets_with[texture]}:
            entry = self.sets.values[uses]
            old = entry.descriptors, entry.keys
            self._fill(entry, uses, [image for image, _ in entry.keys])
            self._empty(*old)

    def _make_set(self, uses: TextureUses) -> TextureSet:
        entry = TextureSet()
        for use in filter(None, uses):
            self._watcher.watched.add(use.texture)
            self._sets_with[use.texture].add(uses)
        self._fill(entry, uses)
        return entry

    def _drop_set(self, uses: TextureUses, entry: TextureSet) -> None:
        self._empty(entry.descriptors, entry.keys)
        for texture in {use.texture for use in uses if use}:
            self._sets_with[texture].discard(uses)
            if not self._sets_with[texture]:
                del self._sets_with[texture]
                self._watcher.forget(texture)

    def _fill(self, entry: TextureSet, uses: TextureUses, old: Sequence[ImageKey] = ()) -> None:
        # A shader may name any slot, so those that the material leaves empty hold white.
        slots = [use or TextureUse(self._white, False) for use in (*uses, *[None] * (TEXTURE_SLOTS - len(uses)))]
        keys = [(self._image_key(use), use.texture._sampling()) for use in slots]
        replaced = [(key, self._images.values[key]) for key in old]
        resources = [
            (self._images.acquire(image, before), self._samplers.acquire(sampler))
            for (image, sampler), before in itertools.zip_longest(keys, replaced)
        ]
        entry.descriptors, entry.keys, entry.version = self._layout.allocate(resources), keys, next(self._versions)

    def _empty(self, descriptors: DescriptorSet, keys: list[tuple[ImageKey, Any]]) -> None:
        self._gpu.queue.retire(descriptors.release)
        for image, sampler in keys:
            self._images.release(image)
            self._samplers.release(sampler)

    def _image_key(self, use: TextureUse) -> ImageKey:
        texture = use.texture
        is_srgb = use.is_color and not texture._image.is_linear if texture.srgb is None else texture.srgb
        filters, _, anisotropy = texture._sampling()
        is_float32 = use.keeps_precision and texture._image.levels[0].dtype != np.uint8
        is_filtered = filters != ("nearest", "nearest", None) or anisotropy > 1
        if is_float32 and is_filtered and not self._device.filters_float32:
            cause = f'{self._device.info.name} cannot filter 32-bit floats. To keep them, use filter="nearest"'
            warnings.warn(f"{texture} is stored as half floats: {cause}", RuntimeWarning, 1)
            is_float32 = False
        return ImageKey(texture._image, is_srgb and not self._gamma, filters[2] is not None, is_float32)

    def _drop_image(self, key: ImageKey, image: Image) -> None:
        self._gpu.queue.retire(image.destroy)

    def _drop_sampler(self, key: Any, sampler: Handle) -> None:
        self._gpu.queue.retire(functools.partial(self._device.destroy, sampler))
