"""Triangulates polygons, many at a time."""

import numpy as np

from vkrender.common.arrays import spans
from vkrender.common.checks import Array

# Ear clipping takes quadratic time, so a concave polygon with more corners than this stays a fan.
MAX_CONCAVE_CORNERS = 16_384
# A polygon that does not cross itself needs at most three tries for each corner.
_TRIES_PER_CORNER = 4


def triangulate(positions: Array, counts: Array, indices: Array) -> tuple[Array, Array]:
    """Return the polygons' triangles in order (N×3, as positions in `indices`), and the polygon of each.

    `indices` is the polygons' vertex indices, concatenated and all in range, and `counts` is how many each has. A
    polygon of n corners gives n - 2 triangles with its winding, or none if n is under 3.
    """
    counts = np.asarray(counts, np.intp)
    if (counts == 3).all():
        return np.arange(3 * len(counts)).reshape(-1, 3), np.arange(len(counts))
    starts, made = np.cumsum(counts) - counts, np.maximum(counts - 2, 0)
    polygons = np.repeat(np.arange(len(counts)), made)
    seconds = spans(starts + 1, made)
    triangles = np.column_stack([starts[polygons], seconds, seconds + 1])
    with np.errstate(all="ignore"):
        normals, is_folded = _fan_normals(positions, indices[triangles], polygons, len(counts))
        folded = np.flatnonzero(is_folded & (counts <= MAX_CONCAVE_CORNERS))
        widths, firsts = np.ceil(np.log2(counts[folded])), np.cumsum(made) - made
        for width in np.unique(widths):
            batch = folded[widths == width]
            sizes = counts[batch]
            corners = starts[batch, None] + np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)
            ears = _clip_ears(_flattened(positions[indices[corners]], normals[batch]), sizes)
            triangles[spans(firsts[batch], sizes - 2)] = ears + np.repeat(starts[batch], sizes - 2)[:, None]
    return triangles, polygons


def area_normals(positions: Array, triangles: Array) -> Array:
    """Return each triangle's normal, with twice its area as its length."""
    first, second, third = (positions.take(corner, axis=0).astype(np.float64) for corner in triangles.T)
    return np.cross(second - first, third - first)


def smooth_normals(positions: Array, triangles: Array, rows: Array, count: int) -> Array:
    """Return `count` unnormalised normals. `rows` says which of them each corner of `triangles` adds to.

    A triangle is weighted by its angle at the corner, so the result does not depend on how a polygon was split.
    """
    facing = area_normals(positions, triangles)
    areas = np.linalg.norm(facing, axis=1, keepdims=True)
    corners = positions.take(triangles, axis=0)
    edges = np.roll(corners, -1, axis=1) - corners
    angles = np.arctan2(areas, -np.einsum("ijk,ijk->ij", edges, np.roll(edges, 1, axis=1)))
    shares = angles[:, :, None] * np.divide(facing, areas, out=np.zeros_like(facing), where=areas > 0)[:, None]
    return _row_sums(shares.reshape(-1, 3), rows.ravel(), count)


def _row_sums(rows: Array, groups: Array, count: int) -> Array:
    """Return the sum of the rows of each of `count` groups."""
    return np.column_stack([np.bincount(groups, column, count) for column in rows.T])


def _fan_normals(positions: Array, triangles: Array, polygons: Array, count: int) -> tuple[Array, Array]:
    """Return each polygon's normal, and whether a triangle of its fan faces the other way, and so is outside it."""
    own = area_normals(positions, triangles)
    normals = _row_sums(own, polygons, count)
    is_folded = np.zeros(count, bool)
    is_folded[polygons[np.einsum("ij,ij->i", own, normals[polygons]) < 0]] = True
    return normals, is_folded


def _flattened(points: Array, normals: Array) -> Array:
    """Project P×C×3 corners to counter-clockwise complex numbers. Dropping an axis keeps straight lines exact."""
    rows, axis = np.arange(len(points)), np.abs(normals).argmax(axis=1)
    across, up = points[rows, :, (axis + 1) % 3], points[rows, :, (axis + 2) % 3]
    flat: Array = across + 1j * up * np.sign(normals[rows, axis])[:, None]
    return flat


def _turn(start: Array, end: Array, point: Array) -> Array:
    """Return a value that is positive where `point` is left of the line from `start` to `end`."""
    along, out = end - start, point - start
    turn: Array = along.real * out.imag - along.imag * out.real
    return turn


def _clip_ears(points: Array, sizes: Array) -> Array:
    """Clip the ears of all the polygons in lockstep. Each row of `points` is padded to the longest."""
    places = np.arange(points.shape[1])
    before, after = (places - 1) % sizes[:, None], (places + 1) % sizes[:, None]
    # An ear that contains any corner contains a reflex one, and clipping never makes a corner reflex.
    is_inward = _turn(np.take_along_axis(points, before, 1), points, np.take_along_axis(points, after, 1)) <= 0
    is_inward &= places < sizes[:, None]
    order = np.argsort(~is_inward, axis=1, kind="stable")[:, : is_inward.sum(axis=1).max()]
    inward = np.take_along_axis(np.where(is_inward, points, np.nan), order, 1)

    ends = np.cumsum(sizes - 2)
    ears = np.empty((ends[-1], 3), np.intp)
    rows, tips, slots, tries = np.arange(len(sizes)), np.zeros_like(sizes), ends - sizes + 2, 0
    while len(rows):
        corners = np.column_stack([before[rows, tips], tips, after[rows, tips]])
        clip = _is_ear(points[rows[:, None], corners], inward[rows]) | (tries > _TRIES_PER_CORNER * sizes[rows])
        clipped, (left, _, right) = rows[clip], corners[clip].T
        ears[slots[clipped]] = corners[clip]
        slots[clipped] += 1
        inward[clipped] = np.where(order[clipped] == tips[clip, None], np.nan, inward[clipped])
        after[clipped, left], before[clipped, right] = right, left
        # Only the neighbours of an ear can become ears, so a step back misses none.
        is_open = slots[rows] < ends[rows]
        rows, tips, tries = rows[is_open], np.where(clip, corners[:, 0], corners[:, 2])[is_open], tries + 1
    return ears


def _is_ear(triangles: Array, others: Array) -> Array:
    a, b, c = triangles.T[:, :, None]
    turn = _turn(a, b, c)[:, 0]
    inside = (_turn(a, b, others) >= 0) & (_turn(b, c, others) >= 0) & (_turn(c, a, others) >= 0)
    inside &= (others != a) & (others != b) & (others != c)  # The bridge to a hole visits its ends twice.
    is_ear: Array = (turn == 0) | ((turn > 0) & ~inside.any(axis=1))
    return is_ear
