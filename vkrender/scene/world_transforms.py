"""Updates the world transform, id and visibility of a graph's dirty rows, one level of the tree at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from vkrender.common.arrays import quick_indices, run_edges
from vkrender.common.checks import Array
from vkrender.scene.hierarchy import NO_ID, NO_PARENT, Hierarchy, world_lock
from vkrender.spatial import affine


def update_world(graph: Hierarchy) -> None:
    with world_lock:
        dirty = graph.transforms.dirty.view(bool)
        rows = dirty.nonzero()[0]
        if not len(rows):
            return
        graph.version += 1
        graph.transforms.compose(rows)
        for tops in quick_indices(rows[graph.parent[rows] == NO_PARENT] if graph.children else rows):
            _update_tops(graph, tops)
        if graph.children and (levels := list(_propagate_dirty(graph, dirty, graph.depth[rows]))):
            _update_children(graph, levels)
        dirty.fill(False)


def updated_matrices(graph: Hierarchy, rows: Array) -> Array:
    """Update the world state, and return the N×4×4 world matrices of `rows`."""
    update_world(graph)
    return affine.square(graph.world[rows, :, :3], graph.world[rows, :, 3])


def _update_tops(graph: Hierarchy, rows: Array | slice) -> None:
    graph.world[rows, :, :3] = graph.transforms.linear[rows]
    graph.world[rows, :, 3] = graph.transforms.translation[rows]
    graph.world_id[rows] = np.maximum(graph.id[rows], 0)
    graph.world_visible[rows] = graph.visible[rows]
    graph.stamp[rows] = graph.version


def _propagate_dirty(graph: Hierarchy, dirty: Array, depths: Array) -> Iterator[Array]:
    """Mark the descendants of the dirty rows, which are at `depths`. Yield the dirty rows of each lower level."""
    first, deepest = max(int(depths.min()), 1), int(depths.max())
    for depth, (level, parents) in enumerate(_levels(graph)[first - 1 :], first):
        if len(changed := level[dirty[level] | dirty[parents]]):
            dirty[changed] = True
            yield changed
        elif depth >= deepest:
            return


def _update_children(graph: Hierarchy, levels: list[Array]) -> None:
    """Update the levels in order. Work is kept out of the loop, because a tree can be hundreds of levels deep."""
    rows, transforms = np.concatenate(levels), graph.transforms
    parents = graph.parent[rows].astype(np.intp)
    local = affine.square(transforms.linear.take(rows, axis=0), transforms.translation.take(rows, axis=0))
    ids, visible = _inherited(graph, rows, parents)
    only_moved = np.array_equal(ids, graph.world_id[rows]) and np.array_equal(visible, graph.world_visible[rows])
    end = 0
    for level in levels:
        here = slice(end, end := end + len(level))
        graph.world[level] = graph.world.take(parents[here], axis=0) @ local[here]
        if not only_moved:
            graph.world_id[level], graph.world_visible[level] = _inherited(graph, level, parents[here])
    graph.stamp[rows] = graph.version


def _inherited(graph: Hierarchy, rows: Array, parents: Array) -> tuple[Array, Array]:
    """Return the rows' ids and visibility, after inheritance from their parents."""
    own = graph.id[rows]
    return np.where(own == NO_ID, graph.world_id[parents], own), graph.visible[rows] & graph.world_visible[parents]


def _levels(graph: Hierarchy) -> list[tuple[Array, Array]]:
    if graph.levels is None:
        rows = np.flatnonzero(graph.parent != NO_PARENT)
        rows = rows[np.argsort(graph.depth[rows], kind="stable")]
        levels = np.split(rows, run_edges(graph.depth[rows])[1:-1])
        graph.levels = [(level, graph.parent[level].astype(np.intp)) for level in levels]
    return graph.levels
