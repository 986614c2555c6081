"""Reads a PLY file's rows into columns. Text is first converted to doubles, and then read like binary data."""

import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from vkrender.common.arrays import spans
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.formats import damage
from vkrender.formats.damage import Where
from vkrender.formats.ply.header import Element, Header
from vkrender.formats.ply.text import Text
from vkrender.formats.resources import Resources

_DOUBLE = np.dtype("=f8")
_PADDING = b"\0\x1a \t\r\n"
_STRUCT_CODES = {"i": "bhiq", "u": "BHIQ", "f": "?efd"}


class Lists(NamedTuple):
    lengths: Array
    values: Array
    """The lists of all the rows, concatenated."""


class Table(NamedTuple):
    """An element's rows. The values from text are doubles, whatever `types` declares."""

    rows: int
    columns: dict[str, Array]
    lists: dict[str, Lists]
    types: dict[str, np.dtype[Any]]
    where: Where

    def stacked(self, spellings: Iterable[str]) -> Array | None:
        """Return the columns of the first of `spellings`, such as "x y z", that is complete. They may be read-only."""
        for names in map(str.split, spellings):
            if all(name in self.columns for name in names):
                return _side_by_side([self.columns[name] for name in names])
        return None


class _Field(NamedTuple):
    """A property as it is stored. `length` is None unless it is a list."""

    name: str
    type: np.dtype[Any]
    length: np.dtype[Any] | None


def _side_by_side(columns: list[Array]) -> Array:
    first, size = columns[0], columns[0].itemsize
    layout = [(column.dtype, column.ctypes.data - size * place) for place, column in enumerate(columns)]
    # They are adjacent in the file, so at most one copy is needed.
    if first.base is not None and len(set(layout)) == 1:
        rows = as_strided(first, (len(first), len(columns)), (first.strides[0], size), writeable=False)
        return np.ascontiguousarray(rows.view(f"V{size * len(columns)}")).view(first.dtype)
    with np.errstate(invalid="ignore"):
        return np.column_stack(columns)


def read(header: Header, resources: Resources) -> dict[str, Table]:
    elements = [element for element in header.elements if element.rows and element.properties]
    text = Text(header, resources) if header.byte_order is None else None
    try:
        return _Body(header, text, resources).tables(elements)
    except FileError:
        if text and text.add_omitted_lists(elements):
            resources.warn_of_model("a list that the header declares is read as empty in the rows that lack it")
            return _Body(header, text, resources).tables(elements)
        if text is None or (counted := text.recounted(elements)) is None:
            raise
    _warn_of_count(resources, *next((was, now.rows) for was, now in zip(elements, counted, strict=True) if was != now))
    return _Body(header, text, resources).tables(counted)


def _warn_of_count(resources: Resources, element: Element, rows: int) -> None:
    cause = f"the header declares {element.rows:,} rows of {element.name!r}, but the file holds {rows:,}"
    resources.warn(f"{resources.path}: {cause}, which are read")


class _Body:
    def __init__(self, header: Header, text: Text | None, resources: Resources) -> None:
        self._resources, self._order, self._offset, self._text = resources, header.byte_order, 0, text
        self._bytes: Array = np.frombuffer(header.data, np.uint8)[header.body_start :]
        if text:
            self._bytes = text.values.view(np.uint8)
            self._starts_line = np.zeros(len(text.values), bool)
            self._starts_line[text.firsts] = True

    def tables(self, elements: list[Element]) -> dict[str, Table]:
        tables: dict[str, Table] = {}
        for element in elements:
            tables.setdefault(element.name, self._table(element, is_last=element is elements[-1]))
        rest = self._bytes[self._offset :]
        if self._text and len(rest):
            raise FileError(f"{self._line(self._offset)}: there are more values than the header declares")
        if rest.tobytes().strip(_PADDING):
            self._resources.warn(f"{self._resources.path}: {len(rest):,} bytes after the last element are left out")
        return tables

    def _table(self, element: Element, is_last: bool) -> Table:
        fields = [
            _Field(name, self._stored(kind), None if length is None else self._stored(length))
            for name, kind, length, _ in element.properties
        ]
        if is_last and not self._text and (rows := self._rows_left(element, fields)) != element.rows:
            _warn_of_count(self._resources, element, rows)
            element = element._replace(rows=rows)
        least = sum((field.type if field.length is None else field.length).itemsize for field in fields)
        if least * element.rows > len(self._bytes) - self._offset:
            raise self._cut_short(element)
        start = self._offset
        size = self._walk(element, fields, 1)[1] - start
        if values := self._even_rows(fields, element.rows, size):
            starts: Array | range = range(start, start + size * element.rows, size)
            self._offset += size * element.rows
        else:
            *walked, self._offset = self._walk(element, fields, element.rows)
            starts = np.array(walked)
            values = self._uneven_rows(fields, starts)

        def where(row: int) -> str:
            return self._where(element, row, int(starts[row]))

        if self._text:
            offsets = np.arange(start, self._offset, size) if isinstance(starts, range) else starts
            if len(adrift := np.flatnonzero(~self._starts_line[offsets // _DOUBLE.itemsize])):
                cause = f"the line does not have the values that the header declares for a {element.name}"
                raise FileError(f"{where(max(int(adrift[0]) - 1, 0))}: {cause}")
        columns = {name: value for name, value in values.items() if not isinstance(value, Lists)}
        lists = {name: value for name, value in values.items() if isinstance(value, Lists)}
        return Table(element.rows, columns, lists, {name: kind for name, kind, *_ in element.properties}, where)

    def _rows_left(self, element: Element, fields: list[_Field]) -> int:
        """Return how many equal rows fill the rest of a binary file, if that is nearly the declared count."""
        left, size = len(self._bytes) - self._offset, self._walk(element, fields, 1)[1] - self._offset
        rows, spare = divmod(left, size)
        if spare or not damage.is_miscount(element.rows, rows) or not self._even_rows(fields, rows, size):
            return element.rows
        surplus = self._bytes[self._offset + size * element.rows :].tobytes()
        return element.rows if surplus and not surplus.strip(_PADDING) else rows

    def _stored(self, kind: np.dtype[Any]) -> np.dtype[Any]:
        return _DOUBLE if self._order is None else kind.newbyteorder("<" if self._order == "<" else ">")

    def _line(self, offset: int) -> str:
        return self._text.tokens.where(self._text.token_of[offset // _DOUBLE.itemsize]) if self._text else ""

    def _where(self, element: Element, row: int, offset: int) -> str:
        return self._line(offset) or f"{self._resources.path}, {element.name} {row}"

    def _cut_short(self, element: Element) -> FileError:
        cause = f"it ends before the {element.rows:,} rows of {element.name!r} that its header declares"
        return FileError(f"{self._resources.path}: the file is cut short: {cause}")

    def _walk(self, element: Element, fields: list[_Field], rows: int) -> list[int]:
        """Return the start of each row, followed by the end of the last."""
        steps, tail = [], 0
        for _, kind, length in fields:
            if length is None:
                tail += kind.itemsize
            else:
                code = (self._order or "=") + _STRUCT_CODES[length.kind][length.itemsize.bit_length() - 1]
                steps.append((tail, struct.Struct(code).unpack_from, length.itemsize, kind.itemsize))
                tail = 0
        data, offset, starts = self._bytes.data, self._offset, [self._offset]
        try:
            for row in range(rows):
                for gap, unpack, length_size, item_size in steps:
                    (count,) = unpack(data, offset + gap)
                    if count < 0 or count % 1:
                        raise FileError(f"{self._where(element, row, starts[-1])}: a list cannot have {count:g} items")
                    offset += gap + length_size + int(count) * item_size
                offset += tail
                starts.append(offset)
        except struct.error, OverflowError:
            raise self._cut_short(element) from None
        if offset > len(data):
            raise self._cut_short(element)
        return starts

    def _even_rows(self, fields: list[_Field], rows: int, size: int) -> dict[str, Array | Lists] | None:
        """Return the values if every row's lists are as long as the first row's, as in most files, or else None."""
        if size * rows > len(self._bytes) - self._offset:
            return None
        values: dict[str, Array | Lists] = {}
        offset = self._offset
        for name, kind, length in fields:
            column: Array = np.ndarray(rows, kind if length is None else length, self._bytes, offset, (size,))
            values[name], offset = column, offset + column.itemsize
            if length is not None:
                if (column != column[0]).any():
                    return None
                width = int(column[0]) * kind.itemsize
                # They are copied as opaque blocks, which NumPy does much faster than unaligned numbers.
                blocks: Array = np.ndarray(rows, f"V{width}", self._bytes, offset, (size,)) if width else np.zeros(0)
                values[name] = Lists(np.broadcast_to(np.intp(column[0]), rows), blocks.copy().view(kind))
                offset += width
        return values

    def _uneven_rows(self, fields: list[_Field], starts: Array) -> dict[str, Array | Lists]:
        values: dict[str, Array | Lists] = {}
        offsets = starts
        for name, kind, length in fields:
            column = self._at(offsets, kind if length is None else length)
            values[name], offsets = column, offsets + column.itemsize
            if length is not None:
                counts = column.astype(np.intp)
                places = np.repeat(offsets, counts) + kind.itemsize * spans(np.zeros_like(counts), counts)
                values[name], offsets = Lists(counts, self._at(places, kind)), offsets + kind.itemsize * counts
        return values

    def _at(self, offsets: Array, kind: np.dtype[Any]) -> Array:
        everywhere: Array = np.ndarray(max(len(self._bytes) - kind.itemsize + 1, 0), kind, self._bytes, strides=(1,))
        found: Array = everywhere[offsets]
        return found
