"""Lays a mesh out for the device: interleaved vertices, and indices in the order of its subsets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import rgba_rows
from vkrender.scene.mesh import Mesh

Layout = tuple[tuple[str, int], ...]
"""The name and the number of floats of each attribute. A mesh's own `attributes` have a leading dot."""

_QUAD = np.array([0, 1, 2, 2, 1, 3], np.uint32)
# For each of a quad's four vertices: its own corner of the edge's triangle, then the other two.
_SQUARE, _RIBBON = [(0, 1, 2)] * 4, [(0, 1, 2)] * 2 + [(1, 0, 2)] * 2


class Form(NamedTuple):
    """A way to hold a mesh. `stroke` "ribbon" makes a quad of each edge, and "square" of each corner.

    Where `may_shift`, vertices far from their origin are held relative to `anchor`, which the node adds back.
    """

    stroke: str | None = None
    may_shift: bool = True


class Packed(NamedTuple):
    layout: Layout
    vertices: Array
    indices: Array
    subset_sizes: list[int]
    """The number of indices in each subset."""
    spheres: list[tuple[float, ...]]
    """The centre and radius of each subset."""
    anchor: tuple[float, ...]

    def subset(self, index: int) -> Array:
        start = sum(self.subset_sizes[:index])
        return self.indices.reshape(-1)[start : start + self.subset_sizes[index]]


def pack(mesh: Mesh, form: Form, gamma: bool, bending_texels: Array | None) -> Packed:
    positions, anchor = mesh.positions, (0.0, 0.0, 0.0)
    if positions.dtype == np.float64 and form.may_shift:
        anchor = tuple(mesh.bounds.mean(axis=0).tolist())
        positions = positions - anchor
    positions = positions.astype(np.float32, copy=False)
    columns = _columns(mesh, positions, gamma)
    if bending_texels is not None:
        columns["bending"] = bending_texels.astype(np.uint32).view(np.float32)[:, None]

    primitives, counts = mesh.primitives, [len(mesh.primitives)]
    if mesh.subsets is None:
        spheres = [_sphere(positions)]
    else:
        primitives, counts = primitives[np.argsort(mesh.subsets, kind="stable")], np.bincount(mesh.subsets).tolist()
        spheres = [
            _sphere(positions[np.unique(part)]) for part in np.split(primitives, np.cumsum(counts[:-1], dtype=int))
        ]
    indices = primitives
    if form.stroke is not None:
        columns, indices = _quads(columns, primitives, form.stroke)
    each = indices.size // max(len(primitives), 1)
    layout = tuple((name, column.shape[1]) for name, column in columns.items())
    return Packed(layout, np.hstack(list(columns.values())), indices, [n * each for n in counts], spheres, anchor)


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


def _sphere(points: Array) -> tuple[float, ...]:
    if not len(points):
        return 0.0, 0.0, 0.0, 0.0
    axes = np.array(points.T, np.float64, order="C")
    centre = (axes.min(axis=1) + axes.max(axis=1)) / 2
    axes -= centre[:, None]
    return (*centre.tolist(), float(np.sqrt(np.einsum("ij,ij->j", axes, axes).max())))


def _quads(columns: dict[str, Array], primitives: Array, stroke: str) -> tuple[dict[str, Array], Array]:
    """Four vertices for each edge or corner, with what include/strokes.glsl needs to spread them."""
    positions, corners = columns["positions"], primitives.shape[1]
    turns = {3: [(0, 1, 2), (1, 2, 0), (2, 0, 1)], 2: [(0, 1, 1)], 1: [(0, 0, 0)]}[corners]
    if corners == 2 and stroke == "square":
        turns.append((1, 0, 0))
    order = _RIBBON if stroke == "ribbon" else _SQUARE
    triples = primitives[:, turns].reshape(-1, 3)[:, order].reshape(-1, 3)
    count = len(triples) // 4
    quads = {name: column[triples[:, 0]] for name, column in columns.items()}
    quads["stroke"] = np.column_stack([positions[triples[:, 1]], np.tile(np.arange(4, dtype=np.float32), count)])
    if corners == 3:
        winding = np.array([1 - 2 * own for own, _, _ in order], np.float32)
        quads["stroke_face"] = np.column_stack([positions[triples[:, 2]], np.tile(winding, count)])
    if "bending" in columns:
        quads["bending"] = columns["bending"][triples, 0]
    return quads, np.arange(0, len(triples), 4, dtype=np.uint32)[:, None] + _QUAD
