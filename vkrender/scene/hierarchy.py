"""The tree of nodes, as arrays with one row per node. `Graph` adds what the nodes hold."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.pickling import Versioned
from vkrender.common.sharing import Interned
from vkrender.scene.renderables import NO_RENDERABLE, Renderable
from vkrender.scene.transforms import Transforms

UNUSED = NO_PARENT = NO_ID = -1
COLUMNS: dict[str, Any] = {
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
    "full_stamp": np.int64(0),
}
WORLD_COLUMNS = ("world", "world_id", "world_visible", "stamp", "full_stamp")


class Hierarchy(Versioned):
    """Edits only mark rows as dirty. `world_transforms.update_world` then recomputes the `WORLD_COLUMNS`."""

    _TRANSIENT: ClassVar[tuple[str, ...]] = (*WORLD_COLUMNS, "version", "drawn_version", "levels")
    serial: Array
    """The order in which the rows were added, or UNUSED. Rows are reused, but serials are not."""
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
    full_stamp: Array
    """The `version` at which it may last have changed in more than its translation."""

    def __init__(self) -> None:
        for name, default in COLUMNS.items():
            setattr(self, name, np.empty((0, *default.shape), default.dtype))
        self.transforms = Transforms()
        self.renderables: Interned[Renderable] = Interned()
        self.length = 0
        self.version = 0
        self.drawn_version = 0
        """No row that has a renderable has a later `stamp` than this."""
        self.structure_version = 0
        """Changes when a node gains, loses or changes its renderable."""
        self.children: dict[int, dict[int, None]] = {}
        self.morph_weights: dict[int, Array] = {}
        self.levels: list[tuple[Array, Array]] | None = None
        """The rows at each depth below the top, with their parents. It is a cache, cleared when the tree changes."""

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        # Arrays are copied, because unpickled ones can be read-only views of shared memory.
        for name, default in COLUMNS.items():
            shape = (len(self.serial), *default.shape)
            setattr(self, name, np.full(shape, default) if name in WORLD_COLUMNS else getattr(self, name).copy())
        self.renderables.stamps = self.renderables.stamps.copy()
        self.version, self.drawn_version, self.levels = 0, 0, None
        self.transforms.touch(np.flatnonzero(self.serial != UNUSED))

    def in_order(self, rows: Array) -> Array:
        """Return `rows` in the order in which they were added."""
        return rows[np.argsort(self.serial[rows], kind="stable")]

    def all_rows(self) -> Array:
        return self.in_order(np.flatnonzero(self.serial != UNUSED))

    def top_rows(self) -> Array:
        rows = self.all_rows()
        return rows.compress(self.parent[rows] == NO_PARENT)

    def subtree(self, tops: Array) -> Array:
        """Return `tops` and all their descendants, with parents before their children."""
        return np.array([row for level in self.generations(tops) for row in level], np.intp)

    def generations(self, tops: Array) -> Iterator[list[int]]:
        level = tops.tolist()
        while level:
            yield level
            level = [child for row in level for child in self.children.get(row, ())] if self.children else []

    def ancestry(self, row: int) -> list[int]:
        """Return `row`, its parent, and so on up to the top."""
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
        for depth, level in enumerate(self.generations(rows), 0 if parent == NO_PARENT else self.depth[parent] + 1):
            self.depth[level] = depth
        self.transforms.touch(rows)

    def _unlink(self, rows: Array) -> None:
        self.levels = None
        for row, parent in zip(rows.tolist(), self.parent[rows].tolist(), strict=True):
            if siblings := self.children.get(parent):
                siblings.pop(row, None)
                if not siblings:
                    del self.children[parent]

    def renderable_at(self, row: int) -> Renderable | None:
        slot = self.renderable.item(row)
        return None if slot == NO_RENDERABLE else self.renderables[slot]

    def set_renderable(self, row: int, renderable: Renderable | None) -> None:
        old = self.renderable.item(row)
        self.renderable[row] = NO_RENDERABLE if renderable is None else self.renderables.acquire(renderable)
        if old != NO_RENDERABLE:
            self.renderables.release(old)
        self.transforms.touch_one(row)
        self.structure_version += 1

    def change_renderables(self, rows: Array, change: Callable[[Renderable], Renderable | None]) -> None:
        """Apply `change` to the renderable of each row that has one. If it raises, nothing is changed."""
        rows = np.unique(rows[self.renderable[rows] != NO_RENDERABLE])
        old = self.renderable[rows]
        new = self._acquired(old, lambda slot: change(self.renderables[slot]))
        for slot, count in zip(*(values.tolist() for values in np.unique(old, return_counts=True)), strict=True):
            self.renderables.release(slot, count)
        if (new != old).any():
            self.renderable[rows] = new
            self.transforms.touch(rows)
            self.structure_version += 1

    def _acquired(self, slots: Array, renderable_for: Callable[[int], Renderable | None]) -> Array:
        """Acquire a slot in this graph for the renderable that `renderable_for` returns for each of `slots`."""
        distinct, which, counts = np.unique(slots, return_inverse=True, return_counts=True)
        renderables = [None if slot == NO_RENDERABLE else renderable_for(slot) for slot in distinct.tolist()]
        users = counts.tolist()
        new = [
            NO_RENDERABLE if renderable is None else self.renderables.acquire(renderable, n)
            for renderable, n in zip(renderables, users, strict=True)
        ]
        return np.array(new, np.int32)[which]
