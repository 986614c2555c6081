"""Makes a `Mesh` from one primitive's accessors."""

from dataclasses import replace
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.gltf import draco, morphs, sides, skins
from vkrender.formats.gltf.accessors import Accessors, check_indices
from vkrender.formats.gltf.attributes import Attributes
from vkrender.formats.gltf.entries import Entry
from vkrender.scene.mesh import Mesh
from vkrender.spatial import tangents
from vkrender.spatial import topology as topologies

LINE_LOOP, TRIANGLES = 2, 4

_TOPOLOGIES = ("points", "lines", "line_strip", "line_strip", "triangles", "triangle_strip", "triangle_fan")
_UV_FIELDS = ("uvs", "uvs2")
_WIDTHS = {"positions": (3,), "normals": (3,), "tangents": (4, 3), "colors": (3, 4), "uvs": (2,), "uvs2": (2,)}
_TANGENT_BYTES_PER_CORNER = 100


def mode_of(primitive: Entry) -> int:
    return primitive.choice("mode", range(len(_TOPOLOGIES)), TRIANGLES)


def build(
    primitive: Entry,
    accessors: Accessors,
    uv_sets: tuple[int, ...],
    normal_map_slot: int | None,
    morph_names: tuple[str, ...],
    rewinding: sides.Rewinding,
) -> Mesh:
    mode, names = mode_of(primitive), _attribute_names(primitive, uv_sets)
    decoded = draco.decode(primitive, accessors.buffers)
    source = Attributes(primitive, primitive.child("attributes"), accessors, decoded)
    stored = {field: source.stored(name, *_WIDTHS[field]) for field, name in names.items()}
    indices: Array | None
    if decoded and decoded.indices is not None and mode >= TRIANGLES:
        mode, indices = TRIANGLES, decoded.indices
    else:
        listed = primitive.optional_link("indices", "accessors")
        indices = accessors.stored(listed, "SCALAR") if listed else None

    count = source.count
    corners = count if indices is None else len(indices)
    width = sum(values.shape[1] for values in stored.values())
    primitive.resources.geometry.spend(4 * (min(count, corners) * width + 3 * corners), primitive.where)
    rows: Array | slice = slice(None)  # This is the file's row for each of the mesh's vertices.
    if indices is not None:
        check_indices(indices, count, primitive, "vertices")
        # Primitives often use a few vertices each from one large array, and must not each keep a copy of it all.
        if corners < count:
            rows, indices = np.unique(indices, return_inverse=True)
            stored, count = {field: values[rows] for field, values in stored.items()}, len(rows)

    positions = source.positions(stored.pop("positions"), rows)
    floats = {field: source.floats(names[field], values) for field, values in stored.items()}
    vertices: dict[str, Any] = {field: values for field, values in floats.items() if values is not None}
    vertices["positions"] = positions.values
    given = set(vertices)
    indices, topology = _whole_primitives(primitive, mode, indices, corners), _TOPOLOGIES[mode]
    if len(positions.unusable):
        primitives = topologies.primitives(topology, indices, count)
        indices = primitives[positions.kept(primitives)].ravel()
        topology = ("points", "lines", "triangles")[primitives.shape[1] - 1]
    if rewinding != "never" and "normals" in vertices and mode >= TRIANGLES:
        triangles = topologies.primitives(topology, indices, count)
        if (
            rewound := sides.rewound(positions.values, vertices["normals"], triangles, rewinding, primitive)
        ) is not None:
            indices, topology = rewound.ravel(), "triangles"
    uvs = None if normal_map_slot is None else vertices.get(_UV_FIELDS[normal_map_slot])
    if uvs is not None and "tangents" not in vertices and mode >= TRIANGLES and corners >= 3:
        triangles = topologies.primitives(topology, indices, count)
        primitive.resources.geometry.spend(_TANGENT_BYTES_PER_CORNER * triangles.size, primitive.where)
        split = tangents.generate(vertices["positions"], vertices.get("normals"), uvs, triangles)
        vertices = {field: values[split.rows] for field, values in vertices.items()} | {"tangents": split.tangents}
        indices, topology = split.triangles.ravel(), "triangles"
        rows, count = split.rows if isinstance(rows, slice) else rows[split.rows], len(split.rows)
    vertices |= skins.influences(source, rows, count)
    targets = morphs.read(source, rows, count, morph_names, given)
    if targets and "tangents" in vertices and "tangents" not in given:
        primitive.resources.geometry.spend(12 * count * len(targets), primitive.where)
        uvs = vertices[_UV_FIELDS[normal_map_slot or 0]]
        follower = tangents.Follower(vertices["positions"], vertices.get("normals"), uvs, split)
        targets = [replace(each, tangents=follower.offsets(each.positions, each.normals)) for each in targets]
    return Mesh(indices=indices, topology=topology, morphs=targets, **vertices)


def _attribute_names(primitive: Entry, uv_sets: tuple[int, ...]) -> dict[str, str]:
    """Return the attribute that gives each argument of `Mesh`."""
    attributes = primitive.child("attributes")
    names = {"positions": "POSITION", "normals": "NORMAL", "colors": "COLOR_0"}
    names |= {field: f"TEXCOORD_{number}" for field, number in zip(_UV_FIELDS, uv_sets, strict=True)}
    if "NORMAL" in attributes:  # The specification says to ignore tangents without normals.
        names["tangents"] = "TANGENT"
    return {field: name for field, name in names.items() if name in attributes}


def _whole_primitives(primitive: Entry, mode: int, indices: Array | None, count: int) -> Array | None:
    """Return the indices with a line loop closed, and without any leftover vertices."""
    topology = _TOPOLOGIES[mode]
    corners = topologies.CORNERS[topology]
    spare = count % corners if "_" not in topology or count < corners else 0
    if not spare and mode != LINE_LOOP:
        return indices
    if spare:
        primitive.warn(f"the last {spare} of its {count} vertices are left out: they make no whole line or triangle")
    order = (np.arange(count, dtype=np.uint32) if indices is None else indices)[: count - spare]
    return np.append(order, order[:1]) if mode == LINE_LOOP else order
