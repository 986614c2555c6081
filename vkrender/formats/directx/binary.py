"""Parses the binary encoding, in which tokens are 16-bit codes and some are followed by a record."""

import struct
import uuid

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.directx.objects import Document, Run
from vkrender.formats.resources import Resources

_NAME, _STRING, _INTEGER, _GUID, _INTEGER_LIST, _FLOAT_LIST = 1, 2, 3, 5, 6, 7
_OPEN, _CLOSE, _TEMPLATE = 10, 11, 31
# These are punctuation and type names. 0 is padding, because the specification gives a string's terminator 32 bits.
_PASSED_OVER = frozenset((0, *range(12, 21), *range(40, 53)))

_COUNT = struct.Struct("<I")
_DWORD = np.dtype("<u4")


class BinaryDocument(Document):
    def __init__(self, data: bytes, start: int, float_size: int, resources: Resources, *, inflated: bool) -> None:
        super().__init__(resources)
        self._data, self._float = data, np.dtype(f"<f{float_size}")
        self._note = " once decompressed" if inflated else ""
        self._element_sizes = {_NAME: 1, _STRING: 1, _INTEGER_LIST: 4, _FLOAT_LIST: float_size}
        self._parse(start)

    def _parse(self, at: int) -> None:
        data = self._data
        names: list[str] = []
        guid, heading_at = "", at
        while at + 2 <= len(data):
            token = data[at] | data[at + 1] << 8
            end = self._end_of(token, at)
            if token in (_NAME, _TEMPLATE):
                heading_at = heading_at if names else at
                names.append("template" if token == _TEMPLATE else self.resources.text(data[at + 6 : end]).rstrip("\0"))
            elif token == _GUID:
                guid = str(uuid.UUID(bytes_le=data[at + 2 : end]))
                if not names:
                    self.current.guid, guid = guid, ""
            elif token == _OPEN:
                self.open(heading_at if names else at, names[0] if names else "", " ".join(names[1:]), guid)
                names, guid = [], ""
            elif token == _CLOSE:
                if not self.current.template and names:
                    self.current.name, self.current.guid = " ".join(names), guid
                self.close()
                names, guid = [], ""
            elif token == _STRING:
                self.current.strings.append(self.resources.text(data[at + 6 : end].partition(b"\0")[0]))
            elif token in (_INTEGER, _INTEGER_LIST, _FLOAT_LIST):
                self.current.runs.append((at, end))
            elif token not in _PASSED_OVER:
                raise self.error(at, f"{token} is not a token of the binary encoding: the file is damaged")
            at = end
        self.finish(len(data))
        if names or data[at:].strip(b"\0\n\x1a"):
            raise self.error(len(data), "the file is truncated: it ends in the heading of an object")

    def _end_of(self, token: int, at: int) -> int:
        size = len(self._data)
        if element_size := self._element_sizes.get(token):
            end = at + 6 + (element_size * _COUNT.unpack_from(self._data, at + 2)[0] if at + 6 <= size else 0)
        else:
            end = at + (6 if token == _INTEGER else 18 if token == _GUID else 2)
        if end > size:
            raise self.error(at, f"the file is truncated: this record takes {end - at:,} bytes of {size - at:,} left")
        return int(end)

    def where(self, position: int) -> str:
        return f"{self.resources.path}, offset {position}{self._note}"

    def numbers(self, run: Run) -> Array:
        first, kind = self._layout(run)
        return np.frombuffer(self._data, kind, (run[1] - first) // kind.itemsize, first)

    def position_of(self, run: Run, index: int) -> int:
        first, kind = self._layout(run)
        return first + index * kind.itemsize

    def _layout(self, run: Run) -> tuple[int, np.dtype[np.generic]]:
        token = self._data[run[0]]
        return run[0] + (2 if token == _INTEGER else 6), self._float if token == _FLOAT_LIST else _DWORD
