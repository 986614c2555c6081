"""The scene graph: a hierarchy whose rows can be added, removed and copied, along with what they hold."""

import copy
import weakref
from collections.abc import Collection
from typing import Any

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.checks import Array
from vkrender.scene import world_transforms
from vkrender.scene.animation import Clip
from vkrender.scene.handles import NodeHandle
from vkrender.scene.hierarchy import COLUMNS, WORLD_COLUMNS, Hierarchy
from vkrender.scene.hierarchy import NO_ID as NO_ID
from vkrender.scene.hierarchy import NO_PARENT as NO_PARENT
from vkrender.scene.lights import Light
from vkrender.scene.skinning import Skin
from vkrender.scene.transforms import UP_TO_DATE

_COPIED_TABLES = ("contents", "lights", "morph_weights")
_FEW_NAMESAKES, _SHORT_WALK = 8, 256


class Graph(Hierarchy):
    """The storage of a scene, a model or an overlay. `Node` and `Nodes` are handles to its rows."""

    _TRANSIENT = (*Hierarchy._TRANSIENT, "handles", "_rows_by_name")
    _rows_by_name: dict[str, set[int]] | None = None
    """The inverse of `names`. The first search builds it."""

    def __init__(self) -> None:
        super().__init__()
        self.removals = 0
        self.names: dict[int, str] = {}
        self.contents: dict[int, Any] = {}
        """What each node holds, unless that is a mesh."""
        self.lights: dict[int, Light] = {}
        self.skins: dict[int, Skin] = {}
        self.clips: dict[int, tuple[Clip, ...]] = {}
        self.handles: list[weakref.ref[NodeHandle] | None] = []
        """These are weak, so that dropping a scene frees its meshes and textures at once."""
        self._next_serial = 0
        self._free: list[int] = []

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        self.handles = [None] * self.length

    def movable_copy(self) -> Graph:
        """Return a copy with its own transforms and world state. It shares the rest, so only move its nodes."""
        other = Graph.__new__(Graph)
        own = {name: getattr(self, name).copy() for name in WORLD_COLUMNS}
        vars(other).update(vars(self), **own, transforms=copy.copy(self.transforms))
        return other

    def add_row(self) -> int:
        if self._free:
            row = self._free.pop()
        else:
            row = self.length
            self._lengthen(1)
        self.serial[row] = self._next_serial
        self._next_serial += 1
        self.transforms.touch_one(row)
        return row

    def add_rows(self, count: int) -> Array:
        reused = [self._free.pop() for _ in range(min(count, len(self._free)))]
        first = self.length
        self._lengthen(count - len(reused))
        rows = np.concatenate([np.array(reused, np.intp), np.arange(first, self.length)])
        self.serial[rows] = self._next_serial + np.arange(count)
        self._next_serial += count
        self.transforms.touch(rows)
        return rows

    def _lengthen(self, count: int) -> None:
        self.length += count
        self.handles += [None] * count
        if self.length > len(self.serial):
            for name, default in COLUMNS.items():
                setattr(self, name, grown(getattr(self, name), self.length, default))
            self.transforms.reserve(len(self.serial))

    def remove(self, tops: Array) -> None:
        """Remove these rows and all their descendants."""
        rows = np.unique(self.subtree(tops))
        self._unlink(tops)
        self.change_renderables(rows, lambda renderable: None)
        gone = set(rows.tolist())
        for row in gone:
            known, self.handles[row] = self.handles[row], None
            if known is not None and (node := known()) is not None:
                node._forget()
        for row in self.names.keys() & gone:
            self.set_name(row, None)
        for table in (getattr(self, name) for name in (*_COPIED_TABLES, "children", "skins", "clips")):
            for row in table.keys() & gone:
                del table[row]
        for name, default in COLUMNS.items():
            getattr(self, name)[rows] = default
        self.transforms.reset(rows)
        self._free += rows[::-1].tolist()
        self.removals += 1

    def copy_from(self, source: Graph, tops: Array, parent: int) -> Array:
        """Copy subtrees of `source`, which may be this graph, under `parent`. Return each source row's copy, or -1."""
        old = source.in_order(source.subtree(tops))
        copy_of = np.full(source.length, -1)
        copy_of[old] = new = self.add_rows(len(old))
        self.transforms.copy(new, source.transforms, old)
        for name in ("id", "visible", "tint", "tint_is_srgb"):
            getattr(self, name)[new] = getattr(source, name)[old]
        self.renderable[new] = self._acquired(source.renderable[old], lambda slot: source.renderables[slot])
        self.structure_version += 1

        copied = set(old.tolist())
        for row in sorted(source.names.keys() & copied):
            self.set_name(copy_of.item(row), source.names[row])
        for name in _COPIED_TABLES:
            table = getattr(source, name)
            getattr(self, name).update({copy_of.item(row): table[row] for row in sorted(table.keys() & copied)})
        for row in source.skins.keys() & copied:
            self.skins[copy_of.item(row)] = source.skins[row]._copied(self, copy_of)
        for row in source.clips.keys() & copied:
            self.clips[copy_of.item(row)] = tuple(clip._copied(self, copy_of) for clip in source.clips[row])
        for row in source.children.keys() & copied:
            children = copy_of[list(source.children[row])]
            self.children[copy_of.item(row)], self.parent[children] = dict.fromkeys(children.tolist()), copy_of[row]
        self.set_parent(copy_of[tops], parent)
        return copy_of

    def set_name(self, row: int, name: str | None) -> None:
        old, index = self.names.pop(row, None), self._rows_by_name
        if name is not None:
            self.names[row] = name
        if index is not None:
            if old is not None:
                index[old].remove(row)
                if not index[old]:
                    del index[old]
            if name is not None:
                index.setdefault(name, set()).add(row)

    def rows_named(self, name: str) -> Collection[int]:
        if self._rows_by_name is None:
            index: dict[str, set[int]] = {}
            for row, each in self.names.items():
                index.setdefault(each, set()).add(row)
            self._rows_by_name = index
        return self._rows_by_name.get(name, ())

    def nearest_named(self, top: int, name: str) -> int | None:
        """Return the first row with this name in a breadth-first walk from `top`."""
        named = self.rows_named(name)
        if len(named) <= _FEW_NAMESAKES and sum(map(self.depth.item, named)) <= _SHORT_WALK:
            inside = [row for row in named if top in self.ancestry(row)]
            if len(inside) <= 1:
                return next(iter(inside), None)
        return next((row for level in self.generations(np.array([top])) for row in level if row in named), None)

    def set_content(self, row: int, content: object | None) -> None:
        self.contents.pop(row, None)
        self.lights.pop(row, None)
        if content is not None:
            self.contents[row] = content
        if isinstance(content, Light):
            self.lights[row] = content

    def update_world(self) -> None:
        """Bring the world state up to date. Renderers in several threads may call this at once."""
        if self.transforms.stale_reads != UP_TO_DATE:
            world_transforms.update_world(self)
