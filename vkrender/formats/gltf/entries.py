"""Checked access to a glTF file's JSON. Every problem becomes a `FileError` that names its place."""

import math
import reprlib
from collections.abc import Collection, Iterator
from typing import Any

from vkrender.common.errors import FileError
from vkrender.common.floats import LARGEST_FLOAT
from vkrender.formats.resources import Resources


class Entry:
    """One JSON object. A null counts as absent, and a getter with no default requires its key."""

    __slots__ = ("_children", "_document", "_values", "index", "place", "resources")

    def __init__(
        self, values: Any, resources: Resources, document: Entry | None = None, place: str = "", index: int = -1
    ) -> None:
        self.resources, self.place, self.index = resources, place, index
        self._document = document
        self._children: dict[str, list[Entry | None]] = {}
        if not isinstance(values, dict):
            raise self.error(f"this must be a JSON object, not {reprlib.repr(values)}")
        self._values: dict[str, Any] = values

    @property
    def where(self) -> str:
        return f"{self.resources.path}, {self.place}" if self.place else str(self.resources.path)

    @property
    def document(self) -> Entry:
        return self._document or self

    @property
    def name(self) -> str | None:
        name = self._values.get("name")
        return name if isinstance(name, str) else None

    def extra(self, key: str) -> Any:
        """Return an unchecked value from `extras`, which may hold anything, or None if it is absent."""
        extras = self._values.get("extras")
        return extras.get(key) if isinstance(extras, dict) else None

    def close(self) -> None:
        """Drop the children, which point back here, so that freeing the file's bytes needs no garbage collection."""
        self._children.clear()

    def error(self, cause: str) -> FileError:
        return FileError(f"{self.where}: {cause}")

    def warn(self, cause: str) -> None:
        self.resources.warn(f"{self.where}: {cause}")

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def __iter__(self) -> Iterator[str]:
        return (key for key in self._values if key in self)

    def child(self, key: str) -> Entry:
        """Return the object at `key`, or an empty one if it is absent."""
        return Entry(self._get(key, {}), self.resources, self.document, self._inside(key))

    def children(self, key: str) -> list[Entry]:
        """Return the objects in the array at `key`. They are the same each time, so they can be cache keys."""
        return [self.item(key, index) for index in range(len(self._table(key)))]

    def item(self, key: str, index: int) -> Entry:
        """Return one of the `children`. Each is made when it is first needed, because a file can have very many."""
        table = self._table(key)
        if (entry := table[index]) is None:
            place = f"{self._inside(key)}[{index}]"
            entry = table[index] = Entry(self._values[key][index], self.resources, self.document, place, index)
        return entry

    def unchecked(self, key: str) -> list[dict[str, Any]]:
        """Return the JSON objects behind the `children`, for code that checks many at once."""
        return self._values[key] if self._table(key) else []

    def _table(self, key: str) -> list[Entry | None]:
        if (table := self._children.get(key)) is None:
            items = self._of_type(key, list, "an array", [])
            for index, values in enumerate(items):
                if not isinstance(values, dict):
                    place = f"{self.resources.path}, {self._inside(key)}[{index}]"
                    raise FileError(f"{place}: this must be a JSON object, not {reprlib.repr(values)}")
            # Threads that decode meshes may get here together, and must share one table.
            table = self._children.setdefault(key, [None] * len(items))
        return table

    def extension(self, name: str) -> Entry | None:
        if "extensions" in self and name in (extensions := self.child("extensions")):
            return extensions.child(name)
        return None

    def link(self, key: str, table: str, owner: Entry | None = None) -> Entry:
        """Return the object whose index is at `key`, in the array `table` of the document, or of `owner`."""
        return self._follow(key, self._get(key, None), table, owner or self.document)

    def optional_link(self, key: str, table: str) -> Entry | None:
        return self.link(key, table) if key in self else None

    def links(self, key: str, table: str) -> list[Entry]:
        return [self._follow(key, index, table, self.document) for index in self._of_type(key, list, "an array", [])]

    def length(self, key: str) -> int:
        return len(self._of_type(key, list, "an array", []))

    def integer(self, key: str, default: int | None = None, *, low: int = 0) -> int:
        return self._whole(key, self._get(key, default), low)

    def number(
        self, key: str, default: float | None = None, low: float = -LARGEST_FLOAT, high: float = LARGEST_FLOAT
    ) -> float:
        """Return a number, clamped to its range, because exporters often overshoot a little."""
        return self._clamped(key, self._get(key, default), low, high)

    def numbers(
        self, key: str, default: tuple[float, ...], low: float = -LARGEST_FLOAT, high: float = LARGEST_FLOAT
    ) -> tuple[float, ...]:
        """Return as many clamped numbers as `default` holds."""
        if key not in self:
            return default
        values = self._values[key]
        if not isinstance(values, list) or len(values) != len(default):
            raise self._wrong(key, f"{len(default)} numbers", values)
        return tuple([self._clamped(key, value, low, high) for value in values])

    def flag(self, key: str) -> bool:
        return bool(self._of_type(key, int, "true or false", False))

    def text(self, key: str, default: str | None = None) -> str:
        return self._of_type(key, str, "a string", default)

    def texts(self, key: str) -> list[str]:
        values: list[Any] = self._of_type(key, list, "an array", [])
        if not all(isinstance(value, str) for value in values):
            raise self._wrong(key, "an array of strings", values)
        return values

    def choice[T](self, key: str, choices: Collection[T], default: T | None = None) -> T:
        value = self._get(key, default)
        for choice in choices:
            if choice == value:
                return choice
        raise self._wrong(key, " or ".join(map(str, choices)), value)

    def _get(self, key: str, default: Any) -> Any:
        value = self._values.get(key)
        if value is None and default is None:
            raise self.error(f"{key} is missing")
        return default if value is None else value

    def _of_type[T](self, key: str, kind: type[T], wanted: str, default: T | None) -> T:
        value = self._get(key, default)
        if not isinstance(value, kind):
            raise self._wrong(key, wanted, value)
        return value

    def _whole(self, key: str, value: Any, low: int) -> int:
        if type(value) not in (int, float) or not low <= value < 1 << 53 or value % 1:
            raise self._wrong(key, f"a whole number from {low} up", value)
        return int(value)

    def _clamped(self, key: str, value: Any, low: float, high: float) -> float:
        if type(value) is not int and not (type(value) is float and math.isfinite(value)):
            raise self._wrong(key, "finite and numeric", value)
        return float(low if value < low else high if value > high else value)

    def _follow(self, key: str, value: Any, table: str, owner: Entry) -> Entry:
        index, count = self._whole(key, value, 0), len(owner._table(table))
        if index >= count:
            raise self.error(f"{key} refers to {table}[{index}], which is out of range: the file has {count}")
        return owner.item(table, index)

    def _inside(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def _wrong(self, key: str, wanted: str, value: Any) -> FileError:
        return self.error(f"{key} must be {wanted}, not {reprlib.repr(value)}")
