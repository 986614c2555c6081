"""Describes each kind of material to the device: a key for its pipeline, and its texels for the material table."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.colors import rgba
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.resources.techniques import built_in
from vkrender.rendering.resources.textures import TextureUse, TextureUses
from vkrender.scene import pbr_maps
from vkrender.scene.effects import parameters
from vkrender.scene.effects.effect import EffectMaterial
from vkrender.scene.materials import (
    TEXTURE2_OPS,
    Map,
    Material,
    NormalMaterial,
    PbrMaterial,
    PhongMaterial,
    UnlitMaterial,
)
from vkrender.scene.textures import Texture, TextureMap
from vkrender.shading import layouts
from vkrender.shading.library import shader
from vkrender.shading.techniques import Technique

_IDENTITY = ((1, 0, 0), (0, 1, 0))
_DEFAULT_SPECULAR = (1.5, 1, (1, 1, 1), None, None)
# Each extension's maps start with its name.
_EXTENSIONS = {
    "transmission": "TRANSMITS",
    "clearcoat": "HAS_CLEARCOAT",
    "sheen": "HAS_SHEEN",
    "specular": "HAS_OWN_SPECULAR",
}


class MaterialKey(NamedTuple):
    """All of a material but its numbers. Materials whose keys differ at most in `textures` can be drawn together."""

    technique: Technique
    constants: Constants
    textures: TextureUses
    alpha_mode: str | None
    cull: str
    fill: str
    depth_test: bool
    depth_write: bool | None
    point_size: float
    line_width: float
    two_sided: bool = True
    is_effect: bool = False
    margin: float = 0.0
    transmits: bool = False

    @property
    def has_layers(self) -> bool:
        """True for a built-in material with maps, which it reads as layers of array images."""
        return bool(self.textures) and not self.is_effect

    @property
    def reads_mesh_space(self) -> bool:
        """True for an effect with a vertex shader of its own, which must get the mesh's own coordinates."""
        return self.is_effect and any(step.vertex != shader("surface.vert") for step in self.technique.passes)


Described = tuple[MaterialKey, list[float]]


def describe(material: Material, gamma: bool) -> Described:
    """Return the material's key, and its words in the order of shading/layouts.py."""
    if isinstance(material, PhongMaterial):
        return _phong(material, gamma)
    if isinstance(material, PbrMaterial):
        return _pbr(material, gamma)
    if isinstance(material, UnlitMaterial):
        return _built_in(material, gamma, "unlit", layouts.UNLIT)
    if isinstance(material, NormalMaterial):
        return _built_in(material, gamma, "normals", layouts.COMMON, derived={"color": (1, 1, 1, 1)})
    if isinstance(material, EffectMaterial):
        return _effect(material, gamma)
    raise TypeError(f"a {type(material).__name__} cannot be drawn: use one of its kinds, such as vr.PbrMaterial")


def _phong(material: PhongMaterial, gamma: bool) -> Described:
    constants = (
        ("EMITS", any(material.emissive[:3])),
        ("SHINES", any(material.specular[:3])),
        ("FACETED", material.shading == "flat"),
        ("PHONG_HIGHLIGHT", material.highlight == "phong"),
        ("LOCAL_VIEWER", material.local_viewer),
        ("SEPARATE_SPECULAR", material.separate_specular),
        ("BY_ENVIRONMENT", (False, None, True).index(material.environment_lighting)),
        ("TEXTURE2_OP", TEXTURE2_OPS.index(material.texture2_op)),
    )
    derived: dict[str, Any] = {"ambient": material.ambient or material.diffuse}
    if isinstance(material.texture2, Texture):
        derived["texture2"] = TextureMap(material.texture2, uv_set=1)
    technique = "gouraud" if material.shading == "vertex" else "phong"
    key, words = _built_in(material, gamma, technique, layouts.PHONG, constants, derived)
    return key._replace(two_sided=material.two_sided), words


def _pbr(material: PbrMaterial, gamma: bool) -> Described:
    constants: Constants = (("EMITS", any(material.emissive[:3])),)
    if not (used := _extensions_in_use(material)):
        return _built_in(material, gamma, "pbr", layouts.PBR, constants)
    # An extension that is off costs nothing, whatever maps it has.
    maps = {name: getattr(material, name) for name in layouts.PBR.maps}
    maps |= {name: getattr(material, name) if name.partition("_")[0] in used else None for name in pbr_maps.EXTENDED}
    slots, ior = pbr_maps.assign_slots(maps), material.ior
    constants += tuple((_EXTENSIONS[name], True) for name in used)
    constants += tuple((f"{name.upper()}_SLOT", slot) for name, slot in slots.of_map.items())
    reflectance = ((ior - 1) / (ior + 1)) ** 2
    derived = maps | {
        "dielectric_f0": [reflectance * max(value, 0) for value in rgba(material.specular_color, gamma)[:3]],
        # A wall with the index of air refracts no ray, however rough it is. An index of 0 stands for infinity.
        "transmission_blur": min(2 * (ior - 1), 1) if ior else 1,
    }
    key, words = _built_in(material, gamma, "pbr", layouts.PBR, constants, derived, has_extensions=True)
    textures = tuple(content and TextureUse(*content) for content in slots.contents) if any(maps.values()) else ()
    return key._replace(textures=textures, transmits="transmission" in used), words


def _extensions_in_use(material: PbrMaterial) -> list[str]:
    specular = (
        material.specular,
        material.specular_color[:3],
        material.specular_texture,
        material.specular_color_texture,
    )
    switches = {
        "transmission": material.transmission > 0 and (material.metallic < 1 or material.metallic_roughness_texture),
        "clearcoat": material.clearcoat > 0,
        "sheen": any(material.sheen_color[:3]),
        "specular": (material.ior, *specular) != _DEFAULT_SPECULAR,
    }
    return [name for name, is_on in switches.items() if is_on]


def _effect(material: EffectMaterial, gamma: bool) -> Described:
    declared, values, technique = material.effect._parameters.values(), material.params, material._passes()
    textures = tuple(
        TextureUse(values[item.name] or _white(item.type == "cube_texture"), item.type != "data_texture", True)
        for item in parameters.samplers(declared)
    )
    margin = abs(values[technique.margin]) if isinstance(technique.margin, str) else technique.margin
    key = _key(material, technique, (), textures, material.alpha_mode)._replace(is_effect=True, margin=margin)
    words = _pack(material, gamma, layouts.COMMON, [], {})
    return key, words + [word for texel in parameters.texels(declared, values, gamma) for word in texel]


@functools.cache
def _white(is_cube: bool) -> Texture:
    texel = np.full((1, 1), 255, np.uint8)
    return Texture.cube([texel] * 6) if is_cube else Texture(texel)


def _built_in(
    material: Material,
    gamma: bool,
    technique: str,
    layout: layouts.MaterialLayout,
    constants: Constants = (),
    derived: Mapping[str, Any] = {},
    has_extensions: bool = False,
) -> Described:
    """Each field and map of `layout` comes from the material's attribute of that name, unless it is in `derived`."""
    words = _pack(material, gamma, layout, layout.fields + layout.extension_fields * has_extensions, derived)
    encodings = {**layout.maps, **layout.extension_maps} if has_extensions else layout.maps
    present = on_second_uvs = transformed = 0
    textures: list[TextureUse | None] = [None] * len(encodings)
    for index, (name, encoding) in enumerate(encodings.items()):
        given: Map = derived[name] if name in derived else getattr(material, name)
        if isinstance(given, TextureMap):
            on_second_uvs |= given.uv_set << index
            if (rows := given.matrix) != _IDENTITY:
                transformed |= 1 << index
                start = 4 * (layouts.FIRST_TRANSFORM_TEXEL + 2 * index)
                words += [0.0] * (start + 8 - len(words))
                words[start : start + 8] = *rows[0], 0, *rows[1], 0
            given = given.texture
        if given is not None:
            present |= 1 << index
            textures[index] = TextureUse(given, encoding == "color")
    constants += (("MAPS", present), ("MAPS_ON_UVS2", on_second_uvs), ("MAPS_TRANSFORMED", transformed))
    alpha_mode = material.alpha_mode or ("blend" if words[3] < 1 else None)
    return _key(material, built_in(technique), constants, tuple(textures) if present else (), alpha_mode), words


def _pack(
    material: Material, gamma: bool, layout: layouts.MaterialLayout, names: list[str], derived: Mapping[str, Any]
) -> list[float]:
    names = [*names, "alpha_cutoff"]
    words = [0.0] * (-(-max(layout.words[name].stop for name in names) // 4) * 4)
    for name in names:
        kind, place = layout.types[name], layout.words[name]
        value = derived[name] if name in derived else getattr(material, name)
        words[place] = (
            (value,) if kind == "float" else value if kind == "vec3" else rgba(value, gamma)[: place.stop - place.start]
        )
    return words


def _key(
    material: Material, technique: Technique, constants: Constants, uses: TextureUses, alpha: str | None
) -> MaterialKey:
    state = material.cull, material.fill, material.depth_test, material.depth_write
    return MaterialKey(technique, constants, uses, alpha, *state, material.point_size, material.line_width)
