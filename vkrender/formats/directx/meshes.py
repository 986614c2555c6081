"""Reads mesh objects and their child objects."""

from typing import Any, NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.d3d import converters
from vkrender.formats import assembly, damage, facing, polygons, surfaces
from vkrender.formats.directx import declarations, normals, skins
from vkrender.formats.directx.declarations import BINORMAL, COLOR, NORMAL, TANGENT, TEXCOORD, Columns
from vkrender.formats.directx.materials import Materials
from vkrender.formats.directx.objects import DataObject
from vkrender.formats.directx.values import Values
from vkrender.scene.materials import PhongMaterial
from vkrender.scene.mesh import Mesh

_SKY_SAMPLE = 256


class Source(NamedTuple):
    """A mesh as the file gives it, in Direct3D's space. `faces` is the polygon of each triangle."""

    vertices: dict[str, Array]
    triangles: Array
    faces: Array
    subsets: Array
    materials: list[PhongMaterial]
    bones: list[skins.Bone]


class Shape(NamedTuple):
    mesh: Mesh
    materials: list[PhongMaterial]
    is_rewound: bool
    """Faces were reversed to agree with their normals. Direct3D showed their other side, so both must be drawn."""
    has_twins: bool


def read(item: DataObject, materials: Materials) -> Source | None:
    """Return the mesh with its materials, or None if there is nothing to draw."""
    values = Values(item)
    count = values.count_before_faces("the count of vertices")
    stated = values.positions(count)
    faces = values.faces(count, "vertex", "vertices")
    values.finish()
    positions, resources = stated.values, item.document.resources
    corners, face_of = assembly.triangulate(positions, faces.counts, faces.indices, resources, lambda _: item.where)
    kept = stated.kept(faces.indices[corners])
    corners, face_of = corners[kept], face_of[kept]
    if not len(corners):
        return None
    palette, face_materials = materials.of_faces(item, len(faces.counts))

    columns = declarations.read(item, count)
    arrays = dict(zip(("uvs", "uvs2"), _uv_sets(item, count, columns), strict=False))
    if (colors := _colors(item, count, columns)) is not None:
        arrays["colors"] = colors
        palette = [materials.under_colors(material) for material in palette]
    bones, influences = skins.read(item, count)
    arrays |= influences | {"positions": positions, "rows": np.arange(count)}
    if (TANGENT, 0) in columns:
        arrays |= {"tangents": _vectors(columns, TANGENT, count), "binormals": _vectors(columns, BINORMAL, count)}

    triangles, directions = faces.indices[corners], _vectors(columns, NORMAL, count)
    if own := normals.read(item, faces, count):
        triangles, rows, directions = _split(triangles, count, own[0], own[1][corners])
        arrays = {name: array[rows] for name, array in arrays.items()}
    arrays["normals"] = normals.unit(directions)
    return Source(arrays, triangles, face_of, face_materials[face_of], palette, bones)


def build(source: Source, is_mirrored: bool, item: DataObject) -> Shape:
    triangles = source.triangles[:, [0, 2, 1]] if is_mirrored else source.triangles
    vertices, is_twin, is_rewound = source.vertices, np.zeros(len(triangles), bool), False
    if is_mirrored or not _is_sky(source):
        vertices, triangles, found = facing.repair(vertices, triangles, source.faces, item.warn_once)
        is_twin, is_rewound = found.is_twin, bool(found.is_reversed.any())
    arguments: dict[str, Any] = dict(vertices)
    positions, directions, rows = (arguments.pop(name) for name in ("positions", "normals", "rows"))
    is_zero = np.count_nonzero(directions, axis=1) == 0
    if is_zero[triangles].any():
        # Vertices that were split for their other normals still share these.
        shared, single = np.zeros((rows.max() + 1, 3)), rows[triangles[~is_twin]]
        shared[rows] = positions
        directions = np.where(is_zero[:, None], normals.smooth(shared, single)[rows], directions)
    if "tangents" in arguments:
        tangents = normals.unit(arguments["tangents"])
        handedness = (np.cross(directions, tangents) * arguments.pop("binormals")).sum(axis=1)
        arguments["tangents"] = np.column_stack([tangents, np.where(handedness < 0, -1, 1)])
    subsets = source.subsets if source.subsets.any() else None
    mesh = converters.mesh(positions, triangles, normals=directions, subsets=subsets, name=item.name, **arguments)
    return Shape(mesh, source.materials[: mesh.subset_count], is_rewound, bool(is_twin.any()))


def _is_sky(source: Source) -> bool:
    """Return True for a textured shell that is wound to be seen from inside, but still has its outward normals."""
    if source.bones or any(material.texture is None for material in source.materials):
        return False
    triangles = source.triangles[:: len(source.triangles) // _SKY_SAMPLE + 1]
    positions, directions = source.vertices["positions"], source.vertices["normals"][triangles[:, 0]]
    fronts = polygons.area_normals(positions, triangles)
    corners, has_area = positions[triangles[:, 0]], fronts.any(axis=1)

    def oppose(vectors: Array) -> bool:
        return bool(((fronts * vectors).sum(axis=1)[has_area] < 0).all())

    # Each wall of a box may be a mesh of its own, and then faces the origin.
    return oppose(directions) and (oppose(corners - positions[triangles.ravel()].mean(axis=0)) or oppose(corners))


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
        uvs = values.finite_or_zero(values.last_count(2, "the count of coordinates"), 2, "the coordinates")
        values.finish()
        if len(uvs) == vertex_count:
            sets.append(uvs)
        elif damage.is_miscount(vertex_count, len(uvs)):
            item.warn_once(damage.MISCOUNT)
            sets.append(uvs.take(np.arange(vertex_count), axis=0, mode="clip"))
        elif len(uvs):
            item.warn(f"the texture coordinates are left out: there are {len(uvs)} for {vertex_count} vertices")
    # Wider coordinates carry data for shaders, such as tangents.
    return sets + [columns[key] for key in sorted(columns) if key[0] == TEXCOORD and columns[key].shape[1] == 2]


def _colors(mesh: DataObject, vertex_count: int, columns: Columns) -> Array | None:
    """Return vertex colours as bytes, as Direct3D stored them. The type also marks them as gamma-space values."""
    colors = columns.get((COLOR, 0))
    if item := mesh.part("meshvertexcolors"):
        values = Values(item)
        rows = values.floats(values.last_count(5, "the count of colours"), 5, "the colours")
        indices = rows[:, 0]
        is_known = (indices >= 0) & (indices < vertex_count) & (indices == np.floor(indices))
        if not is_known.all():
            row = int(is_known.argmin())
            cause = f"colour {row} is for vertex {indices[row]:.10g}, but the mesh has {vertex_count} vertices"
            raise values.error(5 * row, cause)
        values.finish()
        if len(rows):
            colors = np.ones((vertex_count, 4))
            if is_in_bytes := surfaces.is_in_bytes([rows[:, 1:4].max()]):
                item.warn_once(surfaces.BYTE_COLORS)
            full = (255, 255, 255, 255 if rows[:, 4].max() > 1 else 1) if is_in_bytes else 1
            colors[indices.astype(np.intp)] = rows[:, 1:] / full
    if colors is None or colors.shape[1] < 3:
        return None
    result: Array = np.rint(colors.clip(0, 1) * 255).astype(np.uint8)
    if result.shape[1] == 4 and not result[:, 3].any():
        result[:, 3] = 255
    return None if surfaces.painted(result, mesh.warn_once) is None else result
