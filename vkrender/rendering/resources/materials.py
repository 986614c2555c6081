"""Materials on the device. Their numbers lie in one table, so that a different colour splits no batch."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.checks import Array
from vkrender.common.floats import LARGEST_FLOAT
from vkrender.common.sharing import Shared
from vkrender.gpu.context import Context
from vkrender.gpu.tables import TEXEL_SIZE, Table
from vkrender.rendering.resources.material_keys import MaterialKey, describe
from vkrender.rendering.resources.techniques import built_in
from vkrender.rendering.resources.textures import Maps, Textures, TextureSet
from vkrender.scene.editable import Watcher
from vkrender.scene.effects.effect import Effect, EffectMaterial
from vkrender.scene.materials import Material


@dataclass
class GpuMaterial:
    key: MaterialKey
    maps: Maps
    textures: TextureSet
    first_row: int
    rows: Array = field(compare=False)
    """Its part of the table. With layered maps, the first row holds their layers, and comes before `first_texel`."""

    @property
    def first_texel(self) -> int:
        return self.first_row + self.key.has_layers


class Materials:
    def __init__(self, gpu: Context, textures: Textures, gamma: bool) -> None:
        self._textures, self._gamma = textures, gamma
        self._reads_by_quads = gpu.device.profile.reads_by_quads
        self._watcher: Watcher[Material] = Watcher()
        self._effects: WeakKeyDictionary[Effect, int] = WeakKeyDictionary()
        self.shaped_at, self._edits = np.zeros(0, np.int64), itertools.count(1)
        """By first texel, the last edit that can have changed the shape of a cut-out or an effect."""
        self._users: dict[Maps, set[Material]] = defaultdict(set)
        self._discarding: set[Material] = set()
        self._without_layers: set[Material] = set()
        """Those whose rows lack their maps' layers, which are known only once the textures are flushed."""
        self.table = Table(gpu, "uniform_texel", TEXEL_SIZE, "The table of materials")
        self.entries: Shared[Material, GpuMaterial] = Shared(self._make, self._drop)

    def refresh(self) -> list[Material]:
        """Apply the edits, to textures too. Return the materials that changed in more than their numbers."""
        changed: list[Material] = []
        for maps in self._textures.refresh():
            users = self._users.get(maps, ())
            for material in self._discarding.intersection(users):
                self.shaped_at[self.entries.values[material].first_texel] = next(self._edits)
            if users and self.entries.values[next(iter(users))].textures is not maps.set:
                changed += users
                for material in users:
                    self.entries.values[material].textures = maps.set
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

    def flush(self) -> None:
        for maps in self._textures.flush():
            self._without_layers.update(self._users.get(maps, ()))
        while self._without_layers:
            if (entry := self.entries.values[self._without_layers.pop()]).key.has_layers:
                entry.rows[0] = entry.maps.layers()
                self.table.replace(entry.first_row, len(entry.rows), entry.rows)
        self.table.flush()

    def _make(self, material: Material, old: GpuMaterial | None = None) -> GpuMaterial:
        self._watcher.watched.add(material)
        if isinstance(material, EffectMaterial):
            self._effects[material.effect] = material.effect._edits
        key, words = describe(material, self._gamma)
        if self._reads_by_quads and not key.is_effect:
            key = key._replace(technique=built_in(key.technique.name, by_quads=True))
        if old is not None and old.key.textures == key.textures:
            maps, layers = old.maps, old.rows[0].tolist()
        else:
            maps, layers = self._textures.maps.acquire((key.textures, not key.is_effect)), [0.0] * 4
            self._users[maps].add(material)
            self._without_layers.add(material)
            if old is not None:
                self._release_maps(material, old)
        if key.has_layers:
            words = layers + words
        rows = np.clip(words, -LARGEST_FLOAT, LARGEST_FLOAT).astype(np.float32).reshape(-1, 4)
        first = self.table.add(rows) if old is None else self.table.replace(old.first_row, len(old.rows), rows)
        entry = GpuMaterial(key, maps, maps.set, first, rows)
        self.shaped_at = grown(self.shaped_at, entry.first_texel + 1)
        may_discard = key.is_effect or key.alpha_mode == "mask"
        self.shaped_at[entry.first_texel] = next(self._edits) if may_discard else 0
        (self._discarding.add if may_discard else self._discarding.discard)(material)
        return entry

    def _release_maps(self, material: Material, entry: GpuMaterial) -> None:
        self._users[entry.maps].discard(material)
        if not self._users[entry.maps]:
            del self._users[entry.maps]
        self._textures.maps.release((entry.key.textures, not entry.key.is_effect))

    def _drop(self, material: Material, entry: GpuMaterial) -> None:
        self._watcher.forget(material)
        self._discarding.discard(material)
        self._without_layers.discard(material)
        self._release_maps(material, entry)
        self.table.remove(entry.first_row, len(entry.rows))
