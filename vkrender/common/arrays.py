"""Small array idioms that stand in for Python loops."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array


def grown(array: Array, length: int, fill: ArrayLike = 0) -> Array:
    """`array` if it has `length` rows; else a copy with room to spare, whose new rows hold `fill`."""
    if len(array) >= length:
        return array
    larger = np.empty((max(length, len(array) * 3 // 2, 16), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    larger[len(array) :] = fill
    return larger


def spans(starts: Array, counts: Array) -> Array:
    """`range(start, start + count)` for each pair, end to end."""
    ends = np.cumsum(counts)
    result: Array = np.repeat(starts - ends + counts, counts) + np.arange(ends[-1] if len(ends) else 0)
    return result


def run_edges(values: Array) -> Array:
    """Where each run of equal values starts, and then where the last one ends."""
    edges = np.ones(len(values) + 1, bool)
    np.not_equal(values[1:], values[:-1], out=edges[1:-1])
    return edges.nonzero()[0]


def quick_index(ascending: Array) -> Array | slice:
    """A slice where distinct, ascending indices have no gap. NumPy is several times quicker with one."""
    if len(ascending) and ascending[-1] - ascending[0] == len(ascending) - 1:
        return slice(int(ascending[0]), int(ascending[-1]) + 1)
    return ascending
