"""The hierarchy, as arrays with one row a node. `Node` and `Nodes` are handles to its rows."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from vkrender.common.arrays import grown, run_edges
from vkrender.common.checks import Array
from vkrender.common.sharing import Interned
from vkrender.scene.lights import Light
from vkrender.scene.looks import NO_LOOK, Look
from vkrender.scene.transforms import Transforms
from vkrender.spatial import affine

if TYPE_CHECKING:
    from vkrender.scene.node import Node

NO_PARENT = NO_LABEL = UNUSED = -1

_DEFAULTS: dict[str, Any] = {
    "serial": np.int64(UNUSED),
    "parent": np.int32(NO_PARENT),
    "depth": np.int32(0),
    "look": np.int32(NO_LOOK),
    "label": np.int64(NO_LABEL),
    "shown": np.True_,
    "tint": np.ones(4, np.float32),
    "tint_is_srgb": np.False_,
    "world": np.eye(4)[:3],
    "world_label": np.uint32(0),
    "world_shown": np.True_,
    "stamp": np.int64(0),
}
_settling = threading.RLock()


class Graph:
    """Edits only mark rows as dirty. `settle` then works out the world state, a level of the tree at a time."""

    serial: Array
    """The order of adding, or UNUSED. Rows are reused, but serials are not."""
    parent: Array
    depth: Array
    look: Array
    label: Array
    shown: Array
    tint: Array
    tint_is_srgb: Array
    world: Array
    """The top three rows of each world matrix."""
    world_label: Array
    world_shown: Array
    stamp: Array
    """The `version` at which each row's world state last changed."""

    def __init__(self) -> None:
        for name, default in _DEFAULTS.items():
            setattr(self, name, np.empty((0, *default.shape), default.dtype))
        self.transforms = Transforms()
        self.looks: Interned[Look] = Interned()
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
        self.handles: dict[int, Node] = {}
        self._next_serial = 0
        self._free: list[int] = []
        self._levels: list[Array] | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled arrays can be read-only views of shared memory.
        vars(self).update({key: value.copy() if key in _DEFAULTS else value for key, value in state.items()})
        self.looks.stamps = self.looks.stamps.copy()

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
        if self.length > len(self.serial):
            for name, default in _DEFAULTS.items():
                setattr(self, name, grown(getattr(self, name), self.length, default))
            self.transforms.reserve(len(self.serial))

    def remove(self, tops: Array) -> None:
        """Remove these rows and all below them."""
        rows = np.unique(self.subtree(tops))
        self._unlink(tops)
        self.restyle(rows, lambda look: None)
        for row in rows.tolist():
            for table in (self.children, self.names, self.contents, self.lights):
                table.pop(row, None)
            if (handle := self.handles.pop(row, None)) is not None:
                handle._forget()
        for name, default in _DEFAULTS.items():
            getattr(self, name)[rows] = default
        self.transforms.reset(rows)
        self._free += rows[::-1].tolist()
        self.removals += 1

    def copy_from(self, source: Graph, tops: Array, parent: int) -> Array:
        """Copy subtrees of `source`, which may be this graph, to under `parent`. Gives the copies of `tops`."""
        old = source.in_order(source.subtree(tops))
        new = self.add_rows(len(old))
        new_row = dict(zip(old.tolist(), new.tolist(), strict=True))
        self.transforms.copy(new, source.transforms, old)
        for name in ("label", "shown", "tint", "tint_is_srgb", "depth"):
            getattr(self, name)[new] = getattr(source, name)[old]
        for was, row in new_row.items():
            if was in source.names:
                self.names[row] = source.names[was]
            if was in source.contents:
                self.set_content(row, source.contents[was])
            if source.look[was] != NO_LOOK:
                self.set_look(row, source.looks[source.look.item(was)])
            if was in source.children:
                self.children[row] = {new_row[child]: None for child in source.children[was]}
                self.parent[list(self.children[row])] = row
        copies = np.array([new_row[top] for top in tops.tolist()], np.intp)
        self.set_parent(copies, parent)
        return copies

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
        rows = tops.tolist()
        for row in rows:
            rows += self.children.get(row, ())
        return np.array(rows, np.intp)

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
        moved = self.subtree(rows)
        self.depth[rows] = 0 if parent == NO_PARENT else self.depth[parent] + 1
        for row in moved[len(rows) :].tolist():
            self.depth[row] = self.depth[self.parent[row]] + 1
        self.transforms.dirty[rows] = 1

    def _unlink(self, rows: Array) -> None:
        self._levels = None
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

    def set_look(self, row: int, look: Look | None) -> None:
        old = self.look.item(row)
        self.look[row] = NO_LOOK if look is None else self.looks.acquire(look)
        if old != NO_LOOK:
            self.looks.release(old)
        self.transforms.touch_one(row)
        self.structure_version += 1

    def restyle(self, rows: Array, change: Callable[[Look], Look | None]) -> None:
        """Change the looks of those `rows` that have one. If `change` raises, nothing has changed."""
        rows = np.unique(rows[self.look[rows] != NO_LOOK])
        slots, which, counts = np.unique(self.look[rows], return_inverse=True, return_counts=True)
        looks = [change(self.looks[slot]) for slot in slots.tolist()]
        users = counts.tolist()
        new = [NO_LOOK if look is None else self.looks.acquire(look, n) for look, n in zip(looks, users, strict=True)]
        for slot, count in zip(slots.tolist(), users, strict=True):
            self.looks.release(slot, count)
        if new != slots.tolist():
            self.look[rows] = np.array(new)[which]
            self.transforms.dirty[rows] = 1
            self.structure_version += 1

    def world_matrix(self, row: int) -> Array:
        """One row's 4×4 world matrix, at the cost of its ancestors alone. NO_PARENT gives the identity."""
        matrix = np.eye(4)
        with _settling:
            for local in self.transforms.matrices(np.array(self.ancestry(row)[::-1], np.intp)):
                matrix = matrix @ local
        return matrix

    def settle(self) -> None:
        """Bring the world state up to date. Renderers in several threads may call this together."""
        with _settling:
            dirty = self.transforms.dirty.view(bool)
            rows = dirty.nonzero()[0]
            if not len(rows):
                return
            self.version += 1
            self.transforms.compose(rows)
            self._settle_tops(rows[self.parent[rows] == NO_PARENT] if self.children else rows)
            for level in self._levels_below_top()[max(int(self.depth[rows].min()) - 1, 0) :] if self.children else ():
                if len(changed := level[dirty[level] | dirty[self.parent[level]]]):
                    dirty[changed] = True
                    self._settle_children(changed)
            dirty[:] = False

    def _settle_tops(self, rows: Array) -> None:
        self.world[rows, :, :3] = self.transforms.linear.take(rows, axis=0)
        self.world[rows, :, 3] = self.transforms.translation.take(rows, axis=0)
        self.world_label[rows] = np.maximum(self.label[rows], 0)
        self.world_shown[rows] = self.shown[rows]
        self.stamp[rows] = self.version

    def _settle_children(self, rows: Array) -> None:
        parents, labels = self.parent[rows], self.label[rows]
        local = affine.square(self.transforms.linear[rows], self.transforms.translation[rows])
        self.world[rows] = self.world[parents] @ local
        self.world_label[rows] = np.where(labels == NO_LABEL, self.world_label[parents], labels)
        self.world_shown[rows] = self.shown[rows] & self.world_shown[parents]
        self.stamp[rows] = self.version

    def _levels_below_top(self) -> list[Array]:
        if self._levels is None:
            rows = np.flatnonzero(self.parent != NO_PARENT)
            rows = rows[np.argsort(self.depth[rows], kind="stable")]
            self._levels = np.split(rows, run_edges(self.depth[rows])[1:-1])
        return self._levels
