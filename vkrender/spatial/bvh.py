"""A bounding volume hierarchy for NumPy. It is wide and shallow, because a call costs more than testing a box does."""

import numpy as np

from vkrender.common.checks import Array

_BRANCHES, _MOST_AT_THE_TOP = 32, 256
_MORTON_BITS = 21
_MORTON_STEPS = (
    (32, 0x1F00000000FFFF),
    (16, 0x1F0000FF0000FF),
    (8, 0x100F00F00F00F00F),
    (4, 0x10C30C30C30C30C3),
    (2, 0x1249249249249249),
)


def morton_order(points: Array) -> Array:
    """Return the order of 3×N points along a Z-order curve, in which neighbours are close together."""
    offsets = points - points.min(axis=1, keepdims=True)
    offsets /= offsets.max() or 1
    cells = (offsets * (2**_MORTON_BITS - 1)).astype(np.uint64)
    for shift, mask in _MORTON_STEPS:
        cells |= cells << shift
        cells &= mask
    order: Array = np.argsort(cells[0] | cells[1] << 1 | cells[2] << 2)
    return order


class Bvh:
    """A tree over at least one box, given as 3×N corners. It groups neighbours, so sort them by `morton_order`."""

    def __init__(self, low: Array, high: Array) -> None:
        self._levels: list[Array] = []
        """From the top down. Each is groups × 7 × boxes, and box `i` of one level bounds group `i` of the next."""
        while low.shape[1] > _MOST_AT_THE_TOP:
            self._levels.insert(0, _grouped(low, high, _BRANCHES))
            starts = np.arange(0, low.shape[1], _BRANCHES)
            low, high = np.minimum.reduceat(low, starts, axis=1), np.maximum.reduceat(high, starts, axis=1)
        self._levels.insert(0, _grouped(low, high, low.shape[1]))

    def query(self, test: Array) -> tuple[Array, Array]:
        """Return the boxes that a ray meets, and the least depth of each. `test` comes from `rays.box_test`."""
        results = test.dot(self._levels[0][0])
        boxes = places = (np.maximum.reduce(results[1:]) <= 0).nonzero()[0]
        if len(self._levels) == 1 or not len(boxes):
            return boxes, results[0].take(places)
        for level in self._levels[1:]:
            results = test @ level.take(boxes, axis=0)
            groups, places = (np.maximum.reduce(results[:, 1:], axis=1) <= 0).nonzero()
            boxes = boxes.take(groups) * _BRANCHES + places
        return boxes, results[groups, 0, places]


def _grouped(low: Array, high: Array, size: int) -> Array:
    """The last group is filled with NaN, which no ray meets."""
    count = low.shape[1]
    boxes = np.full((7, -(-count // size) * size), np.nan)
    centres, halves = np.add(low, high, dtype=np.float64) / 2, np.subtract(high, low, dtype=np.float64) / 2
    # Rounding must not lose a ray that grazes a box, or a box that has no thickness.
    room = 1e-7 * halves.max(axis=0) + 1e-13 * np.abs(centres).max(axis=0)
    boxes[:3, :count], boxes[3], boxes[4:, :count] = centres, 1, halves + room
    return np.ascontiguousarray(boxes.reshape(7, -1, size).transpose(1, 0, 2))
