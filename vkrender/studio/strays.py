"""Finds strays: the few far points, triangles or tiny nodes that would spoil the framing.

A part is a stray only if it is far from the bulk, if such parts are rare, and if it would be a mere speck in a view of
everything. When in doubt it is kept, because a small image of a model is better than a cropped one.
"""

import weakref
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import deformation, queries
from vkrender.scene.graph import Graph
from vkrender.scene.mesh import Mesh

_BULK_SHARE = 0.8  # The bulk's radius holds this share of the weight.
_FAR, _VERY_FAR = 3, 30  # These are distances from the bulk's centre, in its radii.
_RARE, _RARE_IF_VERY_FAR = 0.02, 0.1  # Strays have at most this share of the weight.
_LINK = 1 / 20  # Parts form a group if they are within this fraction of their distance, or within the bulk's radius.
_MAX_CELLS = 1500  # Parts in more places than this are not a few.

_LOOSE_COUNT = 8  # A group with fewer primitives has no shape, and is judged by its largest part.
_LOOSE_SIZE = (1 / 20, 2 / 3)  # These are the greatest sizes, as fractions of the distance and of the bulk's diagonal.
_OBJECT_SIZE = (1 / 250, 1 / 5)
_CLUMP_COUNT, _CLUMP_SIZE = 32, 1 / 100  # So few points, in so small a fraction of their distance, show no shape.

_SAMPLES = 1024
_MOST_SEARCHED = 32  # Strays make a mesh large, so only this many of the largest are searched for them.
# A mesh may be nothing but strays, so its primitives are judged one by one if they are this few, and this small in it.
_MOST_SPLIT, _SCATTERED = 256, 0.1
_FEW_NODES, _FEW_NODES_SHARE = 16, 0.02  # More specks than both of these are a swarm, which is part of the scene.
_FULL_WEIGHT_COUNT = 16  # A node with fewer primitives weighs less than its size suggests.


class _Bulk(NamedTuple):
    """The sphere that holds most of a model."""

    centre: Array
    radius: float

    @classmethod
    def of(cls, low: Array, high: Array, weights: Array) -> _Bulk:
        centre = np.array([_quantile(values, weights, 0.5) for values in ((low + high) / 2).T])
        return cls(centre, _quantile(_lengths(np.maximum(high - centre, centre - low)), weights, _BULK_SHARE))

    def distances(self, low: Array, high: Array) -> Array:
        """Return the distance from the centre to the nearest point of each box."""
        return _lengths(self.centre.clip(low, high) - self.centre)

    def is_far(self, distances: Array) -> Array:
        return (distances > _FAR * self.radius) & (self.radius > 0)


class _Trimmed(NamedTuple):
    """A mesh without its strays: the primitives that remain, and their box."""

    kept: Array
    box: Array


_trimmed: weakref.WeakKeyDictionary[Mesh, tuple[object, _Trimmed | None]] = weakref.WeakKeyDictionary()


def find(graph: Graph, rows: Array) -> tuple[dict[int, Array], Array]:
    """Return the primitives to keep for each row that has strays among them, and which rows are strays whole."""
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    renderables = [graph.renderables[slot] for slot in slots.tolist()]
    boxes = np.array([renderable.mesh.bounds for renderable in renderables])[which]
    counts = np.array([len(renderable.mesh.primitives) for renderable in renderables])[which]
    is_deformed = np.array([deformation.deforms(renderable) for renderable in renderables])[which]

    low, high = world_boxes(boxes, graph.world[rows])
    largest = np.argsort(-_lengths(high - low), kind="stable")[:_MOST_SEARCHED].tolist()
    kept = {}
    for index in largest:
        if (trimmed := _trim(renderables[which[index]].mesh)) is not None:
            kept[rows.item(index)], boxes[index] = trimmed
    if len(rows) == 1:
        return kept, np.zeros(1, bool)
    matrices = graph.world[rows]
    for index in np.flatnonzero(is_deformed).tolist():
        points = deformation.world_positions(graph, row := rows.item(index))
        boxes[index] = box_of(points[vertex_mask(renderables[which[index]].mesh, kept[row])] if row in kept else points)
        matrices[index] = np.eye(3, 4)

    few = min(_MOST_SPLIT, counts.sum() / 10)
    split = [i for i in largest if 1 < counts[i] <= few and not is_deformed[i] and rows.item(i) not in kept]
    pieces = {i: _primitive_boxes(renderables[which[i]].mesh) for i in split}
    split = [i for i in split if _lengths(np.ptp(pieces[i], axis=1)).max() < _SCATTERED * _diagonal(boxes[i])]
    whole = np.delete(np.arange(len(rows)), split)
    owners = np.concatenate([whole, np.repeat(split, counts[split])]).astype(np.intp)
    boxes = np.concatenate([boxes[whole], *(pieces[i] for i in split)])
    counts = np.concatenate([counts[whole], np.ones(len(owners) - len(whole), int)])
    found = _stray_parts(*world_boxes(boxes, matrices[owners]), counts)

    is_stray = np.zeros(len(rows), bool)
    if len(np.unique(owners[found])) <= max(_FEW_NODES, _FEW_NODES_SHARE * len(rows)):
        is_stray[whole] = found[: len(whole)]
        kept |= {rows.item(i): ~found[owners == i] for i in split if found[owners == i].any()}
    return {row: kept[row] for row in kept.keys() - set(rows[is_stray].tolist())}, is_stray


def _stray_parts(low: Array, high: Array, counts: Array) -> Array:
    """Return which parts of a scene are strays. They weigh by size, because a speck may have many triangles."""
    weights = _lengths(high - low) ** 2 * np.minimum(counts, _FULL_WEIGHT_COUNT)
    is_single = counts == 1  # A lone triangle is no object, however large.
    weights[is_single] = weights[~is_single].sum() / counts.sum()
    weights = weights if weights.any() else counts
    bulk = _Bulk.of(low, high, weights)
    far = bulk.is_far(bulk.distances(low, high))
    if far.any():
        diagonal = float(_lengths(high[~far].max(axis=0) - low[~far].min(axis=0)))
        far[far] = _specks(low[far], high[far], counts[far], weights[far] / weights.sum(), bulk, diagonal)
    return far


def _trim(mesh: Mesh) -> _Trimmed | None:
    """Return the mesh without its strays, or None if it has none. A data set asks again for every sample."""
    known = _trimmed.get(mesh)
    if known is None or known[0] != queries.revision(mesh):
        known = _trimmed[mesh] = queries.revision(mesh), _search(mesh)
    return known[1]


def _search(mesh: Mesh) -> _Trimmed | None:
    positions, primitives = mesh.positions, mesh.primitives
    count = len(primitives)
    chosen = np.arange(count) if count <= _SAMPLES else np.random.default_rng(0).integers(count, size=_SAMPLES)
    sample = positions[primitives[chosen]].astype(np.float64)
    bulk = _Bulk.of(sample.min(axis=1), sample.max(axis=1), np.ones(len(sample)))
    if not bulk.is_far(_lengths(np.abs(mesh.bounds - bulk.centre).max(axis=0))):
        return None
    is_far = bulk.is_far(_lengths(positions - bulk.centre))
    far = np.logical_and.reduce([is_far[corner] for corner in primitives.T])
    if not far.any():
        return None
    corners = positions[primitives[far]].astype(np.float64)
    ones, diagonal = np.ones(len(corners), int), _diagonal(box_of(sample[~far[chosen]].reshape(-1, 3)))
    far[far] = _specks(corners.min(axis=1), corners.max(axis=1), ones, ones / count, bulk, diagonal)
    return _Trimmed(~far, box_of(mesh._used(positions)[vertex_mask(mesh, ~far)])) if far.any() else None


def _quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values, kind="stable")
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, share * totals[-1])]])


def _specks(low: Array, high: Array, counts: Array, shares: Array, bulk: _Bulk, diagonal: float) -> Array:
    """Return which of the far parts are strays.

    Each part has a box, a count of primitives and a share of the whole weight. `diagonal` is that of the other parts.
    """
    middles, sizes = (low + high) / 2 - bulk.centre, _lengths(high - low)
    distances = _lengths(middles)
    if (groups := _groups(middles, np.maximum(_LINK * distances, bulk.radius))) is None:
        return np.zeros(len(low), bool)
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    size = _lengths(np.maximum.reduceat(high[order], starts) - np.minimum.reduceat(low[order], starts))
    count, largest = np.add.reduceat(counts[order], starts), np.maximum.reduceat(sizes[order], starts)
    distance = np.minimum.reduceat(distances[order], starts)

    is_speck = size < np.minimum(_OBJECT_SIZE[0] * distance, _OBJECT_SIZE[1] * diagonal)
    is_speck |= (count < _LOOSE_COUNT) & (largest < np.minimum(_LOOSE_SIZE[0] * distance, _LOOSE_SIZE[1] * diagonal))
    is_speck |= (count == 1) & (size < _LOOSE_SIZE[0] * distance)
    is_speck |= (count < _CLUMP_COUNT) & (largest == 0) & (size < _CLUMP_SIZE * distance)
    found: Array = is_speck[groups]
    if shares[found].sum() > _RARE:
        found &= (distances > _VERY_FAR * bulk.radius) & (shares[found].sum() <= _RARE_IF_VERY_FAR)
    return found


def _groups(points: Array, reaches: Array) -> Array | None:
    """Number the chains of points that are within each other's reach, or return None if they are too scattered."""
    # One point stands for each cell of a grid that is coarser further out. No coordinate is over 4 / _LINK cells.
    levels = np.floor(np.log2(reaches / 2))
    cells = np.floor(points / np.exp2(levels)[:, None]).astype(np.int64) + 128
    keys = levels.astype(np.int64) << 24 | cells[:, 0] << 16 | cells[:, 1] << 8 | cells[:, 2]
    _, firsts, cell_of = np.unique(keys, return_index=True, return_inverse=True)
    if len(firsts) > _MAX_CELLS:
        return None
    points, reaches = points[firsts], reaches[firsts]
    one, other = np.nonzero(_lengths(points[:, None] - points) <= np.maximum(reaches[:, None], reaches))
    labels, previous = np.arange(len(points)), None
    while previous is None or (labels != previous).any():
        previous = labels.copy()
        np.minimum.at(labels, one, previous[other])
        labels = labels[labels]
    groups: Array = np.unique(labels, return_inverse=True)[1][cell_of]
    return groups


def _primitive_boxes(mesh: Mesh) -> Array:
    corners = mesh.positions[mesh.primitives].astype(np.float64)
    return np.stack([corners.min(axis=1), corners.max(axis=1)], axis=1)


def vertex_mask(mesh: Mesh, kept: Array) -> Array:
    """Return which of the mesh's drawn vertices belong to the kept primitives."""
    mask = np.zeros(len(mesh.positions), bool)
    mask[mesh.primitives[kept]] = True
    return mesh._used(mask)


def world_boxes(boxes: Array, matrices: Array) -> tuple[Array, Array]:
    """Return the low and high corners of the boxes around transformed boxes."""
    middles = np.einsum("nij,nj->ni", matrices[:, :, :3], boxes.mean(axis=1)) + matrices[:, :, 3]
    halves = np.einsum("nij,nj->ni", np.abs(matrices[:, :, :3]), (boxes[:, 1] - boxes[:, 0]) / 2)
    return middles - halves, middles + halves


def box_of(points: Array) -> Array:
    return np.array([(column.min(), column.max()) for column in points.T], np.float64).T


def _diagonal(box: Array) -> float:
    return float(_lengths(box[1] - box[0]))


def _lengths(vectors: Array) -> Array:
    result: Array = np.sqrt(np.einsum("...i,...i", vectors, vectors))
    return result
