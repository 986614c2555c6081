"""Lays a mesh out for the device: interleaved vertices, and indices in the order of its subsets."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import rgba_rows
from vkrender.scene.mesh import FAR, Mesh, is_far_from_origin

Point = tuple[float, ...]
ORIGIN: Point = (0.0, 0.0, 0.0)
VertexLayout = tuple[tuple[str, int], ...]
"""The name and the number of floats of each attribute. A mesh's own `attributes` have a leading dot."""

_PLANE_SAMPLES = 1000
_SUBSETS_AT_ONCE, _PRIMITIVES_AT_ONCE = 256, 1 << 16
_QUAD = np.array([0, 1, 2, 2, 1, 3], np.uint32)
# Each of a quad's four vertices lists its own corner of the source triangle, and then the other two.
_POINT_QUAD, _LINE_QUAD = [(0, 1, 2)] * 4, [(0, 1, 2)] * 2 + [(1, 0, 2)] * 2


class VertexFormat(NamedTuple):
    """A way to store a mesh. `quads` of "lines" makes a quad of each edge, and of "points" one of each corner.

    With `may_recentre`, vertices far from their origin are stored relative to an anchor, which the instance adds back.
    """

    quads: str | None = None
    may_recentre: bool = True


class PackedMesh(NamedTuple):
    layout: VertexLayout
    vertices: Array
    indices: Array
    subset_edges: list[int]
    """The first index of each subset, followed by the number of indices."""
    spheres: list[tuple[float, ...]]
    """The centre and radius of each subset."""


def anchor_of(mesh: Mesh) -> Point:
    """Return the point to store vertices relative to. A shader cannot add large floats without losing detail."""
    positions = mesh.positions
    # One vertex rules out most meshes, without finding their bounds.
    may_be_far = len(mesh.primitives) and max(map(abs, positions[mesh.primitives.item(0)].tolist())) > FAR / 2
    is_far = positions.dtype == np.float64 or (may_be_far and is_far_from_origin(mesh.bounds))
    return tuple(mesh.bounds.mean(axis=0).tolist()) if is_far else ORIGIN


def relative_positions(mesh: Mesh, anchor: Point) -> Array:
    return (mesh.positions if anchor == ORIGIN else mesh.positions - anchor).astype(np.float32, copy=False)


def pack(mesh: Mesh, quads: str | None, anchor: Point, gamma: bool, skinning_texels: Array | None) -> PackedMesh:
    positions = relative_positions(mesh, anchor)
    columns = _columns(mesh, positions, gamma)
    if mesh.primitives.shape[1] == 2 and mesh.normals is None and (normal := _plane_normal(positions)) is not None:
        columns["plane"] = np.broadcast_to(normal.astype(np.float32), positions.shape)
    if skinning_texels is not None:
        columns["skinning"] = skinning_texels.astype(np.uint32).view(np.float32)[:, None]

    primitives, edges = mesh.primitives, [0, len(mesh.primitives)]
    if mesh.subsets is None:
        spheres = [_sphere(positions)]
    else:
        primitives = primitives[np.argsort(mesh.subsets, kind="stable")]
        edges = [0, *np.bincount(mesh.subsets).cumsum().tolist()]
        spheres = [
            sphere
            for first in range(0, len(edges) - 1, _SUBSETS_AT_ONCE)
            for sphere in _spheres(positions, primitives, edges[first : first + _SUBSETS_AT_ONCE + 1])
        ]
    indices = primitives
    if quads is not None:
        columns, indices = _expand_to_quads(columns, primitives, quads)
    each = indices.size // max(len(primitives), 1)
    layout = tuple((name, column.shape[1]) for name, column in columns.items())
    return PackedMesh(layout, np.hstack(list(columns.values())), indices, [n * each for n in edges], spheres)


def _columns(mesh: Mesh, positions: Array, gamma: bool) -> dict[str, Array]:
    found = {
        "positions": positions,
        "normals": mesh.normals,
        "uvs": mesh.uvs,
        "uvs2": mesh.uvs2,
        "colors": None if mesh.colors is None else rgba_rows(mesh.colors, gamma),
        "tangents": mesh.tangents,
        **{f".{name}": array[:, None] if array.ndim == 1 else array for name, array in sorted(mesh.attributes.items())},
    }
    return {name: array for name, array in found.items() if array is not None}


def _plane_normal(points: Array) -> Array | None:
    """Return the normal of the one plane that holds the points, if there is one. include/line_bias.glsl uses it."""
    offsets = points[:: len(points) // _PLANE_SAMPLES + 1].astype(np.float64) - points[:1]
    spreads, axes = np.linalg.eigh(offsets.T @ offsets)
    return axes[:, 0] if spreads[1] > 1e-8 * spreads[2] > spreads[0] else None


def _sphere(points: Array) -> tuple[float, ...]:
    if not len(points):
        return 0.0, 0.0, 0.0, 0.0
    axes = np.array(points.T, np.float64, order="C")
    centre = (axes.min(axis=1) + axes.max(axis=1)) / 2
    axes -= centre[:, None]
    return (*centre.tolist(), float(np.sqrt(np.einsum("ij,ij->j", axes, axes).max())))


def _spheres(positions: Array, primitives: Array, edges: list[int]) -> list[tuple[float, ...]]:
    """Return a sphere for the primitives between each edge and the next. Small subsets are measured together."""
    if not 0 < edges[-1] - edges[0] <= _PRIMITIVES_AT_ONCE:
        return [_sphere(positions[np.unique(primitives[start:end])]) for start, end in pairwise(edges)]
    axes = np.array(positions[primitives[edges[0] : edges[-1]].reshape(-1)].T, np.float64, order="C")
    counts = np.diff(edges) * primitives.shape[1]
    starts, spheres = (counts.cumsum() - counts)[counts > 0], np.zeros((len(counts), 4))
    centres = (np.minimum.reduceat(axes, starts, axis=1) + np.maximum.reduceat(axes, starts, axis=1)) / 2
    axes -= centres.repeat(counts[counts > 0], axis=1)
    radii = np.sqrt(np.maximum.reduceat(np.einsum("ij,ij->j", axes, axes), starts))
    spheres[counts > 0] = np.vstack([centres, radii]).T
    return list(map(tuple, spheres.tolist()))


def _expand_to_quads(columns: dict[str, Array], primitives: Array, kind: str) -> tuple[dict[str, Array], Array]:
    """Return four vertices for each edge or corner, with what include/wide_lines.glsl needs to spread them."""
    positions, corners = columns["positions"], primitives.shape[1]
    rotations = {3: [(0, 1, 2), (1, 2, 0), (2, 0, 1)], 2: [(0, 1, 1)], 1: [(0, 0, 0)]}[corners]
    if corners == 2 and kind == "points":
        rotations.append((1, 0, 0))
    order = _LINE_QUAD if kind == "lines" else _POINT_QUAD
    triples = primitives[:, rotations].reshape(-1, 3)[:, order].reshape(-1, 3)
    count = len(triples) // 4
    quads = {name: column[triples[:, 0]] for name, column in columns.items()}
    quads["quad_corner"] = np.column_stack([positions[triples[:, 1]], np.tile(np.arange(4, dtype=np.float32), count)])
    if corners == 3:
        winding = np.array([1 - 2 * own for own, _, _ in order], np.float32)
        quads["quad_face"] = np.column_stack([positions[triples[:, 2]], np.tile(winding, count)])
    if "skinning" in columns:
        quads["skinning"] = columns["skinning"][triples, 0]
    return quads, np.arange(0, len(triples), 4, dtype=np.uint32)[:, None] + _QUAD
