"""Decodes EXT_meshopt_compression: a compressed buffer view, and the filters that are applied after it."""

from collections.abc import Callable

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.gltf import meshopt_streams
from vkrender.formats.gltf.entries import Entry

EXTENSION = "EXT_meshopt_compression"


def decode(extension: Entry, data: memoryview) -> memoryview:
    mode = extension.choice("mode", ("ATTRIBUTES", "TRIANGLES", "INDICES"))
    count, stride = extension.integer("count", low=1), extension.integer("byteStride")
    unfilter, strides = _FILTERS[extension.choice("filter", _FILTERS, "NONE")]
    if stride not in (strides if mode == "ATTRIBUTES" else (2, 4)):
        raise extension.error(f"a byteStride of {stride} does not suit its mode and filter")
    extension.resources.geometry.spend(count * stride, extension.where)
    try:
        if mode == "ATTRIBUTES":
            values = unfilter(meshopt_streams.attributes(bytes(data), count, stride))
        else:
            read = meshopt_streams.triangles if mode == "TRIANGLES" else meshopt_streams.indices
            values = read(bytes(data), count).astype(f"<u{stride}")
    except ValueError as error:
        raise extension.error(f"the data cannot be decoded: {error}") from None
    return values.ravel().view(np.uint8).data


def _octahedral(rows: Array) -> Array:
    values = rows.view(f"<i{rows.shape[1] // 4}")
    x, y = values[:, :2].T / np.maximum(values[:, 2], 1).astype(np.float32)
    z = 1 - np.abs(x) - np.abs(y)
    fold = np.minimum(z, 0)
    vectors = np.array([x - np.copysign(fold, x), y - np.copysign(fold, y), z])
    values[:, :3] = np.rint(vectors * (np.iinfo(values.dtype).max / np.linalg.norm(vectors, axis=0))).T
    return values


def _quaternion(rows: Array) -> Array:
    values = rows.view("<i2")
    three = values[:, :3] / ((values[:, 3:] | 3) * np.sqrt(2))
    largest = np.sqrt(np.maximum(1 - (three * three).sum(axis=1), 0))
    places = ((values[:, 3:] & 3) + np.arange(4)) % 4
    np.put_along_axis(values, places, np.rint(np.column_stack([largest, three]).clip(-1, 1) * 32767), axis=1)
    return values


def _exponential(rows: Array) -> Array:
    values = rows.view("<i4")
    with np.errstate(over="ignore", under="ignore"):  # An infinity is rejected where it is used.
        floats: Array = np.ldexp((values << 8 >> 8).astype("<f4"), values >> 24)
    return floats


_ANY_STRIDE = range(4, 257, 4)
_FILTERS: dict[str, tuple[Callable[[Array], Array], range]] = {
    "NONE": (np.ascontiguousarray, _ANY_STRIDE),
    "OCTAHEDRAL": (_octahedral, range(4, 9, 4)),
    "QUATERNION": (_quaternion, range(8, 9)),
    "EXPONENTIAL": (_exponential, _ANY_STRIDE),
}
