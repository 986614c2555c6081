"""Reads mesh objects and their child objects."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.d3d import converters
from vkrender.formats import assembly
from vkrender.formats.directx import declarations, normals, skins
from vkrender.formats.directx.declarations import BINORMAL, COLOR, NORMAL, TANGENT, TEXCOORD, Columns
from vkrender.formats.directx.materials import Materials
from vkrender.formats.directx.objects import DataObject
from vkrender.formats.directx.values import Values
from vkrender.scene.materials import PhongMaterial
from vkrender.scene.mesh import Mesh


class Shape(NamedTuple):
    mesh: Mesh
    materials: list[PhongMaterial]
    bones: list[skins.Bone]


def read(item: DataObject, materials: Materials) -> Shape | None:
    """Return the mesh with its materials, or None if there is nothing to draw."""
    values = Values(item)
    count = values.integer("the count of vertices")
    positions = values.floats(count, 3, "the vertices")
    faces = values.faces(count, "vertex", "vertices")
    values.finish()
    resources = item.document.resources
    corners, face_of = assembly.triangulate(positions, faces.counts, faces.indices, resources, lambda _: item.where)
    if not len(corners):
        return None
    palette, face_materials = materials.of_faces(item, len(faces.counts))
    subsets = face_materials[face_of]

    columns = declarations.read(item, count)
    arrays = dict(zip(("uvs", "uvs2"), _uv_sets(item, count, columns), strict=False))
    if (colors := _colors(item, count, columns)) is not None:
        arrays["colors"] = colors
    bones, influences = skins.read(item, count)
    arrays |= influences

    triangles, rows = faces.indices[corners], np.arange(count)
    directions = _vectors(columns, NORMAL, count)
    if own := normals.read(item, faces, count):
        triangles, rows, directions = _split(triangles, count, own[0], own[1][corners])
    directions = normals.unit(directions)
    is_zero = np.count_nonzero(directions, axis=1) == 0
    if is_zero[triangles].any():
        directions[is_zero] = normals.smooth(positions, rows[triangles])[rows[is_zero]]

    arguments: dict[str, Any] = {name: array[rows] for name, array in arrays.items()}
    if (TANGENT, 0) in columns:
        tangents = normals.unit(_vectors(columns, TANGENT, count)[rows])
        handedness = (np.cross(directions, tangents) * _vectors(columns, BINORMAL, count)[rows]).sum(axis=1)
        arguments["tangents"] = np.column_stack([tangents, np.where(handedness < 0, -1, 1)])
    mesh = converters.mesh(
        positions[rows], triangles, normals=directions, subsets=subsets if subsets.any() else None, **arguments
    )
    return Shape(mesh, palette[: mesh.subset_count], bones)


def _split(triangles: Array, count: int, directions: Array, chosen: Array) -> tuple[Array, Array, Array]:
    """Make a vertex per (position, normal) pair. Return the new triangles, and each vertex's old row and normal."""
    one_each = np.zeros(count, np.int64)
    one_each[triangles] = chosen
    if np.array_equal(one_each[triangles], chosen):
        return triangles, np.arange(count), directions[one_each]
    pairs, inverse = np.unique((triangles * len(directions) + chosen).ravel(), return_inverse=True)
    return inverse.reshape(-1, 3), pairs // len(directions), directions[pairs % len(directions)]


def _vectors(columns: Columns, usage: int, count: int) -> Array:
    found = columns.get((usage, 0))
    return found[:, :3] if found is not None and found.shape[1] >= 3 else np.zeros((count, 3))


def _uv_sets(mesh: DataObject, vertex_count: int, columns: Columns) -> list[Array]:
    sets = []
    for item in mesh.parts("meshtexturecoords")[:2]:
        values = Values(item)
        uvs = values.finite_or_zero(values.integer("the count of coordinates"), 2, "the coordinates")
        values.finish()
        if len(uvs) == vertex_count:
            sets.append(uvs)
        elif len(uvs):
            item.warn(f"the texture coordinates are left out: there are {len(uvs)} for {vertex_count} vertices")
    # Wider coordinates carry data for shaders, such as tangents.
    return sets + [columns[key] for key in sorted(columns) if key[0] == TEXCOORD and columns[key].shape[1] == 2]


def _colors(mesh: DataObject, vertex_count: int, columns: Columns) -> Array | None:
    """Return vertex colours as bytes, as Direct3D stored them. The type also marks them as gamma-space values."""
    colors = columns.get((COLOR, 0))
    if item := mesh.part("meshvertexcolors"):
        values = Values(item)
        rows = values.floats(values.integer("the count of colours"), 5, "the colours")
        indices = rows[:, 0]
        is_known = (indices >= 0) & (indices < vertex_count) & (indices == np.floor(indices))
        if not is_known.all():
            row = int(is_known.argmin())
            cause = f"colour {row} is for vertex {indices[row]:.10g}, but the mesh has {vertex_count} vertices"
            raise values.error(5 * row, cause)
        values.finish()
        if len(rows):
            colors = np.ones((vertex_count, 4))
            colors[indices.astype(np.intp)] = rows[:, 1:]
    if colors is None or colors.shape[1] < 3:
        return None
    result: Array = np.rint(colors.clip(0, 1) * 255).astype(np.uint8)
    return result
