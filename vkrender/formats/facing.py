"""Makes a mesh's winding and normals agree, so that each face is lit on the side from which it is seen."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import polygons, twins

REWOUND = "faces that are wound against their normals are reversed"

_SAMPLE = 1 << 12
# Foliage has normals that are bent on purpose, so only those within 30° of straight behind show that a mesh is flawed.
_OPPOSED_COSINE = -np.cos(np.radians(30))
# Smoothing leaves a few slivers opposed in many a good mesh.
_LEAST_OPPOSED_AREA = 0.01


class Facing(NamedTuple):
    """Three flags for each triangle."""

    is_reversed: Array
    """Its corners must be put in the opposite order."""
    is_negated: Array
    """Its normals must be negated, because they are those of its twin."""
    is_twin: Array
    """Another face covers its back, so only its front may be drawn."""


class Surface(NamedTuple):
    vertices: dict[str, Array]
    triangles: Array
    facing: Facing


def examine(
    positions: Array, triangles: Array, normals: Array | None, normal_rows: Array, faces: Array | None
) -> Facing:
    """Say what each triangle needs. `normal_rows` picks each corner's normal, which is a unit vector or zero."""
    is_twin = twins.find(positions, triangles, faces)
    none = np.zeros(len(triangles), bool)
    if normals is None or not is_flawed(positions, triangles, normals, normal_rows):
        return Facing(none, none, is_twin)
    is_opposed = _opposed(positions, triangles, normals[normal_rows], 0)[0]
    is_twin_after = twins.find(positions, reverse(triangles, is_opposed), faces)
    is_negated = is_opposed & is_twin & ~is_twin_after
    return Facing(is_opposed & ~is_negated, is_negated, is_twin | is_twin_after)


def is_flawed(positions: Array, triangles: Array, normals: Array, normal_rows: Array) -> bool:
    """Return True if a sample of the triangles shows that more than a few are wound against their normals."""
    sample: Array | slice = slice(None)
    if len(triangles) > _SAMPLE:
        sample = np.random.default_rng(0).integers(len(triangles), size=_SAMPLE)
    is_opposed, areas = _opposed(positions, triangles[sample], normals[normal_rows[sample]], _OPPOSED_COSINE)
    return bool(areas[is_opposed].sum() > _LEAST_OPPOSED_AREA * areas.sum())


def reverse(corners: Array, is_reversed: Array) -> Array:
    return np.where(is_reversed[:, None], corners[:, [0, 2, 1]], corners) if is_reversed.any() else corners


def repair(vertices: dict[str, Array], triangles: Array, faces: Array | None, warn: Callable[[str], None]) -> Surface:
    """Apply `examine` to a mesh with an array for each attribute. Twins get normals of their own where they need to."""
    positions, normals = vertices["positions"], vertices.get("normals")
    facing = examine(positions, triangles, normals, triangles, faces)
    if facing.is_reversed.any():
        warn(REWOUND)
        triangles = reverse(triangles, facing.is_reversed)
    if normals is None or not facing.is_twin.any():
        return Surface(vertices, triangles, facing)
    # The two sides cancel where a program averages their normals.
    is_cancelled = facing.is_twin & (np.count_nonzero(normals, axis=1) == 0)[triangles].any(axis=1)
    if len(chosen := np.flatnonzero(facing.is_negated | is_cancelled)):
        corners = triangles[chosen].astype(np.intp)
        keys = 2 * corners + twins.sides(positions, corners)
        keys, numbers = np.unique((2 * keys + is_cancelled[chosen, None]).ravel(), return_inverse=True)
        rows, numbers = keys // 4, numbers.reshape(-1, 3)
        smooth = polygons.smooth_normals(positions, corners, numbers, len(rows))
        smooth /= np.maximum(np.linalg.norm(smooth, axis=1, keepdims=True), 1e-30)
        vertices = {name: np.concatenate([values, values[rows]]) for name, values in vertices.items()}
        vertices["normals"][len(positions) :] = np.where(keys[:, None] % 2, smooth, -normals[rows])
        triangles = triangles.astype(np.intp)
        triangles[chosen] = len(positions) + numbers
    return Surface(vertices, triangles, facing)


def _opposed(positions: Array, triangles: Array, normals: Array, cosine: float) -> tuple[Array, Array]:
    """Return whether each triangle's normals all point behind it, their mean by `cosine`, and twice its area."""
    own = polygons.area_normals(positions, triangles)
    areas = np.sqrt(np.einsum("ij,ij->i", own, own))
    a, b, c = np.einsum("ij,ikj->ki", own, normals)
    sums = normals[:, 0] + normals[:, 1] + normals[:, 2]
    limits = cosine * areas * np.sqrt(np.einsum("ij,ij->i", sums, sums))
    return (a < 0) & (b < 0) & (c < 0) & (a + b + c < limits), areas
