"""Objects whose attributes are checked when they are set, and whose edits reach every renderer."""

import functools
import weakref
from typing import Any, ClassVar

from vkrender.common.checks import Check, suggestion
from vkrender.common.pickling import Versioned

REQUIRED: Any = object()

_watchers: set[weakref.ref[Watcher[Any]]] = set()


class Watcher[E: Editable]:
    """Collects the edits to the watched objects, so that a renderer need not visit them all to find one."""

    def __init__(self) -> None:
        self.watched: set[E] = set()
        self.edited: set[E] = set()
        _watchers.add(weakref.ref(self, _watchers.discard))

    def forget(self, subject: E) -> None:
        self.watched.discard(subject)
        self.edited.discard(subject)

    def take_edits(self) -> list[E]:
        # Popping, unlike replacing the set, keeps an edit that another thread makes meanwhile.
        return [self.edited.pop() for _ in range(len(self.edited))]


class Editable(Versioned):
    """An object that rejects unknown attributes, so that a misspelt edit is not silently lost."""

    _TRANSIENT: ClassVar[tuple[str, ...]] = ("_edits",)
    _built = False
    _edits = 0

    def __post_init__(self) -> None:
        self._check_together()
        self._built = True

    def __setattr__(self, name: str, value: Any) -> None:
        kind: type = type(self)
        if not name.startswith("_") and name not in settable(kind):
            raise AttributeError(f"{kind.__name__} has no {name!r} that can be set.{suggestion(name, settable(kind))}")
        super().__setattr__(name, value)

    def __setstate__(self, state: Any) -> None:
        kind: type = type(self)
        vars(self).update(defaults(kind))  # An older pickle lacks the settings that were added since.
        super().__setstate__(state)

    def _check_together(self) -> None:
        """Raise if the settings contradict each other."""

    def _announce(self) -> None:
        self._edits += 1
        for ref in _watchers.copy():  # Another thread or the garbage collector may change the set meanwhile.
            watcher = ref()
            if watcher is not None and self in watcher.watched:
                watcher.edited.add(self)


class NodeContent(Editable):
    """The base class of lights, cameras and sounds, which a node can hold in place of a mesh or a model."""


class Setting[T]:
    """A checked attribute of an `Editable`, or a dataclass field. A new one needs a `default`, for older pickles."""

    def __init__(self, check: Check[T], default: Any = REQUIRED) -> None:
        self.check, self.default = check, default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Editable | None, owner: type | None = None) -> T:
        value: T = self.default if instance is None else instance.__dict__[self._name]
        if value is REQUIRED:
            raise AttributeError(self._name)  # This tells a dataclass that the field has no default.
        return value

    def __set__(self, instance: Editable, value: Any) -> None:
        values = instance.__dict__
        previous = values.get(self._name)
        values[self._name] = self.check(value, self._name)
        if instance._built:
            try:
                instance._check_together()
            except ValueError:
                values[self._name] = previous
                raise
            instance._announce()


@functools.cache
def settable(kind: type) -> frozenset[str]:
    """Return the names of the public attributes that can be assigned."""
    members = (member for base in kind.__mro__ for member in vars(base).items())
    writable = (name for name, value in members if hasattr(value, "__set__") and getattr(value, "fset", True))
    return frozenset(name for name in writable if not name.startswith("_"))


@functools.cache
def defaults(kind: type) -> dict[str, Any]:
    """Return the checked default of each `Setting` that has one."""
    members = {name: item for base in reversed(kind.__mro__) for name, item in vars(base).items()}
    settings = {name: item for name, item in members.items() if isinstance(item, Setting)}
    return {name: item.check(item.default, name) for name, item in settings.items() if item.default is not REQUIRED}
