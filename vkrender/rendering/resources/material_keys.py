"""What each kind of material asks of the device: its recipe, and its numbers for the material table."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vkrender.common.colors import Color, rgba
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.resources import pbr_extensions
from vkrender.rendering.resources.techniques import built_in
from vkrender.rendering.resources.textures import Use, Uses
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
from vkrender.shading.techniques import Technique

Texels = list[Sequence[float]]

_BLANK = (0.0, 0.0, 0.0, 0.0)


class Recipe(NamedTuple):
    """All of a material but its numbers. Materials with equal recipes are drawn together."""

    technique: Technique
    constants: Constants
    textures: Uses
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


def describe(material: Material, gamma: bool) -> tuple[Recipe, Texels]:
    """The order of the texels and of the maps is that of the material's shader. Texel 1 ends with the cutoff."""
    if isinstance(material, PhongMaterial):
        return _phong(material, gamma)
    if isinstance(material, PbrMaterial):
        return _pbr(material, gamma)
    if isinstance(material, UnlitMaterial):
        texels: Texels = [rgba(material.color, gamma), (0, 0, 0, material.alpha_cutoff), _BLANK, _BLANK]
        return _built_in(material, "unlit", (), texels, [(material.texture, True)])
    if isinstance(material, NormalMaterial):
        return _built_in(material, "normals", (), [(1, 1, 1, 1), (0, 0, 0, material.alpha_cutoff)], [])
    if isinstance(material, EffectMaterial):
        return _effect(material, gamma)
    raise TypeError(f"a {type(material).__name__} cannot be drawn: use one of its kinds, such as vr.PbrMaterial")


def _phong(material: PhongMaterial, gamma: bool) -> tuple[Recipe, Texels]:
    texels: Texels = [
        rgba(material.diffuse, gamma),
        _with(material.emissive, material.alpha_cutoff, gamma),
        _with(material.specular, material.power, gamma),
        _with(material.ambient or material.diffuse, material.normal_scale, gamma),
    ]
    constants = (
        ("EMITS", any(material.emissive[:3])),
        ("SHINES", any(material.specular[:3])),
        ("FACETED", material.shading == "flat"),
        ("PHONG_HIGHLIGHT", material.highlight == "phong"),
        ("LOCAL_VIEWER", material.local_viewer),
        ("SEPARATE_SPECULAR", material.separate_specular),
        ("TEXTURE2_OP", TEXTURE2_OPS.index(material.texture2_op)),
    )
    second = material.texture2
    if isinstance(second, Texture):
        second = TextureMap(second, uv_set=1)
    maps = [(material.texture, True), (second, True), (material.normal_texture, False)]
    recipe, texels = _built_in(
        material, "gouraud" if material.shading == "vertex" else "phong", constants, texels, maps
    )
    return recipe._replace(two_sided=material.two_sided), texels


def _pbr(material: PbrMaterial, gamma: bool) -> tuple[Recipe, Texels]:
    texels: Texels = [
        rgba(material.base_color, gamma),
        _with(material.emissive, material.alpha_cutoff, gamma),
        (material.metallic, material.roughness, material.normal_scale, material.occlusion_strength),
        _BLANK,
    ]
    used = pbr_extensions.in_use(material)
    maps = {name: getattr(material, name) for name in pbr_maps.CORE} | pbr_extensions.maps(material, used)
    slots = pbr_maps.assign_slots(maps)
    constants = (
        ("EMITS", any(material.emissive[:3])),
        *((name, True) for name in used),
        *((f"{name.upper()}_SLOT", slot) for name, slot in slots.of_map.items()),
    )
    uses = tuple(content and Use(*content) for content in slots.contents)
    recipe, texels = _placed(material, "pbr", constants, texels, list(maps.values()), uses)
    if used:
        texels += pbr_extensions.texels(material, gamma)
    return recipe._replace(transmits="TRANSMITS" in used), texels


def _effect(material: EffectMaterial, gamma: bool) -> tuple[Recipe, Texels]:
    declared, values, technique = material.effect._parameters.values(), material.params, material._passes()
    uses = tuple(
        Use(values[item.name] or _white(item.type == "cube_texture"), item.type != "data_texture")
        for item in parameters.samplers(declared)
    )
    margin = abs(values[technique.margin]) if isinstance(technique.margin, str) else technique.margin
    recipe = _recipe(material, technique, (), uses, material.alpha_mode)._replace(is_effect=True, margin=margin)
    return recipe, [_BLANK, (0, 0, 0, material.alpha_cutoff), *parameters.texels(declared, values, gamma)]


@functools.cache
def _white(is_cube: bool) -> Texture:
    texel = np.full((1, 1), 255, np.uint8)
    return Texture.cube([texel] * 6) if is_cube else Texture(texel)


def _built_in(
    material: Material, technique: str, constants: Constants, texels: Texels, maps: list[tuple[Map, bool]]
) -> tuple[Recipe, Texels]:
    """For a material whose maps each have their own slot."""
    uses = tuple(
        None if given is None else Use(given.texture if isinstance(given, TextureMap) else given, is_color)
        for given, is_color in maps
    )
    return _placed(material, technique, constants, texels, [given for given, _ in maps], uses)


def _placed(
    material: Material, technique: str, constants: Constants, texels: Texels, maps: list[Map], uses: Uses
) -> tuple[Recipe, Texels]:
    """Adds how each map lies on the mesh."""
    present = on_second_set = transformed = 0
    for index, given in enumerate(maps):
        present |= (given is not None) << index
        rows = given.matrix if isinstance(given, TextureMap) else ((1, 0, 0), (0, 1, 0))
        on_second_set |= (isinstance(given, TextureMap) and given.uv_set) << index
        transformed |= (rows != ((1, 0, 0), (0, 1, 0))) << index
        texels += [(*row, 0) for row in rows]
    constants += (("MAPS", present), ("MAPS_ON_UVS2", on_second_set), ("MAPS_TRANSFORMED", transformed))
    alpha_mode = material.alpha_mode or ("blend" if texels[0][3] < 1 else None)
    return _recipe(material, built_in(technique), constants, uses if present else (), alpha_mode), texels


def _recipe(material: Material, technique: Technique, constants: Constants, uses: Uses, alpha: str | None) -> Recipe:
    state = material.cull, material.fill, material.depth_test, material.depth_write
    return Recipe(technique, constants, uses, alpha, *state, material.point_size, material.line_width)


def _with(color: Color, fourth: float, gamma: bool) -> Color:
    return (*rgba(color, gamma)[:3], fourth)
