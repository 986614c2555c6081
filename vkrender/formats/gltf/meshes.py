"""glTF's meshes. Each primitive becomes a `Mesh` with a material."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from vkrender.common.checks import Array
from vkrender.formats.gltf import draco, geometry
from vkrender.formats.gltf.accessors import Accessors
from vkrender.formats.gltf.entries import Entry
from vkrender.formats.gltf.materials import Materials
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh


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
        self._built: dict[Hashable, tuple[Mesh, Array | None]] = {}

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
        attributes, mode = entry.child("attributes"), geometry.mode_of(entry)
        if "POSITION" not in attributes:
            entry.warn("the primitive is left out: it has no POSITION")
            return None
        surface = self._materials.surface(entry, can_be_lit=mode >= geometry.TRIANGLES or "NORMAL" in attributes)
        key = _data_key(entry), mode, surface.uv_sets, surface.normal_map_slot
        if key not in self._built:
            self._built[key] = geometry.build(entry, self._accessors, surface.uv_sets, surface.normal_map_slot)
        return Primitive(entry, surface.material, *self._built[key])


def _data_key(primitive: Entry) -> Hashable:
    """Equal for primitives that are made of the same data, morph targets included."""
    tables, view = [primitive.child("attributes"), *primitive.children("targets")], None
    if packed := primitive.extension(draco.EXTENSION):
        tables, view = [*tables, packed.child("attributes")], packed.integer("bufferView")
    numbers = tuple(frozenset((name, table.integer(name)) for name in table) for table in tables)
    return numbers, view, primitive.optional_link("indices", "accessors")
