"""Mends the materials of a whole model, which exporters can leave black, white or invisible.

A single black or glowing material may well be meant, so those rules look at all of a model's materials together.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from vkrender.common.colors import Color, rgba
from vkrender.formats import surfaces, texture_alpha
from vkrender.scene.access import graph_of
from vkrender.scene.materials import Map, PbrMaterial, PhongMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import Model
from vkrender.scene.textures import Texture, TextureMap

Lit = PhongMaterial | PbrMaterial
Uses = dict[Lit, list[tuple[Mesh, int]]]
Warn = Callable[[str], None]

_PLACEHOLDER_GLOW = 0.75


def mend(model: Model, warn: Warn, exempt: Iterable[object] = ()) -> None:
    """Edit the model's materials in place, except for those that are `exempt` since they follow a specification."""
    uses: Uses = defaultdict(list)
    for renderable in filter(None, graph_of(model).renderables.slots):
        for subset, material in enumerate(renderable.materials):
            if isinstance(material, Lit):
                uses[material].append((renderable.mesh, subset))
    exempt = set(exempt)
    is_whole = exempt.isdisjoint(uses)
    uses = {material: subsets for material, subsets in uses.items() if material not in exempt}
    if is_whole and all(_is_black(material) for material in uses):
        for material in uses:
            warn("every material is black, so the model is drawn grey, or in its vertex colours")
            _set_color(material, 1 if all(mesh.colors is not None for mesh, _ in uses[material]) else surfaces.GREY)
    if is_whole and all(_has_placeholder_glow(material) for material in uses):
        for material in uses:
            # A texture multiplies the glow, which is how the classic pipeline draws a surface unlit.
            if _texture(material) is None:
                warn("every material glows so brightly that it would hide the shape, so the glow is left out")
                material.emissive = (0, 0, 0)
    for material, subsets in uses.items():
        if (texture := _texture(material)) is not None and material.alpha_mode is None:
            _apply_alpha(material, texture, subsets, warn)


def _color(material: Lit) -> Color:
    return rgba(material.diffuse if isinstance(material, PhongMaterial) else material.base_color, gamma=True)


def _texture(material: Lit) -> Map:
    return material.texture if isinstance(material, PhongMaterial) else material.base_color_texture


def _set_color(material: Lit, level: float) -> None:
    color = surfaces.srgb_color((level,) * 3, _color(material)[3])
    if isinstance(material, PhongMaterial):
        material.diffuse, material.ambient = color, None
    else:
        material.base_color = color


def _is_black(material: Lit) -> bool:
    """Return True if no light can show the surface. A highlight does, and tells of a deliberate black."""
    shines = any(material.specular[:3]) if isinstance(material, PhongMaterial) else 0 < material.roughness < 1
    return not (shines or any(_color(material)[:3]) or any(material.emissive[:3]))


def _has_placeholder_glow(material: Lit) -> bool:
    """Return True if the glow is near white or a copy of a light colour, on a surface with a colour of its own."""
    glow, color = rgba(material.emissive, gamma=True)[:3], _color(material)[:3]
    is_mapped = isinstance(material, PbrMaterial) and material.emissive_texture is not None
    is_plain = min(glow) == max(glow) or glow == color
    return is_plain and any(color) and _PLACEHOLDER_GLOW <= max(glow) <= 1 and not is_mapped


def _apply_alpha(material: Lit, color: Texture | TextureMap, subsets: list[tuple[Mesh, int]], warn: Warn) -> None:
    meaning, blends = texture_alpha.meaning(color, subsets), _color(material)[3] < 1
    if meaning == "paint":
        warn("the alpha of a colour texture is ignored, since it would hide whole faces that are painted")
    if meaning in ("data", "paint") and blends:
        setattr(material, "texture" if isinstance(material, PhongMaterial) else "base_color_texture", _solid(color))
    elif meaning in ("mask", "blend") and not blends:
        material.alpha_mode = meaning
        if meaning == "blend" and texture_alpha.is_mostly_solid(color):
            material.depth_write = True  # The faces of one mesh are not sorted, so its back would show over its front.


def _solid(color: Texture | TextureMap) -> Texture | TextureMap:
    if isinstance(color, TextureMap):
        solid = Texture(np.ascontiguousarray(color.texture.pixels[..., :3]), wrap=color.texture.wrap)
        return TextureMap(solid, offset=color.offset, scale=color.scale)
    return Texture(np.ascontiguousarray(color.pixels[..., :3]), wrap=color.wrap)
