"""Textures on the device, in the sets that materials bind."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.sharing import Shared
from vkrender.gpu.api import Handle
from vkrender.gpu.context import Context
from vkrender.gpu.descriptors import DescriptorSet, DescriptorSetLayout
from vkrender.rendering.resources.texture_arrays import TextureArray
from vkrender.rendering.resources.texture_store import Placement, TextureStore, TextureUse
from vkrender.scene.editable import Watcher
from vkrender.scene.textures import Texture
from vkrender.shading.techniques import TEXTURE_SLOTS

__all__ = ["Maps", "TextureSet", "TextureUse", "TextureUses", "Textures"]

TextureUses = tuple[TextureUse | None, ...]


class _SetKey(NamedTuple):
    slots: tuple[tuple[TextureArray, Handle] | None, ...]
    owner: TextureUses | None
    """A set of plain images belongs to these uses. A set of arrays has no owner, and is shared."""


class TextureSet:
    """Batches hold this, and not its descriptors, so that an edit to a texture leaves them as they are."""

    descriptors: DescriptorSet
    version: int
    """No other set, and no other state of this one's descriptors, has the same. New texels alone do not change it."""
    key: _SetKey
    users = 0


@dataclass(eq=False)
class Maps:
    """The textures of a material. Materials whose textures are layers of the same arrays have the same `set`."""

    number: int
    """It tells these textures from any others, and is 0 if there are none."""
    placements: list[Placement | None]
    set: TextureSet

    def layers(self) -> list[int]:
        """Return the texel that texture_maps.glsl finds the layers in. It is known after `Textures.flush`."""
        words = [0] * 4
        for slot, placement in enumerate(self.placements):
            if placement is not None:
                words[slot // 3] |= placement.image.layer << 8 * (slot % 3)
        return words


class Textures:
    def __init__(self, gpu: Context, layout: DescriptorSetLayout, gamma: bool) -> None:
        self._gpu, self._layout, self._store = gpu, layout, TextureStore(gpu, gamma)
        self._watcher: Watcher[Texture] = Watcher()
        self._versions, self._numbers = itertools.count(), itertools.count(1)
        white = TextureUse(Texture(np.full((1, 1), 255, np.uint8)), False)
        self._white = self._store.placements.acquire((white, False))
        self._maps_with: dict[Texture, set[Maps]] = defaultdict(set)
        self._maps_in: dict[TextureArray, set[Maps]] = defaultdict(set)
        self._sets: dict[_SetKey, TextureSet] = {}
        self._unwritten: set[TextureSet] = set()
        self._moved: set[Maps] = set()
        self.maps: Shared[tuple[TextureUses, bool], Maps] = Shared(self._make_maps, self._drop_maps)
        """By uses, and by whether shaders read them as layers of arrays. Those can be bound only after `flush`."""
        self.sets: Shared[TextureUses, TextureSet] = Shared(
            lambda uses: self.maps.acquire((uses, False)).set, lambda uses, _: self.maps.release((uses, False))
        )
        """Sets of plain images, which can be bound at once."""

    def refresh(self) -> list[Maps]:
        """Apply the edits, and return the maps that they touch. Those that are layered may have another set now."""
        if not self._watcher.edited:
            return []
        textures = set(self._watcher.take_edits())
        edited = sorted({maps for each in textures for maps in self._maps_with[each]}, key=lambda maps: maps.number)
        before = {each: each.image for maps in edited for each in maps.placements if each}
        for placement in before:
            if placement.use.texture in textures:
                self._store.refresh(placement)
        for maps in edited:
            if any(each and each.image is not before[each] for each in maps.placements):
                self._moved.add(maps)
            self._rebind(maps)
        return edited

    def flush(self) -> set[Maps]:
        """Finish the uploads and the sets. Return the maps that may have other layers now."""
        for array in self._store.flush():
            self._moved |= self._maps_in[array]
            self._unwritten.update(maps.set for maps in self._maps_in[array])
        while self._unwritten:
            self._write(self._unwritten.pop())
        moved, self._moved = self._moved, set()
        return moved

    def _make_maps(self, key: tuple[TextureUses, bool]) -> Maps:
        uses, is_layered = key
        self._watcher.watched.update(use.texture for use in uses if use)
        placements = [use and self._store.placements.acquire((use, is_layered)) for use in uses]
        maps = Maps(next(self._numbers) if uses else 0, placements, TextureSet())
        self._join(maps, _SetKey(_slots(maps), None if is_layered else uses))
        for use in filter(None, uses):
            self._maps_with[use.texture].add(maps)
        return maps

    def _drop_maps(self, key: tuple[TextureUses, bool], maps: Maps) -> None:
        uses, is_layered = key
        self._leave(maps)
        self._moved.discard(maps)
        for use in filter(None, uses):
            self._store.placements.release((use, is_layered))
        for texture in {use.texture for use in uses if use}:
            if _discard(self._maps_with, texture, maps):
                self._watcher.forget(texture)

    def _rebind(self, maps: Maps) -> None:
        if (key := maps.set.key._replace(slots=_slots(maps))) != maps.set.key:
            self._leave(maps)
            # A set that nothing else uses serves again, so that its batches need not be rebuilt.
            if maps.set.users:
                maps.set = TextureSet()
            self._join(maps, key)

    def _join(self, maps: Maps, key: _SetKey) -> None:
        entry = maps.set = self._sets.setdefault(key, maps.set)
        entry.key, entry.users = key, entry.users + 1
        for array, _ in filter(None, key.slots):
            self._maps_in[array].add(maps)
        if entry.users == 1 and key.owner is None:
            self._unwritten.add(entry)
        elif entry.users == 1:
            self._write(entry)

    def _leave(self, maps: Maps) -> None:
        entry = maps.set
        for array in {slot[0] for slot in entry.key.slots if slot}:
            _discard(self._maps_in, array, maps)
        entry.users -= 1
        if not entry.users:
            del self._sets[entry.key]
            self._unwritten.discard(entry)
            self._retire_descriptors(entry)

    def _write(self, entry: TextureSet) -> None:
        slots, owner = entry.key
        # A shader may name any slot, so those that the material leaves empty hold white.
        white = self._white.image.array, self._white.sampler
        filled = (slot or white for slot in (*slots, *[None] * (TEXTURE_SLOTS - len(slots))))
        resources = [(array.image.as_array() if owner is None else array.image, sampler) for array, sampler in filled]
        self._retire_descriptors(entry)
        entry.descriptors, entry.version = self._layout.allocate(resources), next(self._versions)

    def _retire_descriptors(self, entry: TextureSet) -> None:
        if descriptors := vars(entry).pop("descriptors", None):
            self._gpu.queue.retire(descriptors.release)


def _slots(maps: Maps) -> tuple[tuple[TextureArray, Handle] | None, ...]:
    return tuple((each.image.array, each.sampler) if each else None for each in maps.placements)


def _discard(groups: dict[Any, set[Maps]], key: object, maps: Maps) -> bool:
    """Take `maps` out of a group. Return True if that was the end of the group."""
    groups[key].discard(maps)
    if not groups[key]:
        del groups[key]
    return key not in groups
