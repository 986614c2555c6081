"""The tree of data objects that both encodings describe.

An object's numbers stay in the file until a reader asks for them. Templates therefore need no interpreting: the
standard ones have a fixed layout, and objects of any other template are skipped.
"""

import bisect
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.formats import limits
from vkrender.formats.resources import Resources

MAX_OBJECTS = 5_000_000

Run = tuple[int, int]
"""The start and end of a sequence of numbers."""


@dataclass(eq=False, slots=True, repr=False)
class DataObject:
    """One object of the file. `template` is spelt as in the file. A reference to another object has no template."""

    document: Document
    position: int
    template: str
    name: str
    guid: str = ""
    runs: list[Run] = field(default_factory=list)
    strings: list[str] = field(default_factory=list)
    children: list[DataObject] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.template.lower()

    @property
    def label(self) -> str:
        return f"{self.template[:80]} {self.name[:80]!r}" if self.name else self.template[:80] or "a reference"

    @property
    def where(self) -> str:
        return self.document.where(self.position)

    def error(self, cause: str) -> FileError:
        return self.document.error(self.position, cause)

    def warn(self, message: str) -> None:
        self.document.resources.warn(f"{self.where}: {message}")

    def warn_once(self, cause: str) -> None:
        self.document.resources.warn_once(self.where, cause)

    def resolved(self, *kinds: str) -> DataObject | None:
        """Return this object, or the one that it refers to, if that is of one of `kinds`."""
        if self.template:
            return self if self.kind in kinds else None
        return self.document.find(self.guid, kinds, self.position) or self.document.find(
            self.name, kinds, self.position
        )

    def parts(self, *kinds: str) -> list[DataObject]:
        """Return the children of these kinds, whether they are written in place or referred to."""
        return [part for child in self.children if (part := child.resolved(*kinds))]

    def part(self, kind: str) -> DataObject | None:
        return next(iter(self.parts(kind)), None)


class Document(ABC):
    """A file's objects, as the children of `top`. An encoding builds them with `open`, `close` and `current`."""

    def __init__(self, resources: Resources) -> None:
        self.resources = resources
        self.top = self.current = DataObject(self, 0, "the file", "")
        self.objects: list[DataObject] = []
        self._enclosing: list[DataObject] = []
        self._named: dict[tuple[str, str], list[DataObject]] = {}
        self._names: set[str] = set()

    @abstractmethod
    def where(self, position: int) -> str:
        """Return the file and the place, for a message."""

    @abstractmethod
    def numbers(self, run: Run) -> Array: ...

    @abstractmethod
    def position_of(self, run: Run, index: int) -> int:
        """Return the position in the file of one of a run's numbers."""

    def error(self, position: int, cause: str) -> FileError:
        return FileError(f"{self.where(position)}: {cause}")

    def open(self, position: int, template: str, name: str, guid: str) -> None:
        if len(self._enclosing) >= limits.MAX_DEPTH:
            raise self.error(position, f"objects are nested deeper than the limit of {limits.MAX_DEPTH:,}")
        self.check_count(len(self.objects) + 1, position)
        opened = DataObject(self, position, template, name, guid)
        self.objects.append(opened)
        self.current.children.append(opened)
        self._enclosing.append(self.current)
        self.current = opened

    def check_count(self, count: int, position: int) -> None:
        if count > MAX_OBJECTS:
            raise self.error(position, f"there are more objects than the limit of {MAX_OBJECTS:,}")

    def close(self) -> None:
        # Several exporters end a file with one brace too many.
        if self._enclosing:
            self.current = self._enclosing.pop()

    def finish(self, end: int) -> None:
        if self._enclosing:
            raise self.error(end, f"the file is truncated, or lacks a '}}': it ends inside {self.current.label}")
        for item in self.objects:
            if item.template and item.kind != "template":
                for key in {item.name, item.name.casefold(), item.guid} - {""}:
                    self._named.setdefault((key, item.kind), []).append(item)
                    self._names.add(key)
        for item in self.objects:
            if not item.template and self._names.isdisjoint((item.name, item.name.casefold(), item.guid)):
                item.warn(f"the reference to {item.name or item.guid!r} is left out: no object has that name")

    def find(self, name: str, kinds: tuple[str, ...], position: int) -> DataObject | None:
        """Find an object by name or GUID. Names repeat, so earlier `kinds` win, then the last before `position`."""
        for key in (name, name.casefold()):
            for kind in kinds:
                if found := self._named.get((key, kind)):
                    return found[max(bisect.bisect(found, position, key=lambda item: item.position) - 1, 0)]
        return None
