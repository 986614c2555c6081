"""Finds what a view can see, and turns it into draw commands. All of it is array work."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import run_edges
from vkrender.common.checks import Array
from vkrender.rendering.batches import Batch, Stage
from vkrender.rendering.items import Items
from vkrender.rendering.view import NEAR_PLANE, View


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


def cull(items: Items, view: View, among: Array | None = None) -> Array:
    """The items in view, in drawing order. It also fits the view's depth range to them."""
    clearances = view.planes(items.widest_stroke / 2) @ items.spheres
    is_seen = clearances.min(axis=0) >= 0
    seen: Array = (is_seen if among is None else is_seen & among).nonzero()[0]
    radii = items.spheres[4].take(seen)
    depths = clearances[NEAR_PLANE].take(seen) - radii + (view.near or 0)
    view.fit(depths, radii)
    if items.stage_edges[Stage.TRANSMISSIVE] < len(items.node):
        for start, end in pairwise(seen.searchsorted(items.stage_edges[Stage.TRANSMISSIVE :]).tolist()):
            seen[start:end] = seen[start:end][np.argsort(-depths[start:end], kind="stable")]
    return seen


def plan(items: Items, seen: Array) -> Plan:
    """Neighbours of one shape become instances of one draw, and neighbours of one batch share a multi-draw."""
    shapes = items.draw.take(seen)
    edges = run_edges(shapes)
    starts = edges[:-1]
    shapes, counts = shapes.take(starts), edges[1:] - starts
    draws = items.draw_commands.take(shapes, axis=0)
    draws[:, 1], draws[:, 4] = counts, starts
    batches = items.draw_batch.take(shapes)
    runs = [Run(items.batches[batches[first]], first, last) for first, last in pairwise(run_edges(batches).tolist())]
    nodes = np.count_nonzero(np.bincount(items.node[seen])) if items.has_several_for_a_node else len(seen)
    triangles = int(items.draw_triangles.take(shapes) @ counts)
    return Plan(items.instances.take(seen, axis=0), draws, runs, int(nodes), triangles)
