"""Materials on the device. Their numbers lie in one table, so that a different colour splits no batch."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from vkrender.common.floats import LARGEST_FLOAT
from vkrender.common.sharing import Shared
from vkrender.gpu.device import Device
from vkrender.gpu.driver_profile import quirks
from vkrender.gpu.tables import TEXEL_SIZE, Table
from vkrender.rendering.resources.material_keys import Recipe, describe
from vkrender.rendering.resources.techniques import built_in
from vkrender.rendering.resources.textures import Textures, TextureSet
from vkrender.scene.editable import Watcher
from vkrender.scene.effects.effect import Effect, EffectMaterial
from vkrender.scene.materials import Material


@dataclass
class ResidentMaterial:
    recipe: Recipe
    textures: TextureSet
    first_texel: int
    texel_count: int


class Materials:
    def __init__(self, device: Device, textures: Textures, gamma: bool) -> None:
        self._textures, self._gamma = textures, gamma
        self._reads_by_quads = quirks(device.info).gathers_uniforms
        self._watcher: Watcher[Material] = Watcher()
        self._effects: WeakKeyDictionary[Effect, int] = WeakKeyDictionary()
        self.edits = 0
        self.table = Table(device, "uniform_texel", TEXEL_SIZE, "The table of materials")
        self.entries: Shared[Material, ResidentMaterial] = Shared(self._make, self._drop)

    def refresh(self) -> list[Material]:
        """Take in the edits. Gives the materials that changed in more than their numbers."""
        changed = []
        edited = self._watcher.take_edits()
        if self._effects and any(effect._edits != seen for effect, seen in self._effects.items()):
            self._effects.clear()
            edited += [material for material in self.entries.values if isinstance(material, EffectMaterial)]
        self.edits += len(edited)
        for material in edited:
            old = self.entries.values[material]
            new = self.entries.values[material] = self._make(material, old)
            if new != old:
                changed.append(material)
        return changed

    def _make(self, material: Material, old: ResidentMaterial | None = None) -> ResidentMaterial:
        self._watcher.watched.add(material)
        if isinstance(material, EffectMaterial):
            self._effects[material.effect] = material.effect._edits
        recipe, values = describe(material, self._gamma)
        if self._reads_by_quads and not recipe.is_effect:
            recipe = recipe._replace(technique=built_in(recipe.technique.name, by_quads=True))
        texels = np.clip(values, -LARGEST_FLOAT, LARGEST_FLOAT).astype(np.float32)
        textures = self._textures.sets.acquire(recipe.textures)
        if old is not None:
            self._textures.sets.release(old.recipe.textures)
        first = self.table.add(texels) if old is None else self.table.replace(old.first_texel, old.texel_count, texels)
        return ResidentMaterial(recipe, textures, first, len(texels))

    def _drop(self, material: Material, entry: ResidentMaterial) -> None:
        self._watcher.forget(material)
        self._textures.sets.release(entry.recipe.textures)
        self.table.remove(entry.first_texel, entry.texel_count)
