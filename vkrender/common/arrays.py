"""Small array idioms that replace Python loops."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array

_IN_A_PIECE, _WORTH_A_SLICE = 8192, 256
_MOST_FOR_ONE_THREAD = 250_000  # This counts the multiplications in one product.


def grown(array: Array, length: int, fill: ArrayLike = 0) -> Array:
    """Return `array` if it has `length` rows, or else a copy with room to spare, whose new rows hold `fill`."""
    if len(array) >= length:
        return array
    larger = np.empty((max(length, len(array) * 3 // 2, 16), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    larger[len(array) :] = fill
    return larger


def spans(starts: Array, counts: Array) -> Array:
    """Return the concatenation of `range(start, start + count)` for each pair."""
    ends = np.cumsum(counts)
    result: Array = np.repeat(starts - ends + counts, counts) + np.arange(ends[-1] if len(ends) else 0)
    return result


def run_edges(values: Array) -> Array:
    """Return the start of each run of equal values, followed by the end of the last run."""
    edges = np.ones(len(values) + 1, bool)
    np.not_equal(values[1:], values[:-1], out=edges[1:-1])
    return edges.nonzero()[0]


def quick_index(ascending: Array) -> Array | slice:
    """Return a slice if the distinct, ascending indices have no gap. NumPy is several times faster with one."""
    if len(ascending) and ascending[-1] - ascending[0] == len(ascending) - 1:
        return slice(int(ascending[0]), int(ascending[-1]) + 1)
    return ascending


def quick_indices(ascending: Array) -> list[Array | slice]:
    """Return the indices as a list of slices if they have few gaps, or else as a list of one array."""
    whole = quick_index(ascending)
    if isinstance(whole, slice) or len(ascending) < _WORTH_A_SLICE:
        return [whole]
    edges = run_edges(ascending - np.arange(len(ascending)))
    if len(edges) * _WORTH_A_SLICE > len(ascending):
        return [whole]
    return [quick_index(ascending[start:end]) for start, end in pairwise(edges.tolist())]


def pieces(length: int) -> list[slice]:
    """Return slices that cover `length` rows, each short enough for the work on it to stay in the cache."""
    return [slice(start, min(start + _IN_A_PIECE, length)) for start in range(0, length, _IN_A_PIECE)]


def product(left: Array, right: Array) -> Array:
    """Return `left @ right` for two matrices, computed in pieces small enough for BLAS to use one thread.

    Once woken, its other threads spin for many frames, on the cores that a software driver needs.
    """
    (rows, inner), columns = left.shape, right.shape[1]
    if rows * inner * columns <= _MOST_FOR_ONE_THREAD:
        whole: Array = left @ right
        return whole
    step = max(_MOST_FOR_ONE_THREAD // (inner * min(rows, columns)), 1)
    result: Array = np.empty((rows, columns), np.result_type(left, right))
    for start in range(0, max(rows, columns), step):
        some = slice(start, start + step)
        if rows > columns:
            np.matmul(left[some], right, out=result[some])
        else:
            np.matmul(left, right[:, some], out=result[:, some])
    return result
