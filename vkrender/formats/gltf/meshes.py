"""glTF's meshes. Each primitive becomes a `Mesh`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.gltf.accessors import Accessors, as_floats, check_indices
from vkrender.formats.gltf.entries import Entry
from vkrender.formats.gltf.materials import Materials, Surface
from vkrender.scene import topology as topologies
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh

_LINE_LOOP, _TRIANGLES = 2, 4
_TOPOLOGIES = ("points", "lines", "line_strip", "line_strip", "triangles", "triangle_strip", "triangle_fan")
_TYPES = {
    "positions": ("VEC3",),
    "normals": ("VEC3",),
    "tangents": ("VEC4", "VEC3"),
    "colors": ("VEC3", "VEC4"),
    "uvs": ("VEC2",),
    "uvs2": ("VEC2",),
}
# Integers can mean nothing else in these, and some exporters forget to say so.
_ALWAYS_NORMALIZED = ("normals", "tangents", "colors")


class Primitive(NamedTuple):
    entry: Entry
    material: Material
    mesh: Mesh
    source_rows: Array | None
    """For each vertex of `mesh`, its row in the primitive's accessors; None if they are in the same order."""


class Meshes:
    def __init__(self, accessors: Accessors, materials: Materials) -> None:
        self._accessors, self._materials = accessors, materials
        self._primitives: dict[Entry, list[Primitive]] = {}
        self._geometry: dict[Hashable, tuple[Mesh, Array | None]] = {}

    def prefetch(self, meshes: Iterable[Entry | None]) -> None:
        """Start to decode the images of these meshes."""
        primitives = (item for mesh in dict.fromkeys(meshes) if mesh for item in mesh.children("primitives"))
        for material in dict.fromkeys(primitive.optional_link("material", "materials") for primitive in primitives):
            if material:
                self._materials.prefetch(material)

    def primitives(self, mesh: Entry) -> list[Primitive]:
        if mesh not in self._primitives:
            self._primitives[mesh] = [made for entry in mesh.children("primitives") if (made := self._read(entry))]
        return self._primitives[mesh]

    def _read(self, entry: Entry) -> Primitive | None:
        attributes, mode = entry.child("attributes"), entry.choice("mode", range(len(_TOPOLOGIES)), _TRIANGLES)
        if "POSITION" not in attributes:
            entry.warn("the primitive is left out: it has no POSITION")
            return None
        surface = self._materials.surface(entry, can_be_lit=mode >= _TRIANGLES or "NORMAL" in attributes)
        names = {"positions": "POSITION", "normals": "NORMAL", "colors": "COLOR_0"}
        names |= {field: f"TEXCOORD_{number}" for field, number in zip(("uvs", "uvs2"), surface.uv_sets, strict=True)}
        if "NORMAL" in attributes:  # the specification has tangents ignored without them
            names["tangents"] = "TANGENT"
        names = {field: name for field, name in names.items() if name in attributes}
        key = _geometry_key(entry), mode, surface.uv_sets, surface.normal_map_slot
        if key not in self._geometry:
            self._geometry[key] = self._build(entry, names, mode, surface)
        return Primitive(entry, surface.material, *self._geometry[key])

    def _build(self, entry: Entry, names: dict[str, str], mode: int, surface: Surface) -> tuple[Mesh, Array | None]:
        accessors = {field: entry.child("attributes").link(name, "accessors") for field, name in names.items()}
        stored = {field: self._accessors.stored(accessor, *_TYPES[field]) for field, accessor in accessors.items()}
        listed = entry.optional_link("indices", "accessors")
        indices = self._accessors.stored(listed, "SCALAR") if listed else None

        count = len(stored["positions"])
        for field, values in stored.items():
            if len(values) != count:
                raise entry.error(f"{names[field]} has {len(values)} elements, but POSITION has {count}")
        corners = count if indices is None else len(indices)
        # Primitives often pick a few vertices each from one large array, of which each must not keep a copy.
        picks_few = corners < count
        width = sum(values.shape[1] for values in stored.values())
        entry.resources.geometry.spend(4 * (min(count, corners) * width + 4 * corners), entry.where)
        rows = None
        if indices is not None:
            check_indices(indices, count, entry, "vertices")
            if picks_few:
                rows, indices = np.unique(indices, return_inverse=True)
                stored = {field: values[rows] for field, values in stored.items()}

        vertices = {}
        for field, values in stored.items():
            floats = as_floats(values, field in _ALWAYS_NORMALIZED or accessors[field].flag("normalized"))
            if (mended := _finite(floats, field, names[field], entry)) is not None:
                vertices[field] = mended
        indices = _whole_primitives(entry, mode, indices, corners)
        return Mesh(indices=indices, topology=_TOPOLOGIES[mode], attributes=None, **vertices), rows


def _geometry_key(primitive: Entry) -> Hashable:
    """Equal for primitives that are made of the same data, morph targets included."""
    tables = [primitive.child("attributes"), *primitive.children("targets")]
    accessors = tuple(frozenset((name, table.integer(name)) for name in table.keys()) for table in tables)  # noqa: SIM118
    return accessors, primitive.optional_link("indices", "accessors")


def _finite(values: Array, field: str, name: str, primitive: Entry) -> Array | None:
    """Exporters write NaN for the normals and coordinates of degenerate faces, which need not cost the model."""
    finite = np.isfinite(values)
    if finite.all():
        return values
    cause = f"{name} holds a NaN or an infinity at vertex {finite.all(axis=1).argmin()}"
    if field == "positions":
        raise primitive.error(cause)
    if field in ("normals", "tangents"):
        primitive.warn(f"{cause}, so it is left out")
        return None
    primitive.warn(f"{cause}, which is read as 0")
    return np.where(finite, values, np.float32(0))


def _whole_primitives(primitive: Entry, mode: int, indices: Array | None, count: int) -> Array | None:
    """The indices with a loop closed, and with no vertices left over."""
    topology = _TOPOLOGIES[mode]
    corners = topologies.CORNERS[topology]
    spare = count % corners if "_" not in topology or count < corners else 0
    if not spare and mode != _LINE_LOOP:
        return indices
    if spare:
        primitive.warn(f"the last {spare} of its {count} vertices are left out: they make no whole line or triangle")
    order = (np.arange(count, dtype=np.uint32) if indices is None else indices)[: count - spare]
    return np.append(order, order[:1]) if mode == _LINE_LOOP else order
