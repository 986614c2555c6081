"""Reference-counted values, which are stored once and dropped when their last user releases them."""

from collections.abc import Callable, Hashable

import numpy as np

from vkrender.common.arrays import grown


class Interned[K: Hashable]:
    """Assigns each distinct value a small number, its slot, so that arrays can refer to it."""

    def __init__(self) -> None:
        self.slots: list[K | None] = []
        self.version = 0
        self.stamps = np.zeros(0, np.int64)
        """The version at which each slot last changed."""
        self._users: list[int] = []
        self._slot_of: dict[K, int] = {}
        self._free: list[int] = []

    def __getitem__(self, slot: int) -> K:
        value = self.slots[slot]
        assert value is not None
        return value

    def acquire(self, value: K, users: int = 1) -> int:
        slot = self._slot_of.get(value)
        if slot is None:
            if not self._free:
                self._free.append(len(self.slots))
                self.slots.append(None)
                self._users.append(0)
                self.stamps = grown(self.stamps, len(self.slots))
            slot = self._slot_of[value] = self._free.pop()
            self._fill(slot, value)
        self._users[slot] += users
        return slot

    def release(self, slot: int, users: int = 1) -> None:
        self._users[slot] -= users
        if not self._users[slot]:
            del self._slot_of[self[slot]]
            self._free.append(slot)
            self._fill(slot, None)

    def _fill(self, slot: int, value: K | None) -> None:
        self.version += 1
        self.slots[slot], self.stamps[slot] = value, self.version


class Shared[K: Hashable, V]:
    """Creates a value for a key's first user, and drops it after its last."""

    def __init__(self, make: Callable[..., V], drop: Callable[[K, V], None]) -> None:
        self._make, self._drop = make, drop
        self.values: dict[K, V] = {}
        self._users: dict[K, int] = {}

    def acquire(self, key: K, *hints: object) -> V:
        """`hints` go to `make`, after the key."""
        if key not in self.values:
            self.values[key] = self._make(key, *hints)
        self._users[key] = self._users.get(key, 0) + 1
        return self.values[key]

    def release(self, key: K) -> None:
        self._users[key] -= 1
        if not self._users[key]:
            del self._users[key]
            self._drop(key, self.values.pop(key))


class Held[K: Hashable, V]:
    """Holds one entry of a `Shared` at a time, or none."""

    def __init__(self, shared: Shared[K, V]) -> None:
        self._shared = shared
        self._key: K | None = None
        self.value: V | None = None

    def set(self, key: K | None) -> None:
        if key != self._key:
            self.value = None if key is None else self._shared.acquire(key)
            if self._key is not None:
                self._shared.release(self._key)
            self._key = key
