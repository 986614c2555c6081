"""Reads accessors as arrays: N for scalars, N×k for vectors, and N×k×k for matrices, which act on column vectors."""

import math
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.ranges import round_up
from vkrender.formats import limits
from vkrender.formats.gltf.buffers import Buffers
from vkrender.formats.gltf.entries import Entry

# 5124, a signed 32-bit integer, is not in the specification, but some exporters write indices with it.
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
_SHAPES = {"SCALAR": (), "VEC2": (2,), "VEC3": (3,), "VEC4": (4,), "MAT2": (2, 2), "MAT3": (3, 3), "MAT4": (4, 4)}


class Accessors:
    """A cache of decoded accessors. The arrays are shared and may be views of the file, so copy one to change it."""

    def __init__(self, buffers: Buffers) -> None:
        self.buffers = buffers
        self._stored: dict[Entry, Array] = {}

    def floats(self, accessor: Entry, *types: str) -> Array:
        """Return the finite float32 values of an accessor, which must be of one of these `types`."""
        values = as_floats(self.stored(accessor, *types), accessor.flag("normalized"))
        if not np.isfinite(values).all():
            raise accessor.error("it holds a NaN or an infinity")
        return values

    def stored(self, accessor: Entry, *types: str) -> Array:
        """Return the values in the file's own component type, with sparse ones in place."""
        shape = _SHAPES[accessor.choice("type", types)]
        if accessor not in self._stored:
            self._stored[accessor] = self._read(accessor, shape)
        return self._stored[accessor]

    def _read(self, accessor: Entry, shape: tuple[int, ...]) -> Array:
        dtype, count = _component(accessor), accessor.integer("count")
        if count > limits.MAX_ELEMENTS:
            raise accessor.error(f"its count of {count:,} is over the limit of {limits.MAX_ELEMENTS:,}")
        if "bufferView" in accessor:
            values = self._elements(accessor, count, shape, dtype)
            if "sparse" not in accessor:
                return values
        else:
            values = np.broadcast_to(np.zeros((), dtype), (count, *shape))
        accessor.resources.geometry.spend(4 * count * math.prod(shape), accessor.where)
        if "sparse" in accessor:
            values = values.copy()
            self._substitute(accessor.child("sparse"), values)
        return values

    def _substitute(self, sparse: Entry, values: Array) -> None:
        count, indices = sparse.integer("count"), sparse.child("indices")
        rows = self._elements(indices, count, (), _component(indices))
        check_indices(rows, len(values), indices, "elements")
        values[rows] = self._elements(sparse.child("values"), count, values.shape[1:], values.dtype)

    def _elements(self, owner: Entry, count: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
        view = owner.link("bufferView", "bufferViews")
        data, offset = self.buffers.view(view), owner.integer("byteOffset", 0)
        steps = [dtype.itemsize] * len(shape)
        size = padded_size = dtype.itemsize * math.prod(shape)
        if len(shape) == 2:
            # A matrix is stored a column at a time, and each column starts on a multiple of four bytes.
            column = shape[0] * dtype.itemsize
            steps[1] = round_up(column, 4)
            padded_size = steps[1] * shape[1]
            size = padded_size - steps[1] + column
        stride = view.integer("byteStride", 0) or padded_size
        if stride < size:
            raise owner.error(f"its elements have {size} bytes, but the byteStride of {view.place} is {stride}")
        if not count:
            return np.empty((0, *shape), dtype)
        if (end := offset + stride * (count - 1) + size) > len(data):
            raise owner.error(f"its {count:,} elements need {end:,} bytes, but {view.place} has {len(data):,}")
        return np.ndarray((count, *shape), dtype, data, offset, (stride, *steps))


def as_floats(stored: Array, normalized: bool) -> Array:
    """Return float32 values. Normalised integers run from 0, or from -1, to 1."""
    with np.errstate(all="ignore"):  # Draco can hold doubles. Callers reject values that are not finite.
        values = stored.astype(np.float32, copy=False)
    if normalized and stored.dtype.kind in "iu":
        values /= np.float32(np.iinfo(stored.dtype).max)
        np.maximum(values, -1, out=values)
    return values


def check_indices(indices: Array, limit: int, owner: Entry, things: str) -> None:
    if indices.dtype.kind == "f":
        raise owner.error("indices must be integers, not floats")
    if indices.size and (int(indices.max()) >= limit or (indices.dtype.kind == "i" and indices.min() < 0)):
        wide = indices.astype(np.int64)
        first = int(((wide < 0) | (wide >= limit)).argmax())
        raise owner.error(f"index {first} is {wide[first]}, which is out of range: there are {limit} {things}")


def _component(owner: Entry) -> np.dtype[Any]:
    return np.dtype(_COMPONENTS[owner.choice("componentType", _COMPONENTS)])
