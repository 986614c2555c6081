"""The local transforms of a graph's nodes, one per row."""

import math
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from vkrender.common import checks
from vkrender.common.arrays import grown, quick_index
from vkrender.common.checks import Array
from vkrender.spatial import affine, quaternion

# These say which form of a row's linear part is current. The other is computed on demand, for many rows at once.
_BOTH, _MATRIX, _PARTS = range(3)

UP_TO_DATE = -1

_DEFAULTS: dict[str, Any] = {
    "translation": np.zeros(3),
    "linear": np.eye(3),
    "rotation": np.array(quaternion.IDENTITY),
    "shear": np.zeros(3),
    "scale": np.ones(3),
    "form": np.uint8(_BOTH),
}
_FEW = 12  # Up to this many rows, plain Python is faster than NumPy.
_WORTH_A_SLICE = 256
_pack3, _pack4, _pack9 = (struct.Struct(f"{count}d").pack_into for count in (3, 4, 9))
_unpack3, _unpack4, _unpack9 = (struct.Struct(f"{count}d").unpack_from for count in (3, 4, 9))
_VECTOR = np.dtype((np.void, 24))  # NumPy scatters these several times faster than rows of three numbers.


def _quick(rows: Array) -> Array | slice:
    """Return a slice for many rows that ascend without a gap, or else `rows`."""
    if len(rows) > _WORTH_A_SLICE and isinstance(whole := quick_index(rows), slice) and (rows[1:] > rows[:-1]).all():
        return whole
    return rows


class Transforms:
    """Keeps rotation, shear and scale beside the matrix, so that a zero or negative scale cannot lose the rotation.

    The `*_one` methods write through memory views, because NumPy's indexing costs several times as much.
    """

    translation: Array
    linear: Array
    rotation: Array
    shear: Array
    scale: Array
    form: Array
    moved: Array
    """True for the rows whose translation has changed since the last update of the world state."""
    dirty: Array
    """True for the rows in which anything else has."""
    stale_reads: int
    """UP_TO_DATE if no row is moved or dirty. Each edit sets it to 0, and reads of stale rows then add their cost."""

    def __init__(self) -> None:
        self.__setstate__({name: np.empty((0, *default.shape), default.dtype) for name, default in _DEFAULTS.items()})

    def reserve(self, length: int) -> None:
        for name, default in _DEFAULTS.items():
            setattr(self, name, grown(getattr(self, name), length, default))
        self._translation_view, self._rotation_view = self.translation.data, self.rotation.data
        self.x_view: Any = self.translation[:, 0].data
        self.y_view: Any = self.translation[:, 1].data
        self.z_view: Any = self.translation[:, 2].data
        self._linear_view, self._shear_view = self.linear.data, self.shear.data
        self._scale_view, self._form_view = self.scale.data, self.form.data
        # A bytearray is quicker than an array both to set one flag in and to search for a few.
        self.moved_bytes: bytearray = self.moved_bytes.ljust(len(self.form), b"\0")
        self.dirty_bytes: bytearray = self.dirty_bytes.ljust(len(self.form), b"\0")
        self.moved, self.dirty = np.frombuffer(self.moved_bytes, bool), np.frombuffer(self.dirty_bytes, bool)

    def __getstate__(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in _DEFAULTS}

    def __setstate__(self, state: dict[str, Array]) -> None:
        for name in _DEFAULTS:
            setattr(self, name, state[name].copy())
        self.moved_bytes, self.dirty_bytes, self.stale_reads = bytearray(), bytearray(), UP_TO_DATE
        self.reserve(1)

    def reset(self, rows: Array) -> None:
        for name, default in _DEFAULTS.items():
            getattr(self, name)[rows] = default
        self.moved[rows] = self.dirty[rows] = False

    def copy(self, rows: Array, source: Transforms, source_rows: Array) -> None:
        for name in _DEFAULTS:
            getattr(self, name)[rows] = getattr(source, name)[source_rows]
        self.touch(rows)

    def touch(self, rows: Array | slice) -> None:
        self.dirty[rows], self.stale_reads = True, 0

    def touch_one(self, row: int) -> None:
        self.dirty_bytes[row], self.stale_reads = 1, 0

    def edited_rows(self, most: int) -> set[int] | None:
        """Return the rows that are moved or dirty, or None if there are more than `most`."""
        rows: set[int] = set()
        for flags in (self.moved_bytes, self.dirty_bytes):
            row = -1
            while (row := flags.find(1, row + 1)) >= 0:
                rows.add(row)
                if len(rows) > most:
                    return None
        return rows

    def translation_of(self, row: int) -> tuple[float, ...]:
        return _unpack3(self._translation_view, 24 * row)

    def linear_of(self, row: int) -> Sequence[float]:
        """Bring one row's `linear` up to date, and return its entries."""
        if self._form_view[row] != _PARTS:
            return _unpack9(self._linear_view, 72 * row)
        shear, scale = _unpack3(self._shear_view, 24 * row), _unpack3(self._scale_view, 24 * row)
        entries = affine.composed_entries(_unpack4(self._rotation_view, 32 * row), shear, scale)
        _pack9(self._linear_view, 72 * row, *entries)
        self._form_view[row] = _BOTH
        return entries

    def turn_one(self, row: int, x: float, y: float, z: float, w: float) -> None:
        length = math.hypot(x, y, z, w)
        if length == 0:
            raise ValueError("rotation must not be zero: the identity quaternion is (0, 0, 0, 1)")
        self._edit_parts_of(row)
        _pack4(self._rotation_view, 32 * row, x / length, y / length, z / length, w / length)

    def scale_one(self, row: int, scale: Any) -> None:
        is_one = not hasattr(scale, "__len__") or getattr(scale, "ndim", 1) == 0
        x, y, z = checks.floats((scale,) * 3 if is_one else scale, "scale", 3)
        self._edit_parts_of(row)
        _pack3(self._scale_view, 24 * row, x, y, z)

    def scale_of(self, row: int) -> tuple[float, ...]:
        if self._form_view[row] == _MATRIX:
            self.decompose(np.array([row]))
        return _unpack3(self._scale_view, 24 * row)

    def _edit_parts_of(self, row: int) -> None:
        if self._form_view[row] == _MATRIX:
            self.decompose(np.array([row]))
        self._form_view[row] = _PARTS
        self.dirty_bytes[row], self.stale_reads = 1, 0

    def set_translations(self, rows: Array, values: Array) -> None:
        at = _quick(rows)
        if at is rows and len(rows) > _WORTH_A_SLICE and values.ndim == 2:
            self.translation.view(_VECTOR)[:, 0][rows] = np.ascontiguousarray(values, float).view(_VECTOR)[:, 0]
        else:
            self.translation[at] = values
        self.moved[at], self.stale_reads = True, 0

    def set_rotations(self, rows: Array, values: Array) -> None:
        self.decompose(rows)
        at = _quick(rows)
        self.rotation[at], self.form[at] = values, _PARTS
        self.touch(at)

    def set_scales(self, rows: Array, values: Array) -> None:
        self.decompose(rows)
        at = _quick(rows)
        self.scale[at], self.form[at] = values, _PARTS
        self.touch(at)

    def set_matrices(self, rows: Array, matrices: Array) -> None:
        self.linear[rows], self.form[rows] = matrices[..., :3, :3], _MATRIX
        self.translation[rows] = matrices[..., :3, 3]
        self.touch(rows)

    def matrices(self, rows: Array) -> Array:
        self.compose(rows)
        return affine.square(self.linear[rows], self.translation[rows])

    def compose(self, rows: Array) -> None:
        """Bring `linear` up to date."""
        if len(rows) <= _FEW:
            for row in rows.tolist():
                if self._form_view[row] == _PARTS:
                    self.linear_of(row)
        elif len(rows := rows[self.form[rows] == _PARTS]):
            at, parts = _quick(rows), (column.take(rows, axis=0) for column in (self.rotation, self.shear, self.scale))
            self.linear[at], self.form[at] = affine.compose(*parts), _BOTH

    def decompose(self, rows: Array) -> None:
        """Bring `rotation`, `shear` and `scale` up to date."""
        if len(rows := rows[self.form[rows] == _MATRIX]):
            self.rotation[rows], self.shear[rows], self.scale[rows] = affine.decompose(self.linear[rows])
            self.form[rows] = _BOTH
