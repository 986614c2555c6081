"""Normals for the corners that an OBJ file gives none."""

from __future__ import annotations

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import assembly, polygons

FLAT = 0


def normals(positions: Array, triangles: Array, groups: Array) -> tuple[Array, Array]:
    """Normals, and the row of each corner of `triangles` among them.

    The triangles of one smoothing group share a normal where they share a vertex. Each counts by its angle there,
    so the result does not depend on how a polygon was split.
    """
    facing = polygons.area_normals(positions, triangles)
    areas = np.linalg.norm(facing, axis=1, keepdims=True)
    corners = positions.take(triangles, axis=0)
    edges = np.roll(corners, -1, axis=1) - corners
    angles = np.arctan2(areas, -np.einsum("ijk,ijk->ij", edges, np.roll(edges, 1, axis=1)))
    shares = angles[:, :, None] * np.divide(facing, areas, out=np.zeros_like(facing), where=areas > 0)[:, None]
    owners = np.where(groups == FLAT, -1 - np.arange(len(groups)), groups)
    examples, rows = assembly.distinct(triangles.ravel(), np.repeat(owners, 3))
    sums = polygons.row_sums(shares.reshape(-1, 3), rows, len(examples))
    return assembly.usable_normals(sums)[0], rows.reshape(-1, 3)
