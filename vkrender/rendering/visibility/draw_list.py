"""Turns the visible items into draw commands. Apart from one loop over the batches, it is all array work."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import run_edges
from vkrender.common.checks import Array
from vkrender.gpu import instrumentation
from vkrender.rendering.resources.batches import Batch, Phase
from vkrender.rendering.resources.draw_items import FIRST_INSTANCE, INDEX_COUNT, INSTANCE_COUNT, DrawItems
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.resources.textures import TextureSet
from vkrender.rendering.visibility.cluster_culling import ClusterTest, cull_clusters

_FEWEST_TRIANGLES_IN_A_SPLIT, _MOST_SPLITS = 12_000, 8


class DrawRange(NamedTuple):
    """The rows `first:last` of a list's `draws`, which make one multi-draw call."""

    textures: TextureSet
    first: int
    last: int
    wakes_rasterizers: bool


class DrawGroup(NamedTuple):
    """Consecutive ranges that differ only in their textures, and so share a pipeline."""

    batch: Batch
    ranges: list[DrawRange]


class DrawList(NamedTuple):
    """The `items` that one view draws. A row of `instances` is a node and a material, and of `draws` a draw."""

    items: Array
    instances: Array
    draws: Array
    groups: list[DrawGroup]
    phases: list[list[DrawGroup]]
    """The same groups, indexed by `Phase`."""
    has_transmission: bool
    nodes: int
    triangles: int


def build_draw_list(graph: GpuGraph, visible: Array, test: ClusterTest | None = None) -> DrawList:
    """Make instances of neighbouring items that share a submesh, and multi-draws of neighbours that share a batch.

    With a `test`, this also culls clusters and splits heavy draws, if the driver gains from those.
    """
    with instrumentation.stage("batch"):
        items = graph.items
        kinds = items.draw.take(visible)
        triangles, edges = int(items.draw_triangles.take(kinds).sum()), run_edges(kinds)
        clustered = items.draw_clusters[kinds, 1].nonzero()[0] if test and items.has_clusters else None
        if clustered is not None:
            edges = np.union1d(edges, clustered)  # Each instance shows its own clusters.
        starts = edges[:-1]
        kinds = kinds.take(starts)
        draws = items.draw_commands.take(kinds, axis=0)
        draws[:, INSTANCE_COUNT], draws[:, FIRST_INSTANCE] = edges[1:] - starts, starts
        if test and clustered is not None and len(clustered):
            sources, draws = cull_clusters(graph, test, visible[clustered], draws, starts.searchsorted(clustered))
            kinds = kinds[sources]
        splits: list[int] = []
        count = min(triangles // _FEWEST_TRIANGLES_IN_A_SPLIT, _MOST_SPLITS)
        if test and count > 1 and graph.assets.gpu.device.profile.splits_draws and len(draws):
            sources, draws, splits = split_draws(draws, count)
            kinds = kinds[sources]

        groups, phases = _group(items, items.draw_batch.take(kinds), splits), list[list[DrawGroup]]([] for _ in Phase)
        for group in groups:
            phases[group.batch.phase].append(group)
        transmits = any(group.batch.flags.transmits for group in groups)
        nodes = np.count_nonzero(np.bincount(items.node[visible])) if items.has_several_for_a_node else len(visible)
        instances = items.instances.take(visible, axis=0)
        return DrawList(visible, instances, draws, groups, phases, transmits, int(nodes), triangles)


def _group(items: DrawItems, batches: Array, splits: list[int]) -> list[DrawGroup]:
    groups: list[DrawGroup] = []
    previous = None
    for first, last in pairwise(sorted({*run_edges(batches).tolist(), *splits})):
        index = batches.item(first)
        batch, pipeline = items.batches[index], items.batch_pipelines[index]
        if pipeline != previous:
            groups.append(DrawGroup(batch, []))
            previous = pipeline
        groups[-1].ranges.append(DrawRange(batch.textures, first, last, last in splits))
    return groups


def split_draws(draws: Array, count: int) -> tuple[Array, Array, list[int]]:
    """Divide the work into `count` parts of like size, so that a driver can rasterise one while it reads the next.

    An instanced draw is cut in two where a part ends within it. Return the row that each new draw came from, the new
    draws, and the row at which each part but the first begins.
    """
    sizes = draws[:, INDEX_COUNT] * draws[:, INSTANCE_COUNT].astype(np.int64)
    ends = sizes.cumsum()
    targets = ends[-1] * np.arange(1, count) // count
    rows = ends.searchsorted(targets, "right")
    skipped = (targets - ends[rows] + sizes[rows]) // draws[rows, INDEX_COUNT]
    cuts = sorted(set(zip(rows.tolist(), skipped.tolist(), strict=True)))
    sources = np.sort(np.concatenate([np.arange(len(draws)), np.array([row for row, some in cuts if some], np.intp)]))
    split, starts, added = draws.take(sources, axis=0), [], 0
    for row, some in cuts:
        if some:
            before, after = split[row + added], split[row + added + 1]
            after[FIRST_INSTANCE], after[INSTANCE_COUNT] = after[FIRST_INSTANCE] + some, after[INSTANCE_COUNT] - some
            before[INSTANCE_COUNT] = after[FIRST_INSTANCE] - before[FIRST_INSTANCE]
            added += 1
        starts.append(row + added)
    return sources, split, starts
