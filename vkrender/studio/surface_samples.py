"""Picks points on a scene's surfaces, the same ones in every run, for measuring the light that falls on them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import deformation, queries
from vkrender.scene.access import graph_of
from vkrender.scene.graph import Graph
from vkrender.scene.materials import Material
from vkrender.scene.node import Node
from vkrender.studio.outliers import lengths

_COUNT = 2048
_MOST_NODES = 128
_MOST_PRIMITIVES = 20_000  # The area of a larger mesh is estimated from this many of its primitives.


class Samples(NamedTuple):
    """World points with unit normals, which are zero where there is no surface to light, and their materials."""

    points: Array
    normals: Array
    materials: list[Material | None]


def take(root: Node) -> Samples:
    """Sample the visible meshes below `root`.

    Half are spread by area and half by primitive, so that a small, detailed model on a wide floor counts too.
    """
    graph, rows, random = graph_of(root), queries.drawn_rows(root), np.random.default_rng(0)
    if not len(rows):
        return Samples(np.zeros((0, 3)), np.zeros((0, 3)), [])
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    meshes = [graph.renderables[slot].mesh for slot in slots.tolist()]
    sides = np.array([np.ptp(mesh.bounds, axis=0) for mesh in meshes])[which]
    x, y, z = (sides * np.linalg.norm(graph.world[rows, :, :3], axis=1)).T
    shares = _mixed(x * y + y * z + z * x, np.array([len(mesh.primitives) for mesh in meshes])[which])
    draws = _COUNT if len(rows) <= _MOST_NODES else _MOST_NODES
    chosen, repeats = np.unique(_spread(shares, draws), return_counts=True)
    counts = (repeats * (_COUNT // draws)).tolist()
    parts = [_on_node(graph, row, count, random) for row, count in zip(rows[chosen].tolist(), counts, strict=True)]
    points, normals, materials = zip(*parts, strict=True)
    return Samples(np.concatenate(points), np.concatenate(normals), [each for part in materials for each in part])


def _mixed(areas: Array, counts: Array) -> Array:
    shares: Array = counts / counts.sum() + areas / (areas.sum() or 1)
    return shares


def _spread(shares: Array, count: int) -> Array:
    """Return `count` indices, each as often as its share deserves."""
    totals = np.cumsum(shares)
    indices: Array = np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])
    return indices


def _on_node(graph: Graph, row: int, count: int, random: np.random.Generator) -> Samples:
    renderable = graph.renderables[graph.renderable.item(row)]
    mesh, linear = renderable.mesh, graph.world[row, :, :3]
    positions, is_deformed = mesh.positions, deformation.deforms(renderable)
    if is_deformed:
        positions = np.zeros(positions.shape)
        positions[mesh._used(np.arange(len(positions)))] = deformation.drawn_positions(graph, row)
    total = len(mesh.primitives)
    pool = np.arange(total) if total <= _MOST_PRIMITIVES else random.integers(total, size=_MOST_PRIMITIVES)
    corners = positions[mesh.primitives[pool]].astype(np.float64)
    faces = np.cross(corners[:, corners.shape[1] // 2] - corners[:, 0], corners[:, -1] - corners[:, 0])
    picks = _spread(_mixed(lengths(faces), np.ones(len(pool))), count)
    weights = random.dirichlet(np.ones(corners.shape[1]), count)[..., None]
    points = (weights * corners[picks]).sum(axis=1) @ linear.T + graph.world[row, :, 3]

    normals = faces[picks]
    if mesh.normals is not None and not (is_deformed and mesh.triangle_count):
        normals = (weights * mesh.normals[mesh.primitives[pool[picks]]]).sum(axis=1)
    normals = normals @ np.linalg.pinv(linear)
    normals /= np.maximum(lengths(normals), 1e-300)[:, None]

    materials = renderable.materials or (None,)
    subsets = np.zeros(count, int) if mesh.subsets is None or len(materials) == 1 else mesh.subsets[pool[picks]]
    return Samples(points, normals, [materials[subset] for subset in subsets.tolist()])
