"""What nodes look like. Nodes that look alike share one record, so renderers work on looks, not nodes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from vkrender.common import checks
from vkrender.common.arrays import grown
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh

BILLBOARDS = ("screen", "view_plane", "viewpoint", "axial")
NO_LOOK = -1

as_billboard = checks.optional(checks.one_of(*BILLBOARDS))


class Look(NamedTuple):
    """`materials` holds none (the default), one for all subsets, or one for each."""

    mesh: Mesh
    materials: tuple[Material, ...] = ()
    billboard: str | None = None
    tinted: bool = False
    tint_blends: bool = False

    def check_subsets(self) -> None:
        if len(self.materials) > 1:
            as_materials(self.materials, self.mesh)


def as_materials(value: Any, mesh: Mesh) -> tuple[Material, ...]:
    if isinstance(value, Material):
        return (value,)
    if value is None:
        return ()
    if not isinstance(value, list | tuple) or not all(isinstance(item, Material) for item in value):
        raise TypeError(f"material must be a material such as vr.PbrMaterial(), or a list of them, not {value!r}")
    if len(value) != mesh.subset_count:
        raise ValueError(f"there are {len(value)} materials, but the mesh has {mesh.subset_count} subsets")
    return tuple(value)


class Looks:
    """The distinct looks of a graph. Each keeps its slot for as long as a node uses it."""

    def __init__(self) -> None:
        self.slots: list[Look | None] = []
        self.version = 0
        self.stamps = np.zeros(0, np.int64)
        """The version at which each slot last changed."""
        self._users: list[int] = []
        self._slot_of: dict[Look, int] = {}
        self._free: list[int] = []

    def __getitem__(self, slot: int) -> Look:
        look = self.slots[slot]
        assert look is not None
        return look

    def acquire(self, look: Look, users: int = 1) -> int:
        slot = self._slot_of.get(look)
        if slot is None:
            if not self._free:
                self._free.append(len(self.slots))
                self.slots.append(None)
                self._users.append(0)
                self.stamps = grown(self.stamps, len(self.slots))
            slot = self._slot_of[look] = self._free.pop()
            self._fill(slot, look)
        self._users[slot] += users
        return slot

    def release(self, slot: int, users: int = 1) -> None:
        self._users[slot] -= users
        if not self._users[slot]:
            del self._slot_of[self[slot]]
            self._free.append(slot)
            self._fill(slot, None)

    def _fill(self, slot: int, look: Look | None) -> None:
        self.version += 1
        self.slots[slot], self.stamps[slot] = look, self.version
