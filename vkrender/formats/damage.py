"""Tells the small flaws that exporters leave in a file from damage, which is refused."""

from collections.abc import Callable

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.floats import LARGEST_FLOAT
from vkrender.formats import polygons
from vkrender.scene.mesh import Mesh

Where = Callable[[int], str]
"""A function that returns the file and the place of a row, for a message."""
WarnAt = Callable[[str, str], None]
"""A function that takes a place and a cause, and warns once for each cause."""

MISCOUNT = "a count differs a little from what the file holds, and what it holds is read"
COLLAPSED = "all the triangles of a mesh have zero area, so it cannot be seen"

_LARGEST_MISCOUNT = 100
_SLIVER = 1e-6  # Rounding to 32 bits gives three points on a line about this much width for their length.
# Bytes that are not floats read as a few NaN among numbers of every size.
_GARBAGE = 1e20


def is_miscount(declared: int, held: int) -> bool:
    """Return True if a count is wrong by so little that the writer miscounted, and the file was not cut short."""
    allowed = min(max(declared // 100, 2), _LARGEST_MISCOUNT, min(declared, held) // 2)
    return 0 < abs(declared - held) <= allowed


def unusable_rows(values: Array) -> Array:
    """Return the rows that hold a NaN, an infinity or a number too large for 32 bits."""
    with np.errstate(invalid="ignore"):
        if not values.size or (float(values.min()) >= -LARGEST_FLOAT and float(values.max()) <= LARGEST_FLOAT):
            return np.zeros(0, np.intp)
        return np.flatnonzero(~(np.abs(values) <= np.float64(LARGEST_FLOAT)).all(axis=1))


def is_collapsed(mesh: Mesh) -> bool:
    if not mesh.triangle_count or mesh.morphs or mesh.joints is not None:  # Deformation may open it out.
        return False
    # One triangle settles it for nearly every mesh.
    middle = slice(start := mesh.triangle_count // 2 * 3, start + 3)
    if mesh.topology == "triangles":
        a, b, c = mesh.positions[middle if mesh.indices is None else mesh.indices.ravel()[middle]].tolist()
        u, v = [b[i] - a[i] for i in range(3)], [c[i] - a[i] for i in range(3)]
        if max(abs(u[i] * v[i - 1] - u[i - 1] * v[i]) for i in range(3)) > _SLIVER * max(map(abs, u + v)) ** 2:
            return False
    sides = np.ptp(mesh.positions[mesh.primitives], axis=1).max(axis=1).astype(np.float64)
    return bool(
        (np.abs(polygons.area_normals(mesh.positions, mesh.primitives)).max(axis=1) <= _SLIVER * sides**2).all()
    )


class Positions:
    """A file's positions, of which a few may not be finite.

    In `values`, those are replaced by a finite one, so that they affect neither bounds nor precision.
    """

    def __init__(self, stated: Array, where: Where, warn: WarnAt) -> None:
        self.values, self.unusable = stated, unusable_rows(stated)
        self._stated, self._where, self._warn = stated, where, warn
        if len(self.unusable):
            self._is_usable = np.ones(len(stated), bool)
            self._is_usable[self.unusable] = False
            self.values = stated.copy()
            self.values[self.unusable] = stated[self._is_usable.argmax()]
            if not self._is_usable.any() or float(np.abs(self.values).max()) > _GARBAGE:
                raise self._error(self.unusable[0])

    def kept(self, primitives: Array) -> Array | slice:
        """Return the primitives whose vertices are all usable. Losing most faces or lines is an error."""
        if not len(self.unusable) or (is_usable := self._is_usable[primitives]).all():
            return slice(None)
        is_kept = np.asarray(is_usable.all(axis=1))
        first = primitives[~is_usable].min()
        # A depth camera writes NaN for each point that it did not see, however many those are.
        if np.count_nonzero(is_kept) < (1 if primitives.shape[1] == 1 else len(is_kept) / 2):
            raise self._error(first)
        if primitives.shape[1] == 1:
            lost = len(is_kept) - np.count_nonzero(is_kept)
            self._warn(self._where(first), f"{lost:,} points whose positions are not finite are left out")
        else:
            self.warn(first)
        return is_kept

    def warn(self, row: int) -> None:
        self._warn(self._where(row), "positions that are not finite are left out, with any faces that use them")

    def _error(self, row: int) -> FileError:
        found = " ".join(f"{value:g}" for value in self._stated[row].tolist())
        return FileError(f"{self._where(row)}: a position must be finite and fit in 32 bits, but it is {found}")
