"""Gives each texture a place on the device: an image or a layer of one, and a sampler."""

import functools
import time
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.sharing import Shared
from vkrender.gpu import instrumentation
from vkrender.gpu.api import Handle
from vkrender.gpu.context import Context
from vkrender.gpu.images import create_sampler
from vkrender.rendering.resources.texture_arrays import TextureArray, layers_in_an_array
from vkrender.rendering.resources.texture_images import ImageFormat, ImageKey, TextureImage
from vkrender.scene.textures import Texture


class TextureUse(NamedTuple):
    texture: Texture
    is_color: bool
    keeps_precision: bool = False


@dataclass(eq=False)
class StoredImage:
    content: TextureImage
    array: TextureArray
    is_pooled: bool
    users: Counter[Texture]

    @property
    def layer(self) -> int:
        return self.array.layer_of[self.content]


@dataclass(eq=False)
class Placement:
    """Where one use of a texture is. It outlasts the texture's edits."""

    use: TextureUse
    is_layered: bool
    """Whether shaders read it as an array. Otherwise it needs an image of its own."""
    image: StoredImage
    sampling: Any
    sampler: Handle


class TextureStore:
    def __init__(self, gpu: Context, gamma: bool) -> None:
        self._gpu, self._device, self._gamma = gpu, gpu.device, gamma
        self._samplers: Shared[Any, Handle] = Shared(lambda key: create_sampler(gpu.device, *key), self._drop_sampler)
        self._images: dict[tuple[ImageKey, bool], StoredImage] = {}
        """By key, and by whether the image is pooled."""
        self._with_room: dict[ImageFormat, dict[TextureArray, None]] = defaultdict(dict)
        self._stale: dict[TextureArray, list[Texture]] = {}
        """The arrays to flush, each with the textures that are new or edited in it."""
        self.placements: Shared[tuple[TextureUse, bool], Placement] = Shared(self._place, self._drop)
        """By use and `is_layered`. A pooled image reaches the device at `flush`, and any other at once."""

    def refresh(self, placement: Placement) -> None:
        """Apply an edit to the texture. Its image is rewritten in place, if that fits and no other texture shows it."""
        texture, old = placement.use.texture, placement.image
        old_key, key = old.content.key, self._image_key(placement.use)
        if key != old_key:
            if len(old.users) == 1 and (key, old.is_pooled) not in self._images and old.content.replace(key):
                self._images[key, old.is_pooled] = self._images.pop((old_key, old.is_pooled))
            else:
                placement.image = self._acquire_image(key, placement.is_layered, texture)
                self._release_image(old, texture)
        if placement.image.content.is_stale:
            placement.image.array.note_edit(placement.image.content)
            self._upload_soon(placement.image, texture)
        if (sampling := texture._sampling()) != placement.sampling:
            placement.sampler = self._samplers.acquire(sampling)
            self._samplers.release(placement.sampling)
            placement.sampling = sampling

    def flush(self) -> list[TextureArray]:
        """Upload the pooled images. Return the arrays that have a new image."""
        stale, self._stale = self._stale, {}
        return [array for array in stale if self._flush(array, stale[array])]

    def _flush(self, array: TextureArray, textures: list[Texture]) -> bool:
        started, before = time.perf_counter(), self._gpu.queue.uploaded_bytes
        is_resized = array.flush()
        if instrumentation.listener:
            instrumentation.listener.uploaded(started, textures, self._gpu.queue.uploaded_bytes - before)
        return is_resized

    def _place(self, key: tuple[TextureUse, bool]) -> Placement:
        use, is_layered = key
        image, sampling = self._acquire_image(self._image_key(use), is_layered, use.texture), use.texture._sampling()
        return Placement(use, is_layered, image, sampling, self._samplers.acquire(sampling))

    def _drop(self, key: tuple[TextureUse, bool], placement: Placement) -> None:
        self._release_image(placement.image, placement.use.texture)
        self._samplers.release(placement.sampling)

    def _acquire_image(self, key: ImageKey, is_layered: bool, user: Texture) -> StoredImage:
        """Both kinds of use share a large image. A small one is stored once for each."""
        image = self._images.get((key, is_layered)) or self._images.get((key, False))
        if image is None or (is_layered and not image.is_pooled and layers_in_an_array(image.content.format) > 1):
            content = TextureImage(self._device, key)
            image = self._store(content, layers_in_an_array(content.format) if is_layered else 1, user)
        image.users[user] += 1
        return image

    def _store(self, content: TextureImage, most_layers: int, user: Texture) -> StoredImage:
        with_room = self._with_room[content.format] if most_layers > 1 else {}
        if not with_room:
            with_room[TextureArray(self._gpu, content.format, most_layers)] = None
        array = next(iter(with_room))
        array.add(content)
        if array.is_full:
            del with_room[array]
        image = self._images[content.key, most_layers > 1] = StoredImage(content, array, most_layers > 1, Counter())
        self._upload_soon(image, user)
        return image

    def _upload_soon(self, image: StoredImage, user: Texture) -> None:
        if image.is_pooled:
            self._stale.setdefault(image.array, []).append(user)
        else:
            self._flush(image.array, [user])

    def _release_image(self, image: StoredImage, user: Texture) -> None:
        image.users[user] -= 1
        if not image.users[user]:
            del image.users[user]
        if image.users:
            return
        array = image.array
        del self._images[image.content.key, image.is_pooled]
        array.remove(image.content)
        if array.count:
            self._stale.setdefault(array, [])
            self._with_room[array.format][array] = None
            return
        array.retire()
        self._stale.pop(array, None)
        self._with_room[array.format].pop(array, None)
        if not self._with_room[array.format]:
            del self._with_room[array.format]

    def _image_key(self, use: TextureUse) -> ImageKey:
        texture, source = use.texture, use.texture._source
        is_srgb = use.is_color and not source.is_linear if texture.srgb is None else texture.srgb
        filters, _, anisotropy = texture._sampling()
        is_float32 = use.keeps_precision and source.snapshot().levels[0].dtype != np.uint8
        is_filtered = filters != ("nearest", "nearest", None) or anisotropy > 1
        if is_float32 and is_filtered and not self._device.filters_float32:
            cause = f'{self._device.info.name} cannot filter 32-bit floats. To keep them, use filter="nearest"'
            warnings.warn(f"{texture} is stored as half floats: {cause}", RuntimeWarning, 1)
            is_float32 = False
        return ImageKey(source, is_srgb and not self._gamma, filters[2] is not None, is_float32)

    def _drop_sampler(self, key: Any, sampler: Handle) -> None:
        self._gpu.queue.retire(functools.partial(self._device.destroy, sampler))
