"""Measures a scene without its strays: the few far points, triangles or tiny nodes that would spoil the framing."""

from __future__ import annotations

import weakref
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import deformation, extent, queries
from vkrender.scene.access import graph_of
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.studio import outliers
from vkrender.studio.outliers import Bulk, lengths

_SAMPLES = 1024
_MOST_SEARCHED = 32  # Strays make a mesh large, so only this many of the largest are searched for them.
# A mesh may be nothing but strays, so its primitives are judged one by one if they are this few, and this small in it.
_MOST_SPLIT, _SCATTERED = 256, 0.1
_FEW_NODES, _FEW_NODES_SHARE = 16, 0.02  # More specks than both of these are a swarm, which is part of the scene.
_FULL_WEIGHT_COUNT = 16  # A node with fewer primitives weighs less than its size suggests.
_LEAST_GAIN = 1.5  # Strays are left out only if the scene's diagonal shrinks by this factor.
_AXES = np.vstack([-np.eye(3), np.eye(3)])


class _Trimmed(NamedTuple):
    """A mesh without its strays: the primitives that remain, and their box."""

    kept: Array
    box: Array


_trimmed: weakref.WeakKeyDictionary[Mesh, tuple[object, _Trimmed | None]] = weakref.WeakKeyDictionary()


class MainGeometry:
    """The visible meshes of a scene or a subtree, less the strays. Those are chosen once, and nodes may then move."""

    def __init__(self, owner: Scene | Node) -> None:
        self._graph = graph_of(owner)
        self._whole = rows = queries.drawn_rows(owner)
        self._partial: dict[int, Array] = {}
        """For each row that has strays, which of its drawn vertices are kept."""
        self.is_empty = not len(rows)
        if self.is_empty:
            return
        kept, is_stray = self._find_strays(rows)
        if kept or is_stray.any():
            everything = self.bounds
            self._whole = rows[~is_stray & ~np.isin(rows, list(kept))]
            self._partial = {row: _vertex_mask(self._mesh(row), mask) for row, mask in kept.items() if mask.any()}
            if _LEAST_GAIN * _diagonal(self.bounds) > _diagonal(everything):
                self._whole, self._partial = rows, {}

    @property
    def bounds(self) -> Array:
        """The world box (2×3), or zeros if nothing is drawn."""
        extents = self.extents_along(_AXES)
        return np.zeros((2, 3)) if extents is None else extents.reshape(2, 3) * [[-1], [1]] + 0.0

    def extents_along(self, directions: Array) -> Array | None:
        """Return the greatest `direction · vertex` for each direction, or None if nothing is drawn."""
        best = extent.reach(self._graph, self._whole, directions)
        for row, mask in self._partial.items():
            local = directions @ self._graph.world[row]
            own = (local[:, :3] @ deformation.drawn_positions(self._graph, row)[mask].T).max(axis=1) + local[:, 3]
            best = own if best is None else np.maximum(best, own)
        return best

    def _mesh(self, row: int) -> Mesh:
        return self._graph.renderables[self._graph.renderable.item(row)].mesh

    def _find_strays(self, rows: Array) -> tuple[dict[int, Array], Array]:
        """Return the primitives to keep for each row that has strays among them, and which rows are strays whole."""
        graph = self._graph
        slots, which = np.unique(graph.renderable[rows], return_inverse=True)
        renderables = [graph.renderables[slot] for slot in slots.tolist()]
        boxes = np.array([renderable.mesh.bounds for renderable in renderables])[which]
        counts = np.array([len(renderable.mesh.primitives) for renderable in renderables])[which]
        is_deformed = np.array([deformation.deforms(renderable) for renderable in renderables])[which]

        low, high = _to_world(boxes, graph.world[rows])
        largest = np.argsort(-lengths(high - low), kind="stable")[:_MOST_SEARCHED].tolist()
        kept = {}
        for index in largest:
            if (trimmed := _trim(renderables[which[index]].mesh)) is not None:
                kept[rows.item(index)], boxes[index] = trimmed
        if len(rows) == 1:
            return kept, np.zeros(1, bool)
        for index in np.flatnonzero(is_deformed).tolist():
            points = deformation.drawn_positions(graph, row := rows.item(index))
            boxes[index] = _box(points[_vertex_mask(self._mesh(row), kept[row])] if row in kept else points)

        few = min(_MOST_SPLIT, counts.sum() / 10)
        split = [i for i in largest if 1 < counts[i] <= few and not is_deformed[i] and rows.item(i) not in kept]
        pieces = {i: _primitive_boxes(renderables[which[i]].mesh) for i in split}
        split = [i for i in split if lengths(np.ptp(pieces[i], axis=1)).max() < _SCATTERED * _diagonal(boxes[i])]
        whole = np.delete(np.arange(len(rows)), split)
        owners = np.concatenate([whole, np.repeat(split, counts[split])]).astype(np.intp)
        boxes = np.concatenate([boxes[whole], *(pieces[i] for i in split)])
        counts = np.concatenate([counts[whole], np.ones(len(owners) - len(whole), int)])
        found = _stray_parts(*_to_world(boxes, graph.world[rows[owners]]), counts)

        is_stray = np.zeros(len(rows), bool)
        if len(np.unique(owners[found])) <= max(_FEW_NODES, _FEW_NODES_SHARE * len(rows)):
            is_stray[whole] = found[: len(whole)]
            kept |= {rows.item(i): ~found[owners == i] for i in split if found[owners == i].any()}
        return {row: kept[row] for row in kept.keys() - set(rows[is_stray].tolist())}, is_stray


def _stray_parts(low: Array, high: Array, counts: Array) -> Array:
    """Return which parts of a scene are strays. They weigh by size, because a speck may have many triangles."""
    weights = lengths(high - low) ** 2 * np.minimum(counts, _FULL_WEIGHT_COUNT)
    is_single = counts == 1  # A lone triangle is no object, however large.
    weights[is_single] = weights[~is_single].sum() / counts.sum()
    weights = weights if weights.any() else counts
    bulk = Bulk.of(low, high, weights)
    far = bulk.is_far(bulk.distances(low, high))
    if far.any():
        diagonal = float(lengths(high[~far].max(axis=0) - low[~far].min(axis=0)))
        far[far] = outliers.find(low[far], high[far], counts[far], weights[far] / weights.sum(), bulk, diagonal)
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
    bulk = Bulk.of(sample.min(axis=1), sample.max(axis=1), np.ones(len(sample)))
    if not bulk.is_far(lengths(np.abs(mesh.bounds - bulk.centre).max(axis=0))):
        return None
    is_far = bulk.is_far(lengths(positions - bulk.centre))
    far = np.logical_and.reduce([is_far[corner] for corner in primitives.T])
    if not far.any():
        return None
    corners = positions[primitives[far]].astype(np.float64)
    ones, diagonal = np.ones(len(corners), int), _diagonal(_box(sample[~far[chosen]].reshape(-1, 3)))
    far[far] = outliers.find(corners.min(axis=1), corners.max(axis=1), ones, ones / count, bulk, diagonal)
    return _Trimmed(~far, _box(mesh._used(positions)[_vertex_mask(mesh, ~far)])) if far.any() else None


def _primitive_boxes(mesh: Mesh) -> Array:
    corners = mesh.positions[mesh.primitives].astype(np.float64)
    return np.stack([corners.min(axis=1), corners.max(axis=1)], axis=1)


def _vertex_mask(mesh: Mesh, kept: Array) -> Array:
    """Return which of the mesh's drawn vertices belong to the kept primitives."""
    mask = np.zeros(len(mesh.positions), bool)
    mask[mesh.primitives[kept]] = True
    return mesh._used(mask)


def _to_world(boxes: Array, matrices: Array) -> tuple[Array, Array]:
    middles = np.einsum("nij,nj->ni", matrices[:, :, :3], boxes.mean(axis=1)) + matrices[:, :, 3]
    halves = np.einsum("nij,nj->ni", np.abs(matrices[:, :, :3]), (boxes[:, 1] - boxes[:, 0]) / 2)
    return middles - halves, middles + halves


def _box(points: Array) -> Array:
    return np.array([(column.min(), column.max()) for column in points.T], np.float64).T


def _diagonal(box: Array) -> float:
    return float(lengths(box[1] - box[0]))
