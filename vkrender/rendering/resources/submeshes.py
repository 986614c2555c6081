"""The parts of a graph's looks. A part is one pass over one subset: the smallest thing that is drawn."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.ranges import Ranges
from vkrender.common.sharing import Interned
from vkrender.rendering.resources import batches
from vkrender.rendering.resources import meshes as geometry
from vkrender.rendering.resources.assets import Assets
from vkrender.rendering.resources.skinning import Reach
from vkrender.rendering.resources.vertices import Form
from vkrender.scene.deformation import deforms
from vkrender.scene.editable import Editable
from vkrender.scene.materials import Material, PhongMaterial
from vkrender.scene.renderables import Renderable

_PART = np.dtype(
    [
        ("batch", np.int32),
        ("index_count", np.uint32),
        ("first_index", np.uint32),
        ("first_vertex", np.uint32),
        ("material", np.uint32),
        ("triangles", np.uint32),
        ("first_cluster", np.uint32),
        ("cluster_count", np.uint32),
        ("sphere", np.float64, 4),
        ("margin", np.float64),
        ("turns", bool),
    ]
)
_DRAW_FIELDS = 8
_DEFAULT_MATERIAL = PhongMaterial()


class _Held(NamedTuple):
    """What one look holds on to."""

    renderable: Renderable
    materials: tuple[Material, ...]
    meshes: list[geometry.Key]
    parts: list[tuple[Any, ...]]


class Parts:
    def __init__(self, assets: Assets, on_screen: bool) -> None:
        self._assets, self._on_screen = assets, on_screen
        self.rows = np.zeros(0, _PART)
        self.batches: Interned[batches.Batch] = Interned()
        self.first, self.count = np.zeros(0, np.intp), np.zeros(0, np.intp)
        """Each look's range of `rows`."""
        self.anchor = np.zeros((0, 3))
        self.reaches: dict[int, Reach] = {}
        """Of the looks that are skinned or morphed."""
        self._ranges = Ranges()
        self._held: dict[int, _Held] = {}
        self._slots_using: dict[Editable, set[int]] = defaultdict(set)
        self._stale: set[int] = set()
        self._seen_version = 0

    def invalidate(self, subject: Editable) -> None:
        self._stale.update(self._slots_using.get(subject, ()))

    def sync(self, renderables: Interned[Renderable]) -> tuple[list[int], bool]:
        """Gives the slots that changed, and whether any changed in more than its bounds."""
        if renderables.version != self._seen_version:
            self._stale.update(np.flatnonzero(renderables.stamps > self._seen_version).tolist())
            self._seen_version = renderables.version
            self.first, self.count, self.anchor = (
                grown(column, len(renderables.slots)) for column in (self.first, self.count, self.anchor)
            )
        slots, self._stale = sorted(self._stale), set()
        for slot in slots:
            self.reaches.pop(slot, None)
        # Take the new before letting go of the old, so that what they share is not uploaded again.
        new = {
            slot: self._hold(slot, renderable) for slot in slots if (renderable := renderables.slots[slot]) is not None
        }
        reshaped = [self._swap(slot, new.get(slot)) for slot in slots]
        return slots, any(reshaped)

    def retire(self) -> None:
        for slot in list(self._held):
            self._swap(slot, None)

    def _hold(self, slot: int, renderable: Renderable) -> _Held:
        renderable.check_subsets()
        if renderable.skinned and renderable.mesh.joints is None:
            raise ValueError("a skin needs a mesh with joints and weights")
        assets, mesh = self._assets, renderable.mesh
        held = _Held(renderable, renderable.materials or (_DEFAULT_MATERIAL,), [], [])
        materials = [assets.materials.entries.acquire(material) for material in held.materials]
        turns = renderable.billboard is not None
        may_shift = not (turns or deforms(renderable) or any(entry.recipe.is_effect for entry in materials))
        corners = mesh.primitives.shape[1]
        self.anchor[slot] = 0
        for subset in range(mesh.subset_count if len(mesh.primitives) else 0):
            material = materials[subset if len(materials) > 1 else 0]
            for index, step in enumerate(material.recipe.technique.passes):
                how = batches.raster(assets.device, material.recipe, step, corners)
                held.meshes.append((mesh, Form(how.stroke, may_shift)))
                resident = assets.geometry.entries.acquire(held.meshes[-1])
                self.anchor[slot] = resident.anchor
                if resident.bending is not None and deforms(renderable):
                    self.reaches[slot] = resident.bending.reach
                if size := resident.subset_sizes[subset]:
                    batch = self.batches.acquire(
                        batches.batch(renderable, resident, material, index, how, self._on_screen)
                    )
                    first = resident.first_index + sum(resident.subset_sizes[:subset])
                    triangles = size // (18 if how.stroke else 3) if corners == 3 and index == 0 else 0
                    draw = batch, size, first, resident.first_vertex, material.first_texel, triangles
                    stays_put = not (turns or material.recipe.is_effect) and how.polygons == "fill"
                    clusters = resident.clusters.get(subset, (0, 0)) if stays_put else (0, 0)
                    held.parts.append((*draw, *clusters, resident.spheres[subset], material.recipe.margin, turns))
        return held

    def _swap(self, slot: int, new: _Held | None) -> bool:
        old = self._held.pop(slot, None)
        if old is not None:
            self._let_go(slot, old)
        old_parts, parts = old.parts if old else [], new.parts if new else []
        if len(parts) != len(old_parts):
            self._ranges.give_back(int(self.first[slot]), len(old_parts))
            self.first[slot], self.count[slot] = self._ranges.take(len(parts)), len(parts)
            self.rows = grown(self.rows, self._ranges.end)
        if new is not None:
            self._held[slot] = new
            self.rows[self.first[slot] : self.first[slot] + len(parts)] = parts
            for subject in (new.renderable.mesh, *new.materials):
                self._slots_using[subject].add(slot)
        return [part[:_DRAW_FIELDS] for part in parts] != [part[:_DRAW_FIELDS] for part in old_parts]

    def _let_go(self, slot: int, held: _Held) -> None:
        for part in held.parts:
            self.batches.release(part[0])
        for key in held.meshes:
            self._assets.geometry.entries.release(key)
        for material in held.materials:
            self._assets.materials.entries.release(material)
        for subject in {held.renderable.mesh, *held.materials}:
            self._slots_using[subject].discard(slot)
            if not self._slots_using[subject]:
                del self._slots_using[subject]
