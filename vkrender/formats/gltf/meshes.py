"""Reads glTF's meshes. Each primitive becomes a `Mesh` with a material."""

import copy
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from vkrender.formats import surfaces
from vkrender.formats.gltf import draco, geometry, morphs, sides
from vkrender.formats.gltf.accessors import Accessors
from vkrender.formats.gltf.entries import Entry
from vkrender.formats.gltf.materials import Materials
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh

# A mesh that is repeated under another name is uploaded again. Past this many vertices in all, it keeps its first name.
_MAX_REPEATED_VERTICES = 1_000_000


class Primitive(NamedTuple):
    mesh: Mesh
    material: Material | list[Material]


class Meshes:
    def __init__(self, accessors: Accessors, materials: Materials) -> None:
        self._accessors, self._materials = accessors, materials
        self._primitives: dict[Entry, list[Primitive]] = {}
        self._built: dict[Hashable, dict[str, Mesh]] = {}
        """The meshes that are made of the same data, by name. They share their arrays."""
        self._repeated_vertices = 0
        self._clouds: list[tuple[Mesh, Material]] = []

    def prefetch(self, meshes: Iterable[Entry | None]) -> None:
        """Start decoding the images of these meshes."""
        primitives = (item for mesh in dict.fromkeys(meshes) if mesh for item in mesh.children("primitives"))
        for material in dict.fromkeys(primitive.optional_link("material", "materials") for primitive in primitives):
            if material:
                self._materials.prefetch(material)

    def primitives(self, mesh: Entry) -> list[Primitive]:
        if mesh not in self._primitives:
            names = morphs.target_names(mesh)
            made = list(
                filter(None, (self._read(entry, mesh.name or "", names) for entry in mesh.children("primitives")))
            )
            self._clouds += [pair for pair in made if pair[0].topology == "points"]
            replacements = sides.without_hidden_backs(made)
            self._primitives[mesh] = [Primitive(*replacements.get(n, pair)) for n, pair in enumerate(made)]
        return self._primitives[mesh]

    def size_points(self) -> None:
        """Make points large enough to see, since glTF cannot state a size."""
        size = surfaces.point_size(sum(len(mesh.primitives) for mesh, _ in self._clouds))
        for _, material in self._clouds:
            material.point_size = size

    def _read(self, entry: Entry, name: str, morph_names: tuple[str, ...]) -> tuple[Mesh, Material] | None:
        attributes, mode = entry.child("attributes"), geometry.mode_of(entry)
        if "POSITION" not in attributes:
            entry.warn("the primitive is left out: it has no POSITION")
            return None
        surface = self._materials.surface(entry, can_be_lit=mode >= geometry.TRIANGLES or "NORMAL" in attributes)
        options = surface.uv_sets, surface.normal_map_slot, morph_names, sides.rewinding(surface.material)
        if (key := (_data_key(entry), mode, options)) not in self._built:
            self._built[key] = {name: geometry.build(entry, self._accessors, *options)}
            self._built[key][name].name = name
        return self._named(self._built[key], name), surface.material

    def _named(self, meshes: dict[str, Mesh], name: str) -> Mesh:
        if name not in meshes:
            first = next(iter(meshes.values()))
            cost = max(len(first.positions) * (1 + len(first.morphs)), len(first.primitives) // 2)
            if self._repeated_vertices + cost > _MAX_REPEATED_VERTICES:
                return first
            self._repeated_vertices += cost
            meshes[name] = copy.copy(first)
            meshes[name].name = name
        return meshes[name]


def _data_key(primitive: Entry) -> Hashable:
    """Return a key that is equal for primitives made of the same data, including morph targets."""
    tables, view = [primitive.child("attributes"), *primitive.children("targets")], None
    if packed := primitive.extension(draco.EXTENSION):
        tables, view = [*tables, packed.child("attributes")], packed.integer("bufferView")
    numbers = tuple(frozenset((name, table.integer(name)) for name in table) for table in tables)
    return numbers, view, primitive.optional_link("indices", "accessors")
