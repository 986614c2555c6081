"""Updates the world transform, id and visibility of a graph's edited rows and their descendants."""

import struct
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vkrender.common.arrays import quick_indices, run_edges
from vkrender.common.checks import Array
from vkrender.common.locks import process_lock
from vkrender.scene.hierarchy import NO_ID, NO_PARENT, Hierarchy
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.scene.transforms import UP_TO_DATE
from vkrender.spatial import affine

_FEW = 6  # Up to this many rows, plain Python is faster than NumPy.
_WALK_COST = 64  # Visiting a row in Python takes as long as scanning this many in NumPy.
_pack12 = struct.Struct("12d").pack_into

_lock = process_lock()  # Renderers in several threads can fill the transform caches at once.


def update_world(graph: Hierarchy) -> None:
    with _lock:
        if graph.transforms.stale_reads != UP_TO_DATE and not _update_few(graph):
            _update_many(graph)


def matrix_of(graph: Hierarchy, row: int) -> Array:
    """Return one row's 4×4 world matrix. NO_PARENT gives the identity."""
    matrix = np.eye(4)
    with _lock:
        if ancestry := _stale_ancestry(graph, row):
            top, *lower = graph.transforms.matrices(np.array(ancestry[::-1], np.intp))
            world = top[:3]
            for local in lower:
                world = world @ local
            matrix[:3] = world
        elif row != NO_PARENT:
            matrix[:3] = graph.world[row]
    return matrix + 0.0


def id_of(graph: Hierarchy, row: int) -> int:
    """Return one row's own or inherited id."""
    with _lock:
        if ancestry := _stale_ancestry(graph, row):
            return next((int(own) for own in graph.id[ancestry].tolist() if own != NO_ID), 0)
        return int(graph.world_id[row])


def _stale_ancestry(graph: Hierarchy, row: int) -> list[int]:
    """Return the row's ancestry if reading it is cheaper than an update. Otherwise, update the world state.

    A program may move a large tree between reads of one node, or read every node of a deep one. Updating once the
    walks since the last edit have cost about as much as an update serves both.
    """
    transforms = graph.transforms
    if transforms.stale_reads == UP_TO_DATE or (not transforms.stale_reads and _update_few(graph)):
        return []
    ancestry = graph.ancestry(row)
    transforms.stale_reads += len(ancestry) + 8  # The unit is the time that one ancestor takes.
    if transforms.stale_reads <= 32 + graph.length // 16 + 4 * len(graph.children):  # A level has at least one parent.
        return ancestry
    _update_many(graph)
    return []


def updated_matrices(graph: Hierarchy, rows: Array) -> Array:
    """Update the world state, and return the N×4×4 world matrices of `rows`."""
    update_world(graph)
    return affine.square(graph.world[rows, :, :3], graph.world[rows, :, 3])


def _update_few(graph: Hierarchy) -> bool:
    """Update the world state if few rows are stale, and return whether they were."""
    transforms = graph.transforms
    rows = transforms.edited_rows(_FEW)
    if rows is None or (graph.children and not _add_descendants(graph, rows, _FEW)):
        return False
    graph.version += bool(rows)
    for row in sorted(rows, key=graph.depth.item) if len(rows) > 1 else rows:
        _update_one(graph, row)
    for row in rows:
        transforms.moved_bytes[row] = transforms.dirty_bytes[row] = 0
    transforms.stale_reads = UP_TO_DATE
    return True


def _update_one(graph: Hierarchy, row: int) -> None:
    transforms, version, parent = graph.transforms, graph.version, graph.parent.item(row)
    (a, b, c, d, e, f, g, h, i), (x, y, z) = transforms.linear_of(row), transforms.translation_of(row)
    if is_top := parent == NO_PARENT:
        _pack12(graph.world.data, 96 * row, a, b, c, x, d, e, f, y, g, h, i, z)
    else:
        local = np.array((a, b, c, x, d, e, f, y, g, h, i, z, 0.0, 0.0, 0.0, 1.0)).reshape(4, 4)
        graph.world[row] = graph.world[parent] @ local
    if transforms.dirty_bytes[row] or (not is_top and graph.full_stamp.item(parent) == version):
        own = graph.id.item(row)
        graph.world_id[row] = own if own != NO_ID else 0 if is_top else graph.world_id.item(parent)
        graph.world_visible[row] = graph.visible.item(row) and (is_top or graph.world_visible.item(parent))
        graph.full_stamp[row] = version
    graph.stamp[row] = version
    if graph.renderable.item(row) != NO_RENDERABLE:
        graph.drawn_version = version


def _add_descendants(graph: Hierarchy, rows: set[int], most: int) -> bool:
    """Add their descendants to `rows`. Give up, and return False, if that makes more than about `most`."""
    waiting = list(graph.children.keys() & rows)
    while waiting:
        children = graph.children[waiting.pop()]
        if len(rows) + len(children) > most:
            return False
        waiting += [child for child in children if child not in rows and child in graph.children]
        rows.update(children)
    return True


def _update_many(graph: Hierarchy) -> None:
    transforms = graph.transforms
    graph.drawn_version = graph.version = graph.version + 1
    dirty = transforms.dirty.nonzero()[0]
    transforms.compose(dirty)
    for tops in quick_indices(_tops(graph, dirty)):
        _update_tops(graph, tops)
    if has_moved := 1 in transforms.moved_bytes:
        for tops in quick_indices(_tops(graph, (transforms.moved > transforms.dirty).nonzero()[0])):
            _translate_tops(graph, tops)
    if graph.children:
        is_stale = transforms.moved | transforms.dirty
        rows = is_stale.nonzero()[0] if has_moved else dirty
        if levels := _stale_levels(graph, rows, is_stale):
            rows = _update_children(graph, levels)
            # Finding exactly which rows lie below a dirty one would cost more than it saves.
            only_leaves = len(dirty) <= _WALK_COST and graph.children.keys().isdisjoint(dirty.tolist())
            graph.full_stamp[dirty if only_leaves else rows] = graph.version
    transforms.moved.fill(False)
    transforms.dirty.fill(False)
    transforms.stale_reads = UP_TO_DATE


def _tops(graph: Hierarchy, rows: Array) -> Array:
    return rows[graph.parent.take(rows) == NO_PARENT] if graph.children else rows


def _update_tops(graph: Hierarchy, rows: Array | slice) -> None:
    if isinstance(rows, slice) or len(rows):
        graph.world[rows, :, :3] = graph.transforms.linear[rows]
        graph.world_id[rows] = np.maximum(graph.id[rows], 0)
        graph.world_visible[rows] = graph.visible[rows]
        graph.full_stamp[rows] = graph.version
        _translate_tops(graph, rows)


def _translate_tops(graph: Hierarchy, rows: Array | slice) -> None:
    translation = graph.transforms.translation
    graph.world[rows, :, 3] = translation[rows] if isinstance(rows, slice) else translation.take(rows, axis=0)
    graph.stamp[rows] = graph.version


def _stale_levels(graph: Hierarchy, edited: Array, is_stale: Array) -> list[Array]:
    """Return the edited rows and their descendants, level by level, without the top level."""
    most = graph.length // _WALK_COST
    if len(edited) <= most and _add_descendants(graph, found := set(edited.tolist()), most):
        rows = np.fromiter(found, np.intp, len(found))
        return _by_depth(graph, rows[graph.parent[rows] != NO_PARENT])
    return list(_propagate_dirty(graph, is_stale, graph.depth[edited]))


def _propagate_dirty(graph: Hierarchy, dirty: Array, depths: Array) -> Iterator[Array]:
    """Mark the descendants of the dirty rows, which are at `depths`. Yield the dirty rows of each lower level."""
    first, deepest = max(int(depths.min()), 1), int(depths.max())
    for depth, (level, parents) in enumerate(_levels(graph)[first - 1 :], first):
        if len(changed := level[dirty[level] | dirty[parents]]):
            dirty[changed] = True
            yield changed
        elif depth >= deepest:
            return


def _update_children(graph: Hierarchy, levels: list[Array]) -> Array:
    """Update the levels in order, and return their rows. Work is kept out of the loop, because a tree can be deep."""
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
    return rows


def _inherited(graph: Hierarchy, rows: Array, parents: Array) -> tuple[Array, Array]:
    """Return the rows' ids and visibility, after inheritance from their parents."""
    own = graph.id[rows]
    return np.where(own == NO_ID, graph.world_id[parents], own), graph.visible[rows] & graph.world_visible[parents]


def _levels(graph: Hierarchy) -> list[tuple[Array, Array]]:
    if graph.levels is None:
        levels = _by_depth(graph, np.flatnonzero(graph.parent != NO_PARENT))
        graph.levels = [(level, graph.parent[level].astype(np.intp)) for level in levels]
    return graph.levels


def _by_depth(graph: Hierarchy, rows: Array) -> list[Array]:
    rows = rows[np.argsort(graph.depth[rows], kind="stable")]
    return [rows[start:end] for start, end in pairwise(run_edges(graph.depth[rows]).tolist())]
