"""Textures on the device, in the sets that materials bind."""

from __future__ import annotations

import functools
import itertools
import warnings
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import decode_srgb
from vkrender.common.floats import LARGEST_HALF
from vkrender.common.sharing import Shared
from vkrender.gpu import transfer
from vkrender.gpu.api import Handle
from vkrender.gpu.context import Context
from vkrender.gpu.descriptors import DescriptorSet, DescriptorSetLayout
from vkrender.gpu.images import Image, create_sampler, side_limit
from vkrender.images import mipmaps
from vkrender.images.image_data import ImageData
from vkrender.images.reading import full_scale
from vkrender.images.reducing import reduced
from vkrender.scene.editable import Watcher
from vkrender.scene.textures import Texture
from vkrender.shading.techniques import TEXTURE_SLOTS


class TextureUse(NamedTuple):
    texture: Texture
    is_color: bool


TextureUses = tuple[TextureUse | None, ...]


class _ImageKey(NamedTuple):
    image: ImageData
    is_srgb: bool
    is_mipmapped: bool


class TextureSet:
    """Batches hold this, and not its descriptors, so that an edit to a texture leaves them as they are."""

    descriptors: DescriptorSet
    keys: list[tuple[_ImageKey, Any]]
    version: int
    """No other set, and no other state of this one, has the same."""


class Textures:
    def __init__(self, gpu: Context, layout: DescriptorSetLayout, gamma: bool) -> None:
        self._gpu, self._device, self._layout, self._gamma = gpu, gpu.device, layout, gamma
        self._watcher: Watcher[Texture] = Watcher()
        self._versions = itertools.count()
        self._white = Texture(np.full((1, 1), 255, np.uint8))
        self._images: Shared[_ImageKey, Image] = Shared(self._upload, self._drop_image)
        self._samplers: Shared[Any, Handle] = Shared(lambda key: create_sampler(gpu.device, *key), self._drop_sampler)
        self._sets_with: dict[Texture, set[TextureUses]] = defaultdict(set)
        self.sets: Shared[TextureUses, TextureSet] = Shared(self._make_set, self._drop_set)

    def refresh(self) -> None:
        for uses in {uses for texture in self._watcher.take_edits() for uses in self._sets_with[texture]}:
            entry = self.sets.values[uses]
            old = entry.descriptors, entry.keys
            self._fill(entry, uses)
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

    def _fill(self, entry: TextureSet, uses: TextureUses) -> None:
        # A shader may name any slot, so those that the material leaves empty hold white.
        slots = [use or TextureUse(self._white, False) for use in (*uses, *[None] * (TEXTURE_SLOTS - len(uses)))]
        keys = [(self._image_key(use), use.texture._sampling()) for use in slots]
        resources = [(self._images.acquire(image), self._samplers.acquire(sampler)) for image, sampler in keys]
        entry.descriptors, entry.keys, entry.version = self._layout.allocate(resources), keys, next(self._versions)

    def _empty(self, descriptors: DescriptorSet, keys: list[tuple[_ImageKey, Any]]) -> None:
        self._gpu.queue.retire(descriptors.release)
        for image, sampler in keys:
            self._images.release(image)
            self._samplers.release(sampler)

    def _image_key(self, use: TextureUse) -> _ImageKey:
        texture = use.texture
        is_srgb = use.is_color and not texture._image.is_linear if texture.srgb is None else texture.srgb
        (_, _, mip_filter), _, _ = texture._sampling()
        return _ImageKey(texture._image, is_srgb and not self._gamma, mip_filter is not None)

    def _upload(self, key: _ImageKey) -> Image:
        image_data = self._within_limit(key)
        level_count = len(image_data.levels)
        if level_count == 1 and key.is_mipmapped:
            level_count = max(image_data.size).bit_length()
        # A device cannot make the mipmaps of a compressed image.
        blocks = self._compressed(image_data, key.is_srgb) if level_count == len(image_data.levels) else None
        format_name, levels = blocks or _plain(image_data.decoded(), key.is_srgb)
        is_plain = format_name == "R8G8B8A8_UNORM" and not image_data.is_cube and image_data.compression is None
        if is_plain and len(levels) < level_count and self._device.profile.makes_mipmaps_on_host:
            levels = mipmaps.of_bytes(image_data)
        image = Image(
            self._gpu.allocator,
            format_name,
            image_data.size,
            ("sampled", "transfer_src", "transfer_dst"),
            levels=level_count,
            view_type="CUBE" if image_data.is_cube else "2D",
            is_grey=format_name.startswith("BC4"),
            name="texture",
        )
        transfer.upload_image(self._gpu.queue, image, levels)
        return image

    def _within_limit(self, key: _ImageKey) -> ImageData:
        image, device = key.image, self._device
        limit = side_limit(image.is_cube)
        if max(image.size) <= (side := device.limit(limit)):
            return image
        smaller = reduced(image, side, key.is_srgb)
        sizes = "{}×{} is reduced to {}×{}".format(*image.size, *smaller.size)
        warnings.warn(f"A texture of {sizes}: the {limit} of {device.info.name} is {side:,}", RuntimeWarning, 1)
        return smaller

    def _compressed(self, image: ImageData, is_srgb: bool) -> tuple[str, list[Array]] | None:
        """Return the format and the blocks, if the device decodes them as we would."""
        name = image.compression
        if name is None or "textureCompressionBC" not in self._device.features or name.endswith("SNORM"):
            return None
        if name in ("BC1_RGBA", "BC2", "BC3", "BC7"):
            return f"{name}_{'SRGB' if is_srgb else 'UNORM'}_BLOCK", list(image.levels)
        if is_srgb or (name.startswith("BC4") and self._device.is_subset):  # The subset may lack swizzles.
            return None
        return f"{name}_BLOCK", list(image.levels)

    def _drop_image(self, key: _ImageKey, image: Image) -> None:
        self._gpu.queue.retire(image.destroy)

    def _drop_sampler(self, key: Any, sampler: Handle) -> None:
        self._gpu.queue.retire(functools.partial(self._device.destroy, sampler))


def _plain(image: ImageData, is_srgb: bool) -> tuple[str, list[Array]]:
    if image.levels[0].dtype == np.uint8:
        return f"R8G8B8A8_{'SRGB' if is_srgb else 'UNORM'}", list(image.levels)
    # Half floats are the one deeper format that every device can filter.
    levels = [level / np.float32(full_scale(level)) for level in image.levels]
    for level in levels if is_srgb else ():
        level[..., :3] = decode_srgb(level[..., :3])
    return "R16G16B16A16_SFLOAT", [level.clip(-LARGEST_HALF, LARGEST_HALF).astype(np.float16) for level in levels]
