"""The local transforms of a graph's nodes, one per row."""

from __future__ import annotations

import math
import struct
from typing import Any

import numpy as np

from vkrender.common import checks
from vkrender.common.arrays import grown
from vkrender.common.checks import Array
from vkrender.spatial import affine, quaternion

# These say which form of a row's linear part is current. The other is computed on demand, for many rows at once.
_BOTH, _MATRIX, _PARTS = range(3)

_DEFAULTS: dict[str, Any] = {
    "translation": np.zeros(3),
    "linear": np.eye(3),
    "rotation": np.array(quaternion.IDENTITY),
    "shear": np.zeros(3),
    "scale": np.ones(3),
    "form": np.uint8(_BOTH),
    "dirty": np.uint8(0),
}
_FEW = 12  # Up to this many rows, plain Python is faster than NumPy.
_pack3, _pack4, _pack9 = (struct.Struct(f"{count}d").pack_into for count in (3, 4, 9))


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
    dirty: Array
    """Non-zero for the rows whose world state is out of date."""

    def __init__(self) -> None:
        for name, default in _DEFAULTS.items():
            setattr(self, name, np.empty((0, *default.shape), default.dtype))
        self.reserve(1)

    def reserve(self, length: int) -> None:
        for name, default in _DEFAULTS.items():
            setattr(self, name, grown(getattr(self, name), length, default))
        self._translation_view, self._rotation_view = self.translation.data, self.rotation.data
        self._linear_view = self.linear.data
        self._scale_view, self._form_view, self._dirty_view = self.scale.data, self.form.data, self.dirty.data

    def __getstate__(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in _DEFAULTS}

    def __setstate__(self, state: dict[str, Array]) -> None:
        vars(self).update({name: array.copy() for name, array in state.items()})
        self.reserve(1)

    def reset(self, rows: Array) -> None:
        for name, default in _DEFAULTS.items():
            getattr(self, name)[rows] = default

    def copy(self, rows: Array, source: Transforms, source_rows: Array) -> None:
        for name in _DEFAULTS:
            getattr(self, name)[rows] = getattr(source, name)[source_rows]
        self.dirty[rows] = 1

    def touch_one(self, row: int) -> None:
        self._dirty_view[row] = 1

    def move_one(self, row: int, position: Any) -> None:
        try:
            x, y, z = position.tolist() if type(position) is np.ndarray else position
            is_checked = math.isfinite(x + y + z)
        except (TypeError, ValueError):
            is_checked = False
        if not is_checked:
            x, y, z = checks.floats(position, "position", 3)
        _pack3(self._translation_view, 24 * row, x, y, z)
        self._dirty_view[row] = 1

    def turn_one(self, row: int, rotation: Any) -> None:
        x, y, z, w = checks.floats(rotation, "rotation", 4)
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

    def scale_of(self, row: int) -> Array:
        if self._form_view[row] == _MATRIX:
            self.decompose(np.array([row]))
        scale: Array = self.scale[row]
        return scale

    def _edit_parts_of(self, row: int) -> None:
        if self._form_view[row] == _MATRIX:
            self.decompose(np.array([row]))
        self._form_view[row], self._dirty_view[row] = _PARTS, 1

    def set_translations(self, rows: Array, values: Array) -> None:
        self.translation[rows], self.dirty[rows] = values, 1

    def set_rotations(self, rows: Array, values: Array) -> None:
        self.decompose(rows)
        self.rotation[rows], self.form[rows], self.dirty[rows] = values, _PARTS, 1

    def set_scales(self, rows: Array, values: Array) -> None:
        self.decompose(rows)
        self.scale[rows], self.form[rows], self.dirty[rows] = values, _PARTS, 1

    def set_matrices(self, rows: Array, matrices: Array) -> None:
        self.linear[rows], self.form[rows] = matrices[..., :3, :3], _MATRIX
        self.set_translations(rows, matrices[..., :3, 3])

    def matrices(self, rows: Array) -> Array:
        self.compose(rows)
        return affine.square(self.linear[rows], self.translation[rows])

    def compose(self, rows: Array) -> None:
        """Bring `linear` up to date."""
        if len(rows) <= _FEW:
            for row in rows.tolist():
                if self._form_view[row] == _PARTS:
                    parts = (column[row].tolist() for column in (self.rotation, self.shear, self.scale))
                    _pack9(self._linear_view, 72 * row, *affine.composed_entries(*parts))
                    self._form_view[row] = _BOTH
        elif len(rows := rows[self.form[rows] == _PARTS]):
            self.linear[rows] = affine.compose(self.rotation[rows], self.shear[rows], self.scale[rows])
            self.form[rows] = _BOTH

    def decompose(self, rows: Array) -> None:
        """Bring `rotation`, `shear` and `scale` up to date."""
        if len(rows := rows[self.form[rows] == _MATRIX]):
            self.rotation[rows], self.shear[rows], self.scale[rows] = affine.decompose(self.linear[rows])
            self.form[rows] = _BOTH
