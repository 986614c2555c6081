"""Picks points on a scene's surfaces, the same ones in every run, for measuring the light that falls on them."""

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import decode_srgb, rgba_rows
from vkrender.scene import deformation, queries
from vkrender.scene.access import graph_of
from vkrender.scene.graph import Graph
from vkrender.scene.materials import Map, Material
from vkrender.scene.node import Node
from vkrender.scene.textures import TextureMap

_COUNT = 2048
_MOST_NODES = 128
_MOST_PRIMITIVES = 20_000  # The area of a larger mesh is estimated from this many of its primitives.


class Samples(NamedTuple):
    """World points, with unit normals that are zero where there is no surface to light."""

    points: Array
    normals: Array
    materials: list[Material | None]
    colors: Array
    """The linear RGB of the vertex colours times the colour texture."""


def take(root: Node) -> Samples:
    """Sample the visible meshes below `root`.

    Half are spread by area and half by primitive, so that a small, detailed model on a wide floor counts too.
    """
    graph, rows, random = graph_of(root), queries.drawn_rows(root), np.random.default_rng(0)
    if not len(rows):
        return Samples(np.zeros((0, 3)), np.zeros((0, 3)), [], np.zeros((0, 3)))
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    meshes = [graph.renderables[slot].mesh for slot in slots.tolist()]
    sides = np.array([np.ptp(mesh.bounds, axis=0) for mesh in meshes])[which]
    x, y, z = (sides * np.linalg.norm(graph.world[rows, :, :3], axis=1)).T
    shares = _mixed(x * y + y * z + z * x, np.array([len(mesh.primitives) for mesh in meshes])[which])
    draws = _COUNT if len(rows) <= _MOST_NODES else _MOST_NODES
    chosen, repeats = np.unique(_spread(shares, draws), return_counts=True)
    counts = (repeats * (_COUNT // draws)).tolist()
    parts = [_on_node(graph, row, count, random) for row, count in zip(rows[chosen].tolist(), counts, strict=True)]
    points, normals, materials, colors = zip(*parts, strict=True)
    return Samples(np.vstack(points), np.vstack(normals), [m for part in materials for m in part], np.vstack(colors))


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
    mesh, matrix = renderable.mesh, graph.world[row]
    positions, is_deformed = mesh.positions, deformation.deforms(renderable)
    if is_deformed:
        positions, matrix = np.zeros(positions.shape), np.eye(3, 4)
        positions[mesh._used(np.arange(len(positions)))] = deformation.world_positions(graph, row)
    total = len(mesh.primitives)
    pool = np.arange(total) if total <= _MOST_PRIMITIVES else random.integers(total, size=_MOST_PRIMITIVES)
    corners = positions[mesh.primitives[pool]].astype(np.float64)
    faces = np.cross(corners[:, corners.shape[1] // 2] - corners[:, 0], corners[:, -1] - corners[:, 0])
    picks = _spread(_mixed(np.linalg.norm(faces, axis=1), np.ones(len(pool))), count)
    vertices, weights = mesh.primitives[pool[picks]], random.dirichlet(np.ones(corners.shape[1]), count)[..., None]
    points = (weights * corners[picks]).sum(axis=1) @ matrix[:, :3].T + matrix[:, 3]

    normals = faces[picks]
    if mesh.normals is not None and not (is_deformed and mesh.triangle_count):
        normals = (weights * mesh.normals[vertices]).sum(axis=1)
    normals = normals @ np.linalg.pinv(matrix[:, :3])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)

    materials = renderable.materials or (None,)
    subsets = np.zeros(count, int) if mesh.subsets is None or len(materials) == 1 else mesh.subsets[pool[picks]]
    colors = np.ones((count, 3)) if mesh.colors is None else rgba_rows(mesh.colors[vertices[:, 0]])[:, :3].copy()
    uvs = np.zeros((count, 2)) if mesh.uvs is None else (weights * mesh.uvs[vertices]).sum(axis=1)
    for subset in np.unique(subsets).tolist():
        texture = getattr(materials[subset], "texture", None) or getattr(materials[subset], "base_color_texture", None)
        colors[subsets == subset] *= texels(texture, uvs[subsets == subset])
    return Samples(points, normals, [materials[subset] for subset in subsets.tolist()], colors)


def texels(texture: Map, uvs: Array) -> Array:
    """Return the linear RGB of a repeating colour texture at these coordinates, or white if there is none."""
    if texture is None:
        return np.ones((len(uvs), 3))
    if isinstance(texture, TextureMap):
        uvs = np.column_stack([uvs, np.ones(len(uvs))]) @ np.transpose(texture.matrix)
        texture = texture.texture
    x, y = ((uvs % 1 * texture.size).astype(int) % texture.size).T
    found: Array = texture.pixels[y, x, :3]
    return found if found.dtype.kind == "f" else decode_srgb(found / np.iinfo(found.dtype).max)
