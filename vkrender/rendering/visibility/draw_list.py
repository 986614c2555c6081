"""Finds what a view can see, and turns it into draw commands. All of it is array work."""

from __future__ import annotations

from collections.abc import Callable, Container
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import product, run_edges
from vkrender.common.checks import Array
from vkrender.gpu import instrumentation as probe
from vkrender.rendering.resources.batches import Batch, Stage
from vkrender.rendering.resources.draw_items import Items
from vkrender.rendering.view import NEAR_PLANE, View, are_inside
from vkrender.rendering.visibility import cluster_culling as clusters

Trimmed = tuple[Array, Array, Array]

_FEWEST_IN_A_SHARE, _MOST_SHARES = 12_000, 8


class Run(NamedTuple):
    """A batch, with its range of a plan's `draws`."""

    batch: Batch
    first: int
    last: int


class Plan(NamedTuple):
    """What one view draws."""

    instances: Array
    draws: Array
    runs: list[Run]
    nodes: int
    triangles: int
    share_ends: Container[int] = ()
    """The `last` of the runs after which the rasteriser should start on what it has."""


def cull(items: Items, view: View, among: Array | None = None) -> Array:
    """The items in view, in drawing order. It also fits the view's depth range to them."""
    if probe.listener:
        probe.listener.stage("cull")
    planes = view.planes(items.widest_stroke / 2)
    is_seen = are_inside(planes, items.spheres)
    seen: Array = (is_seen if among is None else is_seen & among).nonzero()[0]
    if view.is_fitted and items.are_all_opaque:
        return seen
    spheres = items.spheres.take(seen, axis=1)
    radii, depths = spheres[4], product(planes[NEAR_PLANE, None, :4], spheres[:4])[0] + (view.near or 0)
    view.fit(depths, radii)
    if not items.are_all_opaque:
        for start, end in pairwise(seen.searchsorted(items.stage_edges[Stage.TRANSMISSIVE :]).tolist()):
            seen[start:end] = seen[start:end][np.argsort(-depths[start:end], kind="stable")]
    return seen


def plan(items: Items, seen: Array, trim: Callable[[Array], Trimmed] | None = None, in_shares: bool = False) -> Plan:
    """Neighbours of one shape become instances of one draw, and neighbours of one batch share a multi-draw.

    `trim` takes those of `seen` that have clusters, and gives what to draw of them.
    `in_shares` cuts heavy work into a few runs of like size, so that a driver can rasterise one as it reads the next.
    """
    if probe.listener:
        probe.listener.stage("batch")
    shapes = items.draw.take(seen)
    clustered = items.draw_clusters[shapes, 1].nonzero()[0] if trim and items.has_clusters else None
    edges = run_edges(shapes)
    if clustered is not None:
        edges = np.union1d(edges, clustered)  # each instance shows its own clusters
    sizes = items.draw_triangles.take(shapes)
    triangles = int(sizes.sum())
    shares = min(triangles // _FEWEST_IN_A_SHARE, _MOST_SHARES) if in_shares else 0
    if shares > 1:
        edges = np.union1d(edges, _even_cuts(sizes, shares))
    starts = edges[:-1]
    shapes, counts = shapes.take(starts), edges[1:] - starts
    draws = items.draw_commands.take(shapes, axis=0)
    draws[:, 1], draws[:, 4] = counts, starts
    if trim and clustered is not None and len(clustered):
        if probe.listener:
            probe.listener.stage("cull")
        sources, draws = _trimmed(draws, starts.searchsorted(clustered), *trim(seen[clustered]))
        if probe.listener:
            probe.listener.stage("batch")
        shapes = shapes[sources]
    batches = items.draw_batch.take(shapes)
    share_ends = _even_cuts(draws[:, 0] * draws[:, 1].astype(np.int64), shares) if shares > 1 else []
    bounds = sorted({*run_edges(batches).tolist(), *share_ends})
    runs = [Run(items.batches[batches[first]], first, last) for first, last in pairwise(bounds)]
    nodes = np.count_nonzero(np.bincount(items.node[seen])) if items.has_several_for_a_node else len(seen)
    return Plan(items.instances.take(seen, axis=0), draws, runs, int(nodes), triangles, share_ends)


def _even_cuts(sizes: Array, shares: int) -> list[int]:
    cuts: list[int] = sizes.cumsum().searchsorted(int(sizes.sum()) * np.arange(1, shares) // shares, "right").tolist()
    return cuts


def _trimmed(draws: Array, clustered: Array, owners: Array, firsts: Array, counts: Array) -> tuple[Array, Array]:
    """Puts a draw for each run of clusters in the place of its whole. Also gives the row that each came from."""
    copies = np.ones(len(draws), np.intp)
    copies[clustered] = np.bincount(owners, minlength=len(clustered))
    sources = np.repeat(np.arange(len(draws)), copies)
    draws, pieces = draws[sources], np.isin(sources, clustered)
    skipped = 3 * clusters.TRIANGLES * firsts
    draws[pieces, 0] = np.minimum(3 * clusters.TRIANGLES * counts, draws[pieces, 0] - skipped)
    draws[pieces, 2] = draws[pieces, 2] + skipped
    return sources, draws
