"""Tells outliers from the distant parts of a model, given a box for each part.

A part is an outlier only if it is far from the bulk, if such parts are rare, and if it would be a mere speck in a view
of everything. When in doubt it is kept, because a small image of a model is better than a cropped one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array

_BULK_SHARE = 0.8  # The bulk's radius holds this share of the weight.
_FAR, _VERY_FAR = 3, 30  # These are distances from the bulk's centre, in its radii.
_RARE, _RARE_IF_VERY_FAR = 0.02, 0.1  # Outliers have at most this share of the weight.
_LINK = 1 / 20  # Parts form a group if they are within this fraction of their distance, or within the bulk's radius.
_MAX_CELLS = 1500  # Parts in more places than this are not a few.

_LOOSE_COUNT = 8  # A group with fewer primitives has no shape, and is judged by its largest part.
_LOOSE_SIZE = (1 / 20, 2 / 3)  # These are the greatest sizes, as fractions of the distance and of the bulk's diagonal.
_OBJECT_SIZE = (1 / 250, 1 / 5)
_CLUMP_COUNT, _CLUMP_SIZE = 32, 1 / 100  # So few points, in so small a fraction of their distance, show no shape.


class Bulk(NamedTuple):
    """The sphere that holds most of a model."""

    centre: Array
    radius: float

    @classmethod
    def of(cls, low: Array, high: Array, weights: Array) -> Bulk:
        centre = np.array([_quantile(values, weights, 0.5) for values in ((low + high) / 2).T])
        return cls(centre, _quantile(lengths(np.maximum(high - centre, centre - low)), weights, _BULK_SHARE))

    def distances(self, low: Array, high: Array) -> Array:
        """Return the distance from the centre to the nearest point of each box."""
        return lengths(self.centre.clip(low, high) - self.centre)

    def is_far(self, distances: Array) -> Array:
        return (distances > _FAR * self.radius) & (self.radius > 0)


def lengths(vectors: Array) -> Array:
    result: Array = np.sqrt(np.einsum("...i,...i", vectors, vectors))
    return result


def _quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values, kind="stable")
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, share * totals[-1])]])


def find(low: Array, high: Array, counts: Array, shares: Array, bulk: Bulk, diagonal: float) -> Array:
    """Return which of the far parts are outliers.

    Each part has a box, a count of primitives and a share of the whole weight. `diagonal` is that of the other parts.
    """
    middles, sizes = (low + high) / 2 - bulk.centre, lengths(high - low)
    distances = lengths(middles)
    if (groups := _groups(middles, np.maximum(_LINK * distances, bulk.radius))) is None:
        return np.zeros(len(low), bool)
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    size = lengths(np.maximum.reduceat(high[order], starts) - np.minimum.reduceat(low[order], starts))
    count, largest = np.add.reduceat(counts[order], starts), np.maximum.reduceat(sizes[order], starts)
    distance = np.minimum.reduceat(distances[order], starts)

    is_speck = size < np.minimum(_OBJECT_SIZE[0] * distance, _OBJECT_SIZE[1] * diagonal)
    is_speck |= (count < _LOOSE_COUNT) & (largest < np.minimum(_LOOSE_SIZE[0] * distance, _LOOSE_SIZE[1] * diagonal))
    is_speck |= (count == 1) & (size < _LOOSE_SIZE[0] * distance)
    is_speck |= (count < _CLUMP_COUNT) & (largest == 0) & (size < _CLUMP_SIZE * distance)
    found: Array = is_speck[groups]
    if shares[found].sum() > _RARE:
        found &= (distances > _VERY_FAR * bulk.radius) & (shares[found].sum() <= _RARE_IF_VERY_FAR)
    return found


def _groups(points: Array, reaches: Array) -> Array | None:
    """Number the chains of points that are within each other's reach, or return None if they are too scattered."""
    # One point stands for each cell of a grid that is coarser further out. No coordinate is over 4 / _LINK cells.
    levels = np.floor(np.log2(reaches / 2))
    cells = np.floor(points / np.exp2(levels)[:, None]).astype(np.int64) + 128
    keys = levels.astype(np.int64) << 24 | cells[:, 0] << 16 | cells[:, 1] << 8 | cells[:, 2]
    _, firsts, cell_of = np.unique(keys, return_index=True, return_inverse=True)
    if len(firsts) > _MAX_CELLS:
        return None
    points, reaches = points[firsts], reaches[firsts]
    one, other = np.nonzero(lengths(points[:, None] - points) <= np.maximum(reaches[:, None], reaches))
    labels, previous = np.arange(len(points)), None
    while previous is None or (labels != previous).any():
        previous = labels.copy()
        np.minimum.at(labels, one, previous[other])
        labels = labels[labels]
    groups: Array = np.unique(labels, return_inverse=True)[1][cell_of]
    return groups
