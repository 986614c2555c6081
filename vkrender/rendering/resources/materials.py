"""Materials on the device. Their numbers lie in one table, so that a different colour splits no batch."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.floats import LARGEST_FLOAT
from vkrender.common.sharing import Shared
from vkrender.gpu.context import Context
from vkrender.gpu.tables import TEXEL_SIZE, Table
from vkrender.rendering.resources.material_keys import MaterialKey, describe
from vkrender.rendering.resources.techniques import built_in
from vkrender.rendering.resources.textures import Textures, TextureSet
from vkrender.scene.editable import Watcher
from vkrender.scene.effects.effect import Effect, EffectMaterial
from vkrender.scene.materials import Material


@dataclass
class GpuMaterial:
    key: MaterialKey
    textures: TextureSet
    first_texel: int
    texel_count: int


class Materials:
    def __init__(self, gpu: Context, textures: Textures, gamma: bool) -> None:
        self._textures, self._gamma = textures, gamma
        self._reads_by_quads = gpu.device.profile.reads_by_quads
        self._watcher: Watcher[Material] = Watcher()
        self._effects: WeakKeyDictionary[Effect, int] = WeakKeyDictionary()
        self.shaped_at, self._edits = np.zeros(0, np.int64), itertools.count(1)
        """By first texel, the last edit of each material whose numbers can change its shape: a cut-out or an effect."""
        self.table = Table(gpu, "uniform_texel", TEXEL_SIZE, "The table of materials")
        self.entries: Shared[Material, GpuMaterial] = Shared(self._make, self._drop)

    def refresh(self) -> list[Material]:
        """Apply the edits. Return the materials that changed in more than their numbers."""
        changed = []
        edited = self._watcher.take_edits()
        if self._effects and any(effect._edits != seen for effect, seen in self._effects.items()):
            self._effects.clear()
            edited += [material for material in self.entries.values if isinstance(material, EffectMaterial)]
        for material in edited:
            old = self.entries.values[material]
            new = self.entries.values[material] = self._make(material, old)
            if new != old:
                changed.append(material)
        return changed

    def _make(self, material: Material, old: GpuMaterial | None = None) -> GpuMaterial:
        self._watcher.watched.add(material)
        if isinstance(material, EffectMaterial):
            self._effects[material.effect] = material.effect._edits
        key, words = describe(material, self._gamma)
        if self._reads_by_quads and not key.is_effect:
            key = key._replace(technique=built_in(key.technique.name, by_quads=True))
        texels = np.clip(words, -LARGEST_FLOAT, LARGEST_FLOAT).astype(np.float32).reshape(-1, 4)
        textures = self._textures.sets.acquire(key.textures)
        if old is not None:
            self._textures.sets.release(old.key.textures)
        first = self.table.add(texels) if old is None else self.table.replace(old.first_texel, old.texel_count, texels)
        self.shaped_at = grown(self.shaped_at, first + 1)
        self.shaped_at[first] = next(self._edits) if key.is_effect or key.alpha_mode == "mask" else 0
        return GpuMaterial(key, textures, first, len(texels))

    def _drop(self, material: Material, entry: GpuMaterial) -> None:
        self._watcher.forget(material)
        self._textures.sets.release(entry.key.textures)
        self.table.remove(entry.first_texel, entry.texel_count)
