"""Makes meshes from a PLY file's vertices, faces, strips and edges."""

import numpy as np

from vkrender.common.arrays import spans
from vkrender.common.checks import Array, listing
from vkrender.common.errors import FileError
from vkrender.formats import assembly, damage, surfaces
from vkrender.formats.assembly import Piece
from vkrender.formats.ply import colors as ply_colors
from vkrender.formats.ply.body import Lists, Table
from vkrender.formats.resources import Resources
from vkrender.scene.textures import Texture

Vertices = dict[str, Array]

_NORMALS = ("nx ny nz", "normal_x normal_y normal_z")
_UVS = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")
_CORNERS = ("vertex_indices", "vertex_index")
_BYTES_PER_CORNER = 16


def pieces(tables: dict[str, Table], images: list[tuple[str, str]], resources: Resources) -> list[Piece]:
    joins = {name: tables[name] for name in ("face", "tristrips", "edge") if name in tables}
    if "vertex" not in tables:
        if joins:
            raise FileError(f"{resources.path}: the file has the element {next(iter(joins))!r}, but no vertices")
        return []
    table = tables["vertex"]
    vertices = _vertices(table, resources)
    stated = damage.Positions(vertices["positions"], table.where, resources.warn_once)
    vertices["positions"] = stated.values
    if not joins:
        return [_points(vertices, stated, resources)]
    corners = {name: _corners(name, rows, table.rows, resources) for name, rows in joins.items()}
    textures = [resources.texture(*image) for image in images[: assembly.MAX_MATERIALS]]
    made = [
        _edges(vertices, stated, joins[name], lists)
        if name == "edge"
        else _faces(vertices, stated, joins[name], lists, name == "tristrips", textures, resources)
        for name, lists in corners.items()
    ]
    return [piece for piece in made if len(piece[0].primitives)]


def _vertices(table: Table, resources: Resources) -> Vertices:
    if (positions := table.stacked(["x y z", "x y"])) is None:
        raise FileError(f"{resources.path}: a vertex needs the properties x, y and z, but has {listing(table.types)}")
    if positions.shape[1] == 2:
        positions = np.pad(positions, ((0, 0), (0, 1)))
    vertices = {"positions": positions if positions.dtype.char in "fd" else positions.astype(np.float64)}
    if (normals := table.stacked(_NORMALS)) is not None:
        normals, is_usable = assembly.usable_normals(normals)
        if is_usable.any():
            vertices["normals"] = normals
    if (uvs := table.stacked(_UVS)) is not None:
        vertices["uvs"] = assembly.top_down_uvs(uvs, resources, table.where)
    if (colors := ply_colors.read(table)) is not None:
        vertices["colors"] = colors
    return vertices


def _corners(name: str, table: Table, vertex_count: int, resources: Resources) -> Lists:
    """Return the checked vertex indices of each row. In strips, -1 starts a new strip."""
    lists = next((table.lists[spelling] for spelling in _CORNERS if spelling in table.lists), None)
    if name == "edge" and (ends := table.stacked(["vertex1 vertex2"])) is not None:
        lists = Lists(np.full(table.rows, 2), ends.ravel())
    if lists is None:
        wanted = "vertex1 and vertex2" if name == "edge" else "the list vertex_indices"
        raise FileError(f"{resources.path}: the element {name!r} needs {wanted}, but has {listing(table.types)}")
    values, lowest = lists.values, -1 if name == "tristrips" else 0
    resources.geometry.spend(_BYTES_PER_CORNER * len(values), str(resources.path))
    with np.errstate(invalid="ignore"):
        indices = values if values.dtype.kind == "i" else values.astype(np.intp)
        is_whole = indices is values or (indices == values).all()
        if len(values) and not (is_whole and lowest <= indices.min() and int(indices.max()) < vertex_count):
            place = ((indices != values) | (indices < lowest) | (indices.astype(np.intp) >= vertex_count)).argmax()
            where = table.where(int(np.searchsorted(np.cumsum(lists.lengths), place, "right")))
            found = f"{values[place].item():.15g}"
            raise FileError(f"{where}: vertex {found} is out of range: the file has {vertex_count:,} vertices")
    return Lists(lists.lengths, indices)


def _points(vertices: Vertices, stated: damage.Positions, resources: Resources) -> Piece:
    kept = stated.kept(np.arange(len(stated.values))[:, None])
    vertices = _painted({name: values[kept] for name, values in vertices.items()}, resources)
    count = len(vertices["positions"])
    material = surfaces.plain_material(vertices.get("colors"), point_size=surfaces.point_size(count))
    return assembly.piece(vertices, np.arange(count)[:, None], [material])


def _painted(vertices: Vertices, resources: Resources) -> Vertices:
    if surfaces.painted(vertices.get("colors"), resources.warn_of_model) is None:
        return {name: values for name, values in vertices.items() if name != "colors"}
    return vertices


def _edges(vertices: Vertices, stated: damage.Positions, table: Table, corners: Lists) -> Piece:
    made = np.maximum(corners.lengths - 1, 0)
    lines = corners.values[spans(np.cumsum(corners.lengths) - corners.lengths, made)[:, None] + np.arange(2)]
    kept = stated.kept(lines)
    vertices = {name: values for name, values in vertices.items() if name in ("positions", "colors")}
    if (colors := ply_colors.read(table)) is not None:
        vertices, lines = _per_corner(vertices, lines, {"colors": np.repeat(colors, 2 * made, axis=0)})
    return assembly.piece(vertices, lines[kept], [surfaces.plain_material(vertices.get("colors"))])


def _faces(
    vertices: Vertices,
    stated: damage.Positions,
    table: Table,
    corners: Lists,
    is_strip: bool,
    textures: list[Texture | None],
    resources: Resources,
) -> Piece:
    places, owners = _unrolled(corners) if is_strip else _triangulated(vertices["positions"], table, corners, resources)
    triangles = corners.values[places].reshape(-1, 3)
    kept, own = stated.kept(triangles), {}
    if "texcoord" in table.lists:
        own["uvs"] = _corner_uvs(table, corners.lengths, resources)[places].reshape(-1, 2)
    if not (any(textures) and ("uvs" in own or "uvs" in vertices)):
        textures = [None]
    # Scanners store the same colours in a texture and in the vertices. Editors store colours that were never painted.
    colors = None if any(textures) else ply_colors.read(table)
    painted = vertices.get("colors")
    if any(textures):
        vertices = {name: values for name, values in vertices.items() if name != "colors"}
    elif colors is not None and (painted is None or _adds_to(colors, painted)):
        own["colors"] = np.repeat(colors[owners], 3, axis=0)
    if own:
        vertices, triangles = _per_corner(vertices, triangles, own)
    vertices, subsets = _painted(vertices, resources), None
    if len(textures) > 1 and "texnumber" in table.columns:
        numbers = table.columns["texnumber"][owners]
        with np.errstate(invalid="ignore"):
            known = np.where((numbers >= 0) & (numbers < len(textures)), numbers, 0).astype(np.intp)
            examples, subsets = assembly.distinct(np.where(known == numbers, known, -1))
            textures = [textures[known[row]] if known[row] == numbers[row] else None for row in examples] or [None]
    else:
        textures = textures[:1]
    materials = [surfaces.plain_material(vertices.get("colors"), texture) for texture in textures]
    faces = None if is_strip or isinstance(owners, slice) else owners[kept]
    subsets = None if subsets is None else subsets[kept]
    return assembly.surface(vertices, triangles[kept], materials, resources.warn_of_model, subsets, faces)


def _adds_to(face_colors: Array, vertex_colors: Array) -> bool:
    """Return True if the vertices have one colour, and either that is black or the faces have several."""
    is_plain = (vertex_colors == vertex_colors[0]).all()
    return bool(is_plain and ((face_colors != face_colors[0]).any() or not vertex_colors[0, :3].any()))


def _triangulated(
    positions: Array, table: Table, faces: Lists, resources: Resources
) -> tuple[Array | slice, Array | slice]:
    """Triangulate as `polygons.triangulate` does. Most files hold only triangles, which need no copy."""
    if len(faces.values) == 3 * table.rows and faces.lengths.min() == 3:
        return slice(None), slice(None)
    if faces.lengths.min() < 3:
        resources.warn(f"{table.where(int(faces.lengths.argmin()))}: faces with fewer than 3 vertices are left out")
    return assembly.triangulate(positions, *faces, resources, table.where)


def _unrolled(strips: Lists) -> tuple[Array, Array]:
    """Unroll triangle strips, and return them in the same form as `polygons.triangulate`."""
    places, owners = np.arange(len(strips.values)), np.repeat(np.arange(len(strips.lengths)), strips.lengths)
    is_first = np.diff(owners, prepend=-1) > 0
    steps = places - np.maximum.accumulate(np.where(strips.values < 0, places + 1, places * is_first))
    lasts = places[steps >= 2]
    is_odd = steps[lasts] % 2
    return np.column_stack([lasts - 2 + is_odd, lasts - 1 - is_odd, lasts]), owners[lasts]


def _corner_uvs(table: Table, counts: Array, resources: Resources) -> Array:
    lengths, values = table.lists["texcoord"]
    if len(odd := np.flatnonzero((lengths != 2 * counts) & (lengths != 0))):
        row = int(odd[0])
        raise FileError(f"{table.where(row)}: texcoord has {lengths[row]} numbers for {counts[row]} vertices")
    uvs = np.zeros((counts.sum(), 2), values.dtype)
    uvs[np.repeat(lengths > 0, counts)] = values.reshape(-1, 2)
    return assembly.top_down_uvs(
        uvs, resources, lambda corner: table.where(int(np.searchsorted(np.cumsum(counts), corner, "right")))
    )


def _per_corner(vertices: Vertices, primitives: Array, own: Vertices) -> tuple[Vertices, Array]:
    """Split each vertex whose corners differ in their `own` colours or coordinates."""
    indices = primitives.ravel().astype(np.intp)
    keys = [_bits(values) for values in own.values()]
    examples, numbers = assembly.distinct(indices, *keys)
    split = {name: values[indices[examples]] for name, values in vertices.items()}
    return split | {name: values[examples] for name, values in own.items()}, numbers.reshape(primitives.shape)


def _bits(rows: Array) -> Array:
    """Return each row, of up to eight bytes, as one integer."""
    raw = np.ascontiguousarray(rows).view(np.uint8)
    return np.pad(raw, ((0, 0), (0, 8 - raw.shape[1]))).view(np.int64)[:, 0]
