"""Versioned pickles, which leave out caches and which later releases can read."""

import functools
import inspect
from typing import Any, ClassVar

from vkrender.common import legacy
from vkrender.common.errors import Error

VERSION = 1
"""Raise this when an earlier release would misread a new pickle. The first release's pickles have no version."""


class Versioned:
    """A base class whose pickles record `VERSION`, and hold every instance attribute but those in `_TRANSIENT`.

    The state is defined by what it leaves out, so that the attributes of a user's subclass are kept.
    """

    __slots__ = ()
    _TRANSIENT: ClassVar[tuple[str, ...]] = ()
    """Caches and derived values. Each needs a class-level default, or `__setstate__` must rebuild it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return new_instance, (type(self), VERSION), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        kind: type = type(self)
        state = {name: getattr(self, name) for name in _slots(kind) if hasattr(self, name)}
        state.update(getattr(self, "__dict__", ()))
        for name in self._TRANSIENT:
            state.pop(name, None)
        return state

    def __setstate__(self, state: Any) -> None:
        if isinstance(state, tuple):  # This is Python's own form for a class with slots, which the first release used.
            state = (state[0] or {}) | state[1]
        kind: type = type(self)
        renamed, slots = legacy.renamed_attributes(kind), _slots(kind)
        for stored_name, value in state.items():
            if (name := renamed.get(stored_name, stored_name)) in slots:
                object.__setattr__(self, name, value)
            elif name not in self._TRANSIENT:
                vars(self)[name] = value


def new_instance(kind: type[Versioned], version: int) -> Versioned:
    """Return an empty instance. Pickles call this before they load its state, which may name unknown classes."""
    if version > VERSION:
        raise Error(
            f"this {kind.__name__} was pickled by a newer vkrender, in format {version}, and this one reads formats "
            f"up to {VERSION}. Upgrade vkrender, or build the object again"
        )
    return kind.__new__(kind)


@functools.cache
def _slots(kind: type) -> tuple[str, ...]:
    return tuple(name for base in kind.__mro__ for name, item in vars(base).items() if inspect.ismemberdescriptor(item))
