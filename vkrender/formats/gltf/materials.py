"""Reads glTF's materials."""

from typing import Any, NamedTuple

from vkrender.common.floats import LARGEST_FLOAT
from vkrender.formats import surfaces
from vkrender.formats.gltf import material_extensions, specular_glossiness, textures
from vkrender.formats.gltf.entries import Entry
from vkrender.formats.gltf.textures import Textures
from vkrender.scene.materials import Map, Material, PbrMaterial, UnlitMaterial
from vkrender.scene.textures import TextureMap

_ALPHA_MODES = {"OPAQUE": "opaque", "MASK": "mask", "BLEND": "blend"}


class Surface(NamedTuple):
    """A material, and what it requires of a mesh."""

    material: Material
    uv_sets: tuple[int, ...]
    """The n of each TEXCOORD_n that becomes the mesh's `uvs` and `uvs2`."""
    normal_map_slot: int | None
    """Which of those two sets the normal map uses, if there is one."""


class Materials:
    def __init__(self, textures: Textures) -> None:
        self._textures, self._converter = textures, specular_glossiness.Converter()
        self._surfaces: dict[tuple[Entry | None, bool], Surface] = {}

    def prefetch(self, material: Entry) -> None:
        for info in _texture_infos(material).values():
            self._textures.prefetch(info)

    def surface(self, primitive: Entry, can_be_lit: bool) -> Surface:
        """Return the surface of a primitive. Points and lines with no normals cannot be lit."""
        entry = primitive.optional_link("material", "materials")
        if (entry, can_be_lit) not in self._surfaces:
            # The specification's default material is the one with no properties.
            self._surfaces[entry, can_be_lit] = self._read(entry or Entry({}, primitive.resources), can_be_lit)
        return self._surfaces[entry, can_be_lit]

    def _read(self, entry: Entry, can_be_lit: bool) -> Surface:
        infos = _texture_infos(entry)
        uv_sets = _uv_sets([textures.uv_set(info) for info in infos.values()])
        maps = {name: self._map(info, uv_sets) for name, info in infos.items()}
        state: dict[str, Any] = {
            "name": entry.name or "",
            "alpha_mode": _ALPHA_MODES[entry.choice("alphaMode", _ALPHA_MODES, "OPAQUE")],
            "alpha_cutoff": entry.number("alphaCutoff", 0.5, 0),
            "cull": "none" if entry.flag("doubleSided") else "back",
        }
        if glossy := _glossy(entry):
            values = self._converter.convert(glossy, *(maps.get(name) for name in specular_glossiness.MAPS))
        else:
            values = _metallic_roughness(entry.child("pbrMetallicRoughness"), maps)
        is_unlit, emissive = _is_unlit(entry), _emissive(entry)
        if is_unlit or not can_be_lit:
            glow = (0, 0, 0) if is_unlit or "emissiveTexture" in maps else emissive
            color = tuple(own + added for own, added in zip(values["base_color"], (*glow, 0), strict=True))
            return Surface(UnlitMaterial(color=color, texture=values["base_color_texture"], **state), uv_sets, None)
        values = values | {
            "normal_texture": maps.get("normalTexture"),
            "normal_scale": entry.child("normalTexture").number("scale", 1),
            "occlusion_texture": maps.get("occlusionTexture"),
            "occlusion_strength": entry.child("occlusionTexture").number("strength", 1, 0, 1),
            # Without its map, the factor alone would make the whole surface glow.
            "emissive": (0, 0, 0) if maps.get("emissiveTexture", True) is None else emissive,
            "emissive_texture": maps.get("emissiveTexture"),
        }
        values |= material_extensions.factors(entry) | material_extensions.maps_that_fit(values, maps, infos)
        material = PbrMaterial(**values, **state)
        bumps = material.normal_texture or material.clearcoat_normal_texture
        slot = None if bumps is None else bumps.uv_set if isinstance(bumps, TextureMap) else 0
        return Surface(material, uv_sets, slot)

    def _map(self, info: Entry, uv_sets: tuple[int, ...]) -> Map:
        if (wanted := textures.uv_set(info)) not in uv_sets:
            info.warn(f"the map is left out: a material can read two sets of coordinates, and {wanted} is a third")
            return None
        texture = self._textures.texture(info)
        return None if texture is None else textures.placed(texture, info, uv_sets.index(wanted))


def _is_unlit(material: Entry) -> bool:
    return material.extension("KHR_materials_unlit") is not None


def _glossy(material: Entry) -> Entry | None:
    return None if _is_unlit(material) else material.extension(specular_glossiness.EXTENSION)


def _texture_infos(material: Entry) -> dict[str, Entry]:
    """Return the maps that are drawn, with the most important first. The core ones have their glTF names."""
    core = material.child("pbrMetallicRoughness")
    owners = {"baseColorTexture": core}
    if not _is_unlit(material):
        owners["metallicRoughnessTexture"] = core
        if glossy := _glossy(material):
            owners = dict.fromkeys(specular_glossiness.MAPS, glossy)
        owners |= dict.fromkeys(("normalTexture", "emissiveTexture", "occlusionTexture"), material)
    infos = {name: owner.child(name) for name, owner in owners.items() if name in owner}
    return infos if _is_unlit(material) else infos | material_extensions.texture_infos(material)


def _uv_sets(wanted: list[int]) -> tuple[int, ...]:
    """Return the two UV sets that a mesh keeps. Sets 0 and 1 keep their own slots, and others take a free one."""
    kept = list(dict.fromkeys(wanted))[:2]
    others = sorted(number for number in kept if number > 1)
    return tuple(others.pop(0) if others and slot not in kept else slot for slot in (0, 1))


def _metallic_roughness(core: Entry, maps: dict[str, Map]) -> dict[str, Any]:
    *color, alpha = core.numbers("baseColorFactor", (1, 1, 1, 1), 0)
    if surfaces.is_in_bytes(color) and not any(value % 1 for value in color):  # The specification allows at most 1.
        core.resources.warn_once(core.where, surfaces.BYTE_COLORS)
        *color, alpha = surfaces.srgb_color([value / 255 for value in color], alpha / 255 if alpha > 1 else alpha)
    return {
        "base_color": (*color, min(alpha, 1)),
        "base_color_texture": maps.get("baseColorTexture"),
        "metallic": core.number("metallicFactor", 1, 0, 1),
        "roughness": core.number("roughnessFactor", 1, 0, 1),
        "metallic_roughness_texture": maps.get("metallicRoughnessTexture"),
    }


def _emissive(material: Entry) -> tuple[float, ...]:
    extension = material.extension("KHR_materials_emissive_strength")
    strength = extension.number("emissiveStrength", 1, 0) if extension else 1
    return tuple(min(value * strength, LARGEST_FLOAT) for value in material.numbers("emissiveFactor", (0, 0, 0), 0))
