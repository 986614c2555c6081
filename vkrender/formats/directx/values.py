"""Reads an object's numbers in order, a whole list at a time, and checks them."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import spans
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.floats import LARGEST_FLOAT
from vkrender.d3d import converters
from vkrender.formats import damage
from vkrender.formats.directx.objects import DataObject

_SMALLEST_FLOAT = float(np.finfo(np.float32).smallest_subnormal)
_LARGEST_DWORD = 2**32 - 1
_BYTES_PER_CHILD = 64


class Faces(NamedTuple):
    counts: Array
    """The number of corners of each face."""
    indices: Array


class Values:
    """A cursor over an object's numbers. In its methods, `what` names the thing being read, for messages."""

    def __init__(self, item: DataObject) -> None:
        self.item, self._at, self._last = item, 0, 0
        self._starts: dict[tuple[int, int], tuple[Array, int]] = {}
        document = item.document
        # References can make one object count many times. A number takes 8 bytes here, and at least 2 in the file.
        size = 4 * sum(end - start for start, end in item.runs) + _BYTES_PER_CHILD * len(item.children)
        document.resources.geometry.spend(size, item.where)
        pieces = [document.numbers(run) for run in item.runs]
        self._ends = np.cumsum([len(piece) for piece in pieces])
        with np.errstate(invalid="ignore"):  # Widening a signalling NaN would warn.
            self._numbers = np.concatenate([np.empty(0), *pieces]) + 0.0

    def error(self, index: int, cause: str) -> FileError:
        """Return an error located at the number that is `index` places into the last read."""
        return FileError(f"{self._where(self._last + index)}: {cause}")

    def _where(self, index: int) -> str:
        run = int(np.searchsorted(self._ends, index, side="right"))
        within = index - (self._ends[run - 1] if run else 0)
        return self.item.document.where(self.item.document.position_of(self.item.runs[run], int(within)))

    def take(self, count: int, what: str) -> Array:
        """Return the next `count` numbers, unchecked."""
        if count > (left := len(self._numbers) - self._at):
            raise self.item.error(
                f"{self.item.label} is cut short: it needs {count:,} numbers for {what}, but has {left:,}"
            )
        self._last, self._at = self._at, self._at + count
        taken: Array = self._numbers[self._last : self._at]
        return taken

    def finish(self) -> None:
        """Raise if numbers are left over, since that means that those before them were misread."""
        if left := len(self.take(len(self._numbers) - self._at, "")):
            cause = f"{self.item.label} has {left:,} numbers too many. Is a count wrong, or are there decimal commas?"
            raise self.error(0, cause)

    def require(self, is_right: Array, rule: str) -> None:
        """Raise unless all of `is_right` is true. It has an element for each number of the last read."""
        if not is_right.all():
            index = int(is_right.argmin())
            raise self.error(index, f"{rule}, not {self._numbers[self._last + index]:.10g}")

    def floats(self, count: int, width: int, what: str) -> Array:
        numbers = self.take(count * width, what)
        self.require(np.abs(numbers) <= LARGEST_FLOAT, f"{what} must be finite and fit in a 32-bit float")
        return numbers.reshape(count, width)

    def finite_or_zero(self, count: int, width: int, what: str) -> Array:
        """Read normals or texture coordinates, with 0 for NaN, which exporters write at faces with no area."""
        numbers = self.take(count * width, what).reshape(count, width)
        return np.where(np.abs(numbers) <= LARGEST_FLOAT, numbers, 0)

    def integers(self, count: int, what: str, low: int = 0) -> Array:
        numbers = self.take(count, what)
        self.require(_is_whole(numbers, low), f"{what} must be whole and from {low} to {_LARGEST_DWORD}")
        return numbers.astype(np.int64)

    def integer(self, what: str) -> int:
        return int(self.integers(1, what)[0])

    def last_count(self, width: int, what: str) -> int:
        """Read the count of the object's last list, and correct it if the list has a few rows more or fewer."""
        count = self.integer(what)
        held, spare = divmod(len(self._numbers) - self._at, width)
        return self._corrected(held) if not spare and damage.is_miscount(count, held) else count

    def count_before_faces(self, what: str) -> int:
        """Read the count of the vectors before the faces, and correct it if only a count nearby fits what follows."""
        count = self.integer(what)
        if not self._are_faces(self._at + 3 * count):
            near = (held for held in range(count - 2, count + 3) if damage.is_miscount(count, held))
            if len(fitting := [held for held in near if self._are_faces(self._at + 3 * held)]) == 1:
                return self._corrected(fitting[0])
        return count

    def _corrected(self, held: int) -> int:
        self.item.warn_once(damage.MISCOUNT)
        return held

    def _are_faces(self, at: int) -> bool:
        """Return whether the numbers from `at` are a count, followed by exactly that many faces."""
        rest = self._numbers[at:]
        return bool(len(rest) and _is_whole(rest[0], 0) and self._face_starts(at + 1, int(rest[0]))[1] == len(rest) - 1)

    def positions(self, count: int) -> damage.Positions:
        stated, first = self.take(3 * count, "the vertices").reshape(count, 3), self._last
        resources = self.item.document.resources
        return damage.Positions(stated, lambda row: self._where(first + 3 * row), resources.warn_once)

    def faces(self, limit: int, singular: str, plural: str) -> Faces:
        """Read a count and then that many faces, whose indices must be under `limit`."""
        count, left = self.integer("the count of faces"), len(self._numbers) - self._at
        starts, size = self._face_starts(self._at, count)
        if size != left:
            held, end = self._walk(self._at, left)
            if end == left and damage.is_miscount(count, len(held)):
                count, starts, size = self._corrected(len(held)), held, end
            elif len(starts) < count:
                raise self.item.error(f"{self.item.label} is cut short: it declares {count:,} faces, but has fewer")
        numbers = self.integers(size, f"{count:,} faces")
        counts = numbers[starts]
        places = spans(starts + 1, counts)
        indices = numbers[places]
        if (is_beyond := indices >= limit).any():
            place = int(places[is_beyond.argmax()])
            face = np.searchsorted(starts, place) - 1
            raise self.error(place, f"face {face} uses {singular} {numbers[place]}, but the mesh has {limit} {plural}")
        return Faces(counts, indices)

    def _face_starts(self, at: int, count: int) -> tuple[Array, int]:
        """Return the offset from `at` of each face's corner count, and how many numbers the faces take, or -1."""
        if (at, count) not in self._starts:
            rest = self._numbers[at:]
            stride = len(rest) // max(count, 1)
            if stride and (rest[: count * stride : stride] == stride - 1).all():
                self._starts[at, count] = np.arange(count) * stride, count * stride
            else:
                starts, size = self._walk(at, count)
                self._starts[at, count] = starts, size if len(starts) == count else -1
        return self._starts[at, count]

    def _walk(self, first: int, most: int) -> tuple[Array, int]:
        rest = self._numbers[first:]
        # A count that is not a whole number advances by one, and is rejected when the faces are read.
        steps = (np.where(_is_whole(rest, 0), rest, 0).astype(np.int64) + 1).data
        starts, at = [], 0
        with suppress(IndexError):
            for _ in range(most):
                step = steps[at]
                starts.append(at)
                at += step
        return np.array(starts, np.int64), at

    def matrix(self) -> Array:
        """Read one matrix, and convert it to vkrender's conventions."""
        return converted_matrices(self.floats(4, 4, "the matrix"), self.item)


def converted_matrices(matrices: Array, item: DataObject) -> Array:
    if (np.abs(matrices[..., 3] - (0, 0, 0, 1)) > 1e-3).any():
        item.warn(f"the last column of the matrix in {item.label} is left out: it is not (0, 0, 0, 1)")
    # Dividing by a scale that no 32-bit float can hold would overflow.
    affine = np.where(np.abs(matrices) < _SMALLEST_FLOAT, 0, matrices)
    affine[..., 3] = 0, 0, 0, 1
    return converters.matrix(affine)


def _is_whole(numbers: Array, low: int) -> Array:
    result: Array = (numbers >= low) & (numbers <= _LARGEST_DWORD) & (numbers == np.floor(numbers))
    return result
