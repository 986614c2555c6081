"""Finds faces that are given twice, back to back, as SketchUp writes a surface with a material on each side.

Each position is hashed to a point of an integer plane. A face's signed area there depends only on its outline, however
it was triangulated and whichever vertices it uses, and its twin has the negative of that area.
"""

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import polygons

_PROBES = 1 << 10
_ALWAYS_SEARCHED = 1 << 12
_TABLE_BITS = 18
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_PLANE_STEPS = 1 << 10


def find(positions: Array, triangles: Array, faces: Array | None = None) -> Array:
    """Return which triangles have a twin behind them. `faces` is the polygon of each, in ascending order."""
    count = len(triangles)
    if count < 2 or (count > _ALWAYS_SEARCHED and not _probes_find_any(positions, triangles)):
        return np.zeros(count, bool)
    across = _hashed(positions)
    x, y = across[triangles.T], _mixed(across)[triangles.T]
    areas = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
    is_twin = _has_negative(areas)
    if faces is not None and faces[-1] - faces[0] + 1 < count:
        is_twin |= _has_negative(areas, faces)
    if len(rest := np.flatnonzero(~is_twin)):
        is_twin[rest] = _has_negative(areas[rest], _planes(positions, triangles[rest]))
    return is_twin


def sides(positions: Array, triangles: Array) -> Array:
    """Return a flag for each corner that tells the two sides of a doubled surface apart at its vertex."""
    normals = polygons.area_normals(positions, triangles)
    examples = np.zeros(len(positions), np.intp)
    examples[triangles] = np.arange(len(triangles))[:, None]
    is_behind: Array = np.einsum("ij,ikj->ik", normals, normals[examples[triangles]]) < 0
    return is_behind


def _has_negative(areas: Array, groups: Array | None = None) -> Array:
    """Return whether each area, or the sum over its group, is the negative of another."""
    members: Array | slice = slice(None)
    if groups is not None:
        labels, members = np.unique(groups, return_inverse=True)
        areas, parts = np.zeros(len(labels), np.uint64), areas
        np.add.at(areas, members, parts)
    ordered = np.sort(areas)
    found: Array = (ordered.take(np.searchsorted(ordered, -areas), mode="clip") == -areas) & (areas != 0)
    return found[members]


def _planes(positions: Array, triangles: Array) -> Array:
    """Return a label for each triangle's plane and the way in which it faces."""
    normals = _unit_normals(positions, triangles)
    points = positions[triangles[:, 0]].astype(np.float64)
    points -= points[0]
    heights = np.einsum("ij,ij->i", normals, points) / (np.abs(points).max() or 1)
    return _hashed(np.rint(np.column_stack([normals, heights]) * _PLANE_STEPS))


def _probes_find_any(positions: Array, triangles: Array) -> bool:
    """Return whether any of a sample of the triangles touches one that faces the other way. This is much quicker."""
    probes = triangles[np.random.default_rng(0).integers(len(triangles), size=_PROBES)]
    points = positions[probes.ravel()]
    table = np.zeros(1 << _TABLE_BITS, bool)
    table[_slots(points)] = True
    if len(positions) < len(triangles):
        near = triangles[table.take(_slots(positions)).take(triangles[:, 0])]
    else:
        near = triangles[table.take(_slots(positions.take(triangles[:, 0], axis=0)))]
    backwards = np.rint(-8 * _unit_normals(positions, probes)).repeat(3, axis=0)
    wanted = _hashed(np.hstack([points, backwards]))[backwards.any(axis=1)]
    held = _hashed(np.hstack([positions[near[:, 0]], np.rint(8 * _unit_normals(positions, near))]))
    return bool(np.isin(wanted, held).any())


def _slots(points: Array) -> Array:
    with np.errstate(over="ignore"):
        sums = (points[:, 0] + 0.7548777 * points[:, 1] + 0.5698403 * points[:, 2] + 0.0).astype(
            points.dtype, copy=False
        )
    bits = sums.view(f"u{sums.itemsize}")
    slots: Array = bits * _MULTIPLIER.astype(bits.dtype) >> bits.dtype.type(8 * sums.itemsize - _TABLE_BITS)
    return slots.view(f"i{sums.itemsize}")  # `take` would copy unsigned indices.


def _unit_normals(positions: Array, triangles: Array) -> Array:
    normals = polygons.area_normals(positions, triangles)
    lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))
    unit: Array = normals / np.where(lengths > 0, lengths, 1)[:, None]
    return unit


def _hashed(rows: Array) -> Array:
    hashes = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        hashes = _mixed(hashes ^ (column.astype(np.float64) + 0.0).view(np.uint64))  # Adding 0 turns -0 into 0.
    return hashes


def _mixed(values: Array) -> Array:
    for _ in range(2):
        values = (values ^ values >> np.uint64(32)) * _MULTIPLIER
    mixed: Array = values ^ values >> np.uint64(29)
    return mixed
