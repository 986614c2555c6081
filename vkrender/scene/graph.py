"""The hierarchy, as arrays with one row a node. `Node` and `Nodes` are handles to its rows."""

from __future__ import annotations

import copy
import weakref
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from vkrender.common import legacy
from vkrender.common.arrays import grown
from vkrender.common.checks import Array
from vkrender.common.locks import process_lock
from vkrender.common.sharing import Interned
from vkrender.scene import world_transforms
from vkrender.scene.lights import Light
from vkrender.scene.renderables import NO_RENDERABLE, Renderable
from vkrender.scene.transforms import Transforms
from vkrender.scene.world_transforms import NO_ID as NO_ID
from vkrender.scene.world_transforms import NO_PARENT as NO_PARENT

if TYPE_CHECKING:
    from vkrender.scene.animation import Clip
    from vkrender.scene.deformation import Skin
    from vkrender.scene.node import Node

UNUSED = -1

_DEFAULTS: dict[str, Any] = {
    "serial": np.int64(UNUSED),
    "parent": np.int32(NO_PARENT),
    "depth": np.int32(0),
    "renderable": np.int32(NO_RENDERABLE),
    "id": np.int64(NO_ID),
    "visible": np.True_,
    "tint": np.ones(4, np.float32),
    "tint_is_srgb": np.False_,
    "world": np.eye(4)[:3],
    "world_id": np.uint32(0),
    "world_visible": np.True_,
    "stamp": np.int64(0),
}
_COPIED_TABLES = ("names", "contents", "lights", "morph_weights")
_lock = process_lock()


class Graph:
    """Edits only mark rows as dirty. `update_world` then works out the world state, a level of the tree at a time."""

    serial: Array
    """The order of adding, or UNUSED. Rows are reused, but serials are not."""
    parent: Array
    depth: Array
    renderable: Array
    id: Array
    visible: Array
    tint: Array
    tint_is_srgb: Array
    world: Array
    """The top three rows of each world matrix."""
    world_id: Array
    world_visible: Array
    stamp: Array
    """The `version` at which each row's world state last changed."""

    def __init__(self) -> None:
        for name, default in _DEFAULTS.items():
            setattr(self, name, np.empty((0, *default.shape), default.dtype))
        self.transforms = Transforms()
        self.renderables: Interned[Renderable] = Interned()
        self.length = 0
        self.version = 0
        self.structure_version = 0
        """Changes when a node gains, loses or changes its look."""
        self.removals = 0
        self.children: dict[int, dict[int, None]] = {}
        self.names: dict[int, str] = {}
        self.contents: dict[int, Any] = {}
        """What a node holds, unless that is a mesh."""
        self.lights: dict[int, Light] = {}
        self.skins: dict[int, Skin] = {}
        self.morph_weights: dict[int, Array] = {}
        self.clips: dict[int, tuple[Clip, ...]] = {}
        self.handles: list[weakref.ref[Node] | None] = []
        """Weak, so that a scene that is let go frees its meshes and textures at once."""
        self._next_serial = 0
        self._free: list[int] = []
        self.levels: world_transforms.Levels | None = None
        """Found when they are needed, and forgotten when the tree changes."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"handles": [None] * self.length}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {legacy.renamed_attributes(Graph).get(name, name): value for name, value in state.items()}
        # Unpickled arrays can be read-only views of shared memory.
        vars(self).update({key: value.copy() if key in _DEFAULTS else value for key, value in state.items()})
        self.renderables.stamps = self.renderables.stamps.copy()

    def movable_copy(self) -> Graph:
        """One with its own transforms and world state. It shares the rest, so only move its rows."""
        other = Graph.__new__(Graph)
        own = {name: getattr(self, name).copy() for name in ("world", "world_id", "world_visible", "stamp")}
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
        self.transforms.dirty[rows] = 1
        return rows

    def _lengthen(self, count: int) -> None:
        self.length += count
        self.handles += [None] * count
        if self.length > len(self.serial):
            for name, default in _DEFAULTS.items():
                setattr(self, name, grown(getattr(self, name), self.length, default))
            self.transforms.reserve(len(self.serial))

    def remove(self, tops: Array) -> None:
        """Remove these rows and all below them."""
        rows = np.unique(self.subtree(tops))
        self._unlink(tops)
        self.change_renderables(rows, lambda renderable: None)
        gone = set(rows.tolist())
        for row in gone:
            known, self.handles[row] = self.handles[row], None
            if known is not None and (node := known()) is not None:
                node._forget()
        for table in (getattr(self, name) for name in (*_COPIED_TABLES, "children", "skins", "clips")):
            for row in table.keys() & gone:
                del table[row]
        for name, default in _DEFAULTS.items():
            getattr(self, name)[rows] = default
        self.transforms.reset(rows)
        self._free += rows[::-1].tolist()
        self.removals += 1

    def copy_from(self, source: Graph, tops: Array, parent: int) -> Array:
        """Copy subtrees of `source`, which may be this graph, to under `parent`. Gives each row's copy, or -1."""
        old = source.in_order(source.subtree(tops))
        copy_of = np.full(source.length, -1)
        copy_of[old] = new = self.add_rows(len(old))
        self.transforms.copy(new, source.transforms, old)
        for name in ("id", "visible", "tint", "tint_is_srgb"):
            getattr(self, name)[new] = getattr(source, name)[old]
        self.renderable[new] = self._acquired(source.renderable[old], lambda slot: source.renderables[slot])
        self.structure_version += 1

        copied = set(old.tolist())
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

    def in_order(self, rows: Array) -> Array:
        """`rows` in the order of their adding."""
        ordered: Array = rows[np.argsort(self.serial[rows], kind="stable")]
        return ordered

    def all_rows(self) -> Array:
        return self.in_order(np.flatnonzero(self.serial != UNUSED))

    def top_rows(self) -> Array:
        rows = self.all_rows()
        tops: Array = rows[self.parent[rows] == NO_PARENT]
        return tops

    def subtree(self, tops: Array) -> Array:
        """`tops` and everything below them, parents before their children."""
        return np.array([row for level in self._generations(tops) for row in level], np.intp)

    def _generations(self, tops: Array) -> Iterator[list[int]]:
        level = tops.tolist()
        while level:
            yield level
            level = [child for row in level for child in self.children.get(row, ())] if self.children else []

    def ancestry(self, row: int) -> list[int]:
        """`row`, its parent, and so on to the top."""
        rows = []
        while row != NO_PARENT:
            rows.append(row)
            row = self.parent.item(row)
        return rows

    def set_parent(self, rows: Array, parent: int) -> None:
        self._unlink(rows)
        self.parent[rows] = parent
        if parent != NO_PARENT and len(rows):
            self.children.setdefault(parent, {}).update(dict.fromkeys(rows.tolist()))
        for depth, level in enumerate(self._generations(rows), 0 if parent == NO_PARENT else self.depth[parent] + 1):
            self.depth[level] = depth
        self.transforms.dirty[rows] = 1

    def _unlink(self, rows: Array) -> None:
        self.levels = None
        for row, parent in zip(rows.tolist(), self.parent[rows].tolist(), strict=True):
            if siblings := self.children.get(parent):
                siblings.pop(row, None)
                if not siblings:
                    del self.children[parent]

    def set_content(self, row: int, content: object | None) -> None:
        self.contents.pop(row, None)
        self.lights.pop(row, None)
        if content is not None:
            self.contents[row] = content
        if isinstance(content, Light):
            self.lights[row] = content

    def set_renderable(self, row: int, renderable: Renderable | None) -> None:
        old = self.renderable.item(row)
        self.renderable[row] = NO_RENDERABLE if renderable is None else self.renderables.acquire(renderable)
        if old != NO_RENDERABLE:
            self.renderables.release(old)
        self.transforms.touch_one(row)
        self.structure_version += 1

    def change_renderables(self, rows: Array, change: Callable[[Renderable], Renderable | None]) -> None:
        """Change the looks of those `rows` that have one. If `change` raises, nothing has changed."""
        rows = np.unique(rows[self.renderable[rows] != NO_RENDERABLE])
        old = self.renderable[rows]
        new = self._acquired(old, lambda slot: change(self.renderables[slot]))
        for slot, count in zip(*(values.tolist() for values in np.unique(old, return_counts=True)), strict=True):
            self.renderables.release(slot, count)
        if (new != old).any():
            self.renderable[rows], self.transforms.dirty[rows] = new, 1
            self.structure_version += 1

    def _acquired(self, slots: Array, renderable_for: Callable[[int], Renderable | None]) -> Array:
        """A slot of this graph's for each of `slots`."""
        distinct, which, counts = np.unique(slots, return_inverse=True, return_counts=True)
        renderables = [None if slot == NO_RENDERABLE else renderable_for(slot) for slot in distinct.tolist()]
        users = counts.tolist()
        new = [
            NO_RENDERABLE if renderable is None else self.renderables.acquire(renderable, n)
            for renderable, n in zip(renderables, users, strict=True)
        ]
        return np.array(new, np.int32)[which]

    def world_matrix(self, row: int) -> Array:
        """One row's 4×4 world matrix, at the cost of its ancestors alone. NO_PARENT gives the identity."""
        matrix = np.eye(4)
        with _lock:
            for local in self.transforms.matrices(np.array(self.ancestry(row)[::-1], np.intp)):
                matrix = matrix @ local
        return matrix

    def update_world(self) -> None:
        """Bring the world state up to date. Renderers in several threads may call this together."""
        with _lock:
            world_transforms.update_world(self)
