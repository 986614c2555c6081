"""The extensions that add to the metallic-roughness material: clearcoat, sheen, specular, IOR and transmission."""

from typing import Any

from vkrender.formats.gltf.entries import Entry
from vkrender.scene import pbr_maps
from vkrender.scene.materials import Map

# For each argument of `PbrMaterial`, this gives the extension that holds the map, and its name there.
_MAPS = {
    "transmission_texture": ("transmission", "transmissionTexture"),
    "clearcoat_texture": ("clearcoat", "clearcoatTexture"),
    "clearcoat_roughness_texture": ("clearcoat", "clearcoatRoughnessTexture"),
    "clearcoat_normal_texture": ("clearcoat", "clearcoatNormalTexture"),
    "sheen_color_texture": ("sheen", "sheenColorTexture"),
    "sheen_roughness_texture": ("sheen", "sheenRoughnessTexture"),
    "specular_texture": ("specular", "specularTexture"),
    "specular_color_texture": ("specular", "specularColorTexture"),
}


def factors(material: Entry) -> dict[str, Any]:
    """Return the arguments of `PbrMaterial` that are numbers, for the extensions that the material has."""
    values: dict[str, Any] = {}
    if coat := _extension(material, "clearcoat"):
        values["clearcoat"] = coat.number("clearcoatFactor", 0, 0, 1)
        values["clearcoat_roughness"] = coat.number("clearcoatRoughnessFactor", 0, 0, 1)
        values["clearcoat_normal_scale"] = coat.child("clearcoatNormalTexture").number("scale", 1)
    if sheen := _extension(material, "sheen"):
        values["sheen_color"] = sheen.numbers("sheenColorFactor", (0, 0, 0), 0, 1)
        values["sheen_roughness"] = sheen.number("sheenRoughnessFactor", 0, 0, 1)
    if specular := _extension(material, "specular"):
        values["specular"] = specular.number("specularFactor", 1, 0, 1)
        values["specular_color"] = specular.numbers("specularColorFactor", (1, 1, 1), 0)
    if refraction := _extension(material, "ior"):
        ior = refraction.number("ior", 1.5)
        values["ior"] = max(ior, 1) if ior else 0
    if glass := _extension(material, "transmission"):
        values["transmission"] = glass.number("transmissionFactor", 0, 0, 1)
    return values


def texture_infos(material: Entry) -> dict[str, Entry]:
    """Return the maps of the enabled layers, by argument name, with the most visible first."""
    values = factors(material)
    is_on = values | {"sheen": any(values.get("sheen_color", ()))}
    infos = {}
    for argument in pbr_maps.EXTENDED:
        layer, key = _MAPS[argument]
        if (owner := _extension(material, layer)) and is_on[layer] and key in owner:
            infos[argument] = owner.child(key)
    return infos


def maps_that_fit(core: dict[str, Any], maps: dict[str, Map], infos: dict[str, Entry]) -> dict[str, Map]:
    """Return those of the extensions' `maps` that get a texture slot beside the maps in the arguments `core`."""
    taken = {name: core.get(name) for name in pbr_maps.CORE}
    kept: dict[str, Map] = {}
    for name in filter(maps.get, pbr_maps.EXTENDED):
        if pbr_maps.assign_slots(taken | kept | {name: maps[name]}).fit:
            kept[name] = maps[name]
        else:
            limit = pbr_maps.SHARED_SLOTS
            infos[name].warn(f"the map is left out: a material's extensions can read {limit} textures of their own")
    return kept


def _extension(material: Entry, name: str) -> Entry | None:
    return material.extension(f"KHR_materials_{name}")
