"""Reads materials. Their colours are in gamma space, as everything was in Direct3D 9."""

import copy

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import SrgbColor
from vkrender.formats import assembly, surfaces
from vkrender.formats.directx.objects import DataObject
from vkrender.formats.directx.values import Values
from vkrender.scene.materials import PhongMaterial

_AMBIENT_SHARE = 0.7
_MAX_SUBSETS = 1 << 16


class Materials:
    """Makes one material per object, however many lists refer to it."""

    def __init__(self) -> None:
        self._default = PhongMaterial(ambient=SrgbColor.of(np.ones(3), _AMBIENT_SHARE), environment_lighting=True)
        self._made: dict[DataObject, PhongMaterial] = {}
        self._two_sided: dict[PhongMaterial, PhongMaterial] = {}
        self._whitened: dict[PhongMaterial, PhongMaterial] = {}

    def two_sided(self, material: PhongMaterial) -> PhongMaterial:
        if material not in self._two_sided:
            self._two_sided[material] = assembly.with_cull(material, "none")
        return self._two_sided[material]

    def under_colors(self, material: PhongMaterial) -> PhongMaterial:
        """Return the material for a mesh with vertex colours, which in Direct3D replaced a black diffuse colour."""
        if any(material.diffuse[:3]) or any(material.emissive[:3]):
            return material
        if material not in self._whitened:
            white = self._whitened[material] = copy.copy(material)
            white.diffuse, white.ambient = SrgbColor.of([1, 1, 1, material.diffuse[3]]), self._default.ambient
        return self._whitened[material]

    def of_faces(self, mesh: DataObject, face_count: int) -> tuple[list[PhongMaterial], Array]:
        """Return a mesh's materials, and each face's index among them."""
        plain = [self._default], np.zeros(face_count, np.int64)
        if (item := mesh.part("meshmateriallist")) is None:
            return plain
        values = Values(item)
        if (declared := values.integer("the count of materials")) > _MAX_SUBSETS:
            raise values.error(0, f"the mesh has {declared:,} materials, over the limit of {_MAX_SUBSETS:,}")
        indices = values.integers(values.last_count(1, "the count of faces"), "the faces' materials")[:face_count]
        # A dangling reference keeps its place, so that the materials after it keep their indices.
        members = [child.resolved("material") for child in item.children if child.kind in ("material", "")]
        count = min(max(declared, len(members)), _MAX_SUBSETS)
        if count and (is_beyond := indices >= count).any():
            face = int(is_beyond.argmax())
            raise values.error(face, f"face {face} uses material {indices[face]}, but the mesh has {count} materials")
        values.finish()
        if not count:
            return plain
        if len(members) < declared:
            item.warn(f"{item.label} declares {declared} materials, but holds {len(members)}. The others are white")
        materials = [self._material(member) if member else self._default for member in members]
        materials += [self._default] * (int(indices.max(initial=0)) + 1 - len(members))
        # The last index applies to the remaining faces. Exporters write a single one for a mesh with one material.
        return materials, np.pad(indices, (0, face_count - len(indices)), "edge") if len(indices) else plain[1]

    def _material(self, item: DataObject) -> PhongMaterial:
        if item not in self._made:
            self._made[item] = _read(item)
        return self._made[item]


def _read(item: DataObject) -> PhongMaterial:
    values = Values(item)
    numbers = np.maximum(values.floats(1, 11, "the colours and the power")[0], 0)
    values.finish()
    diffuse, (alpha, power), specular, emissive = np.split(numbers, [3, 5, 8])
    if surfaces.is_in_bytes(diffuse.tolist()):
        item.warn_once(surfaces.BYTE_COLORS)
        diffuse, specular, emissive = (rgb / 255 if rgb.max() > 1 else rgb for rgb in (diffuse, specular, emissive))
        alpha = alpha / 255 if alpha > 1 else alpha
    texture = None
    for file in item.parts("texturefilename")[:1]:
        if file.strings and file.strings[0].strip():
            texture = item.document.resources.texture(file.strings[0], file.where)
            # Exporters leave the colour black when a texture takes its place, and multiplying would hide the texture.
            if not diffuse.any() and not emissive.any():
                diffuse = np.ones(3)
    return PhongMaterial(
        name=item.name,
        # Direct3D ignored alpha unless told to blend, so exporters write 0 for opaque surfaces.
        diffuse=SrgbColor.of([*diffuse, alpha if 0 < alpha < 1 else 1]),
        ambient=SrgbColor.of(diffuse, _AMBIENT_SHARE),
        # A power of 0 means no highlight. Used as an exponent, it would give a highlight that covers everything.
        specular=SrgbColor.of(specular if power else np.zeros(3)),
        emissive=SrgbColor.of(emissive),
        power=power,
        texture=texture,
        environment_lighting=True,
    )
