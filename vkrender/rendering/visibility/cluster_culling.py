"""Culls big meshes a cluster of triangles at a time, against the frustum and by the cone of their normals.

It is for software drivers, where a triangle costs far more than testing its cluster does. A GPU is quicker without.
A cluster is a run of the mesh's own order, so what is left is drawn in the order that it would have been.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import spans
from vkrender.common.checks import Array
from vkrender.rendering.view import View, are_inside

TRIANGLES = 128
FEWEST_TRIANGLES = 16 * TRIANGLES

_CLUSTERS_AT_A_TIME = 256  # so that the work stays in the cache
_CONE_MARGIN = 0.02  # the rasteriser's rounding can turn a triangle that is nearly edge on


class Clustered(NamedTuple):
    """Items in view that have clusters: their ranges of a table, and where they are."""

    first: Array
    size: Array
    linear: Array
    origin: Array
    stretch: Array
    facing: Array
    """1 where back faces are culled, -1 where front faces are, and 0 where neither is."""


def describe(positions: Array, triangles: Array) -> Array:
    """A row for each cluster: a sphere's centre and radius, then a cone's axis and the sine of its half angle."""
    columns, step = np.ascontiguousarray(positions.T), _CLUSTERS_AT_A_TIME * TRIANGLES
    return np.vstack([_describe(columns, triangles[start : start + step]) for start in range(0, len(triangles), step)])


def _describe(columns: Array, triangles: Array) -> Array:
    padded = np.pad(triangles, ((0, -len(triangles) % TRIANGLES), (0, 0)), mode="edge")
    # The axes are coordinate, corner, cluster and triangle.
    corners = columns.take(padded.T, axis=1).reshape(3, 3, -1, TRIANGLES)
    low, high = corners.min(axis=3).min(axis=1), corners.max(axis=3).max(axis=1)
    radii = np.linalg.norm((high - low).astype(np.float64), axis=0) / 2
    scale = np.divide(1, radii, out=np.zeros_like(radii), where=radii > 1e-30).astype(np.float32)[:, None]
    (ax, ay, az), (bx, by, bz) = (corners[:, 1] - corners[:, 0]) * scale, (corners[:, 2] - corners[:, 0]) * scale
    normals = np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])
    lengths = np.sqrt((normals * normals).sum(axis=0))
    normals /= np.maximum(lengths, 1e-30)
    axes = normals.sum(axis=2)
    axes /= np.maximum(np.linalg.norm(axes, axis=0), 1e-30)
    cosines = np.where(lengths > 0, (normals * axes[:, :, None]).sum(axis=0), 1).min(axis=1)
    sines = np.where(cosines > 0, np.sqrt(np.maximum(1 - cosines**2, 0)) + _CONE_MARGIN, 2)
    return np.vstack([low / 2 + high / 2, radii, axes, sines]).T


def visible_runs(table: Array, items: Clustered, view: View) -> tuple[Array, Array, Array]:
    """The runs of clusters to draw: which of `items` each is in, its first cluster there, and how many it has."""

    def each(values: Array) -> Array:
        """From a row for each item to a column for each cluster."""
        return values.T if len(values) == 1 else values.T.repeat(items.size, axis=-1)

    owner = np.repeat(np.arange(len(items.first)), items.size)
    clusters = np.ascontiguousarray(table.take(spans(items.first, items.size), axis=0).T)
    centres, radii, axes, sines = clusters[:3], clusters[3], clusters[4:7], clusters[7]
    spheres, (x, y, z) = np.ones((5, len(owner))), each(items.linear) * centres[:, None]
    spheres[:3], spheres[4] = x + y + z + each(items.origin), radii * each(items.stretch * 1.001)
    is_seen = are_inside(view.planes(1), spheres)

    # Which side of a face the eye is on does not change under an affine map, so the cones stay in mesh space.
    is_solid = np.abs(np.linalg.det(items.linear)) > 1e-9 * items.stretch**3
    to_mesh = np.linalg.inv(np.where(is_solid[:, None, None], items.linear, np.eye(3)))
    if view.is_perspective:
        rays = centres - each(np.einsum("nij,nj->ni", to_mesh, view.eye - items.origin))
    else:
        rays, radii = each(to_mesh @ -view.axes[:, 2]), 0
    away = (rays * axes).sum(axis=0) * each(items.facing * is_solid)
    is_seen &= away <= sines * np.sqrt((rays * rays).sum(axis=0)) + radii * (1 + sines)

    # One run for each stretch of visible clusters within an item.
    joins = is_seen[1:] & is_seen[:-1] & (owner[1:] == owner[:-1])
    starts, ends = (is_seen & ~np.r_[False, joins]).nonzero()[0], (is_seen & ~np.r_[joins, False]).nonzero()[0]
    return owner[starts], starts - (np.cumsum(items.size) - items.size)[owner[starts]], ends + 1 - starts
