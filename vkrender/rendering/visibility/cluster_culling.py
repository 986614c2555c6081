"""Culls big meshes a cluster of triangles at a time, against the frustum and by the cone of their normals.

This is for software drivers, where a triangle costs far more than testing its cluster does. A cluster is a run of the
mesh's own order, so the remaining triangles are drawn in the order that they would have been.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import spans
from vkrender.common.checks import Array
from vkrender.gpu import instrumentation
from vkrender.rendering.resources.draw_items import FIRST_INDEX, INDEX_COUNT
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.view import View
from vkrender.rendering.visibility.frustum_culling import are_inside
from vkrender.spatial.clusters import CLUSTER_TRIANGLES


class ClusterTest(NamedTuple):
    """`rejects` is a further test of the clusters that are left. It takes their spheres and their items."""

    view: View
    culls_back_faces: bool = True
    rejects: Callable[[Array, Array], Array] | None = None


def cull_clusters(
    graph: GpuGraph, test: ClusterTest, clustered: Array, draws: Array, rows: Array
) -> tuple[Array, Array]:
    """Replace the `rows` of `draws`, which draw the items `clustered`, with a draw for each run of visible clusters.

    Return the row that each new draw came from, and the new draws.
    """
    with instrumentation.stage("cull"):
        owners, firsts, counts = _visible_runs(graph, test, clustered)
        copies = np.ones(len(draws), np.intp)
        copies[rows] = np.bincount(owners, minlength=len(rows))
        sources = np.repeat(np.arange(len(draws)), copies)
        draws, runs, skipped = draws[sources], np.isin(sources, rows), 3 * CLUSTER_TRIANGLES * firsts
        draws[runs, INDEX_COUNT] = np.minimum(3 * CLUSTER_TRIANGLES * counts, draws[runs, INDEX_COUNT] - skipped)
        draws[runs, FIRST_INDEX] = draws[runs, FIRST_INDEX] + skipped
        return sources, draws


def _visible_runs(graph: GpuGraph, test: ClusterTest, clustered: Array) -> tuple[Array, Array, Array]:
    """For each run of visible clusters, return which of the items it is in, its first cluster there, and its length."""
    view, node, draw = test.view, graph.items.node[clustered], graph.items.draw[clustered]
    linear, origin, scale = graph.source.world[node, :, :3], graph.instances.origin[node], graph.instances.scale[node]
    first, size = graph.items.draw_clusters[draw].T
    owner = np.repeat(np.arange(len(first)), size)
    clusters = np.ascontiguousarray(graph.assets.meshes.clusters.take(spans(first, size), axis=0).T)
    centres, radii, axes, sines = clusters[:3], clusters[3], clusters[4:7], clusters[7]
    spheres, (x, y, z) = np.ones((5, len(owner))), _per_cluster(linear, size) * centres[:, None]
    spheres[:3], spheres[4] = x + y + z + _per_cluster(origin, size), radii * _per_cluster(scale * 1.001, size)
    is_visible = are_inside(view.planes(1), spheres)

    # An affine map does not change which side of a face the eye is on, so the cones can stay in mesh space.
    is_invertible = np.abs(np.linalg.det(linear)) > 1e-9 * scale**3
    to_mesh = np.linalg.inv(np.where(is_invertible[:, None, None], linear, np.eye(3)))
    if view.is_perspective:
        rays = centres - _per_cluster(np.einsum("nij,nj->ni", to_mesh, view.eye - origin), size)
    else:
        rays, radii = _per_cluster(to_mesh @ -view.axes[:, 2], size), 0
    away = (rays * axes).sum(axis=0) * _per_cluster(graph.items.draw_facing[draw] * is_invertible, size)
    if test.culls_back_faces:
        is_visible &= away <= sines * np.sqrt((rays * rays).sum(axis=0)) + radii * (1 + sines)
    if test.rejects is not None:
        is_visible[is_visible] = ~test.rejects(spheres[:, is_visible], clustered[owner[is_visible]])

    joins = is_visible[1:] & is_visible[:-1] & (owner[1:] == owner[:-1])
    starts, ends = (is_visible & ~np.r_[False, joins]).nonzero()[0], (is_visible & ~np.r_[joins, False]).nonzero()[0]
    return owner[starts], starts - (np.cumsum(size) - size)[owner[starts]], ends + 1 - starts


def _per_cluster(values: Array, size: Array) -> Array:
    """Turn a row for each item into a column for each cluster."""
    return values.T if len(values) == 1 else values.T.repeat(size, axis=-1)
