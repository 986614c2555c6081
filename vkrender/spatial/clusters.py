"""Divides a big mesh into clusters, each a run of triangles with a bounding sphere and a cone of normals."""

import numpy as np

from vkrender.common.checks import Array

CLUSTER_TRIANGLES = 128
FEWEST_TRIANGLES = 16 * CLUSTER_TRIANGLES

_CLUSTERS_AT_A_TIME = 256  # This keeps the work in the processor's cache.
_CONE_MARGIN = 0.02  # The rasteriser's rounding can flip a triangle that is nearly edge-on.


def describe(positions: Array, triangles: Array) -> Array:
    """Return a row for each cluster: a centre and a radius, then a cone's axis and the sine of its half angle."""
    columns, step = np.ascontiguousarray(positions.T), _CLUSTERS_AT_A_TIME * CLUSTER_TRIANGLES
    return np.vstack([_describe(columns, triangles[start : start + step]) for start in range(0, len(triangles), step)])


def _describe(columns: Array, triangles: Array) -> Array:
    padded = np.pad(triangles, ((0, -len(triangles) % CLUSTER_TRIANGLES), (0, 0)), mode="edge")
    # The axes are coordinate, corner, cluster and triangle.
    corners = columns.take(padded.T, axis=1).reshape(3, 3, -1, CLUSTER_TRIANGLES)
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
