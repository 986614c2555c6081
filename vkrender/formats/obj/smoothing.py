"""Computes normals for the corners that have none in the OBJ file."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import assembly, polygons, twins

FLAT = 0


def normals(positions: Array, triangles: Array, groups: Array, is_twin: Array) -> tuple[Array, Array]:
    """Return normals, and the row of each corner of `triangles` among them.

    The triangles of one smoothing group share a normal where they share a vertex, but each side of a doubled surface
    has its own.
    """
    owners = np.where(groups == FLAT, -1 - np.arange(len(groups)), groups)
    columns = [triangles.ravel(), np.repeat(owners, 3)]
    if is_twin.any():
        columns.append((twins.sides(positions, triangles) & is_twin[:, None]).ravel().astype(np.intp))
    examples, rows = assembly.distinct(*columns)
    sums = polygons.smooth_normals(positions, triangles, rows, len(examples))
    return assembly.usable_normals(sums)[0], rows.reshape(-1, 3)
