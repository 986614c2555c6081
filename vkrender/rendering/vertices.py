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
_SQUARE_CORNERS = np.array([(-1, -1, 0, 0), (1, -1, 0, 0), (-1, 1, 0, 0), (1, 1, 0, 0)], np.float32)
_RIBBON_SIDES = np.array([1, -1, -1, 1], np.float32)  # the far end looks back, so its left is our right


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
    if stroke == "square":
        sources = primitives.reshape(-1, 1).repeat(4, axis=1)
        spread = np.tile(_SQUARE_CORNERS, (len(sources), 1))
    else:
        edges = primitives[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2) if corners == 3 else primitives
        sources = edges.repeat(2, axis=1)
        sides = np.tile(_RIBBON_SIDES, len(edges))
        spread = np.column_stack([positions[sources[:, ::-1].ravel()], sides])
    quads = {name: column[sources.ravel()] for name, column in columns.items()} | {"stroke": spread}
    if corners == 3:
        a, b, c = positions[primitives.T]
        quads["stroke_face"] = np.cross(b - a, c - a).repeat(12, axis=0)
    return quads, np.arange(0, sources.size, 4, dtype=np.uint32)[:, None] + _QUAD
