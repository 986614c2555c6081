"""The built-in materials. docs/guides/lighting.md gives their formulas."""

from dataclasses import dataclass
from typing import Any

from vkrender.common import checks
from vkrender.common.colors import Color, as_albedo, as_color
from vkrender.scene import pbr_maps
from vkrender.scene.editable import Editable, Setting
from vkrender.scene.textures import Texture, TextureMap, flat_map
from vkrender.shading.techniques import ALPHA_MODES, CULL_MODES, FILL_MODES

Map = Texture | TextureMap | None

TEXTURE2_OPS = ("modulate", "modulate2x", "add", "blend")

_WHITE, _BLACK = (1, 1, 1), (0, 0, 0)


def _ior(value: Any, name: str) -> float:
    ior = checks.real(value, name)
    if ior < 1 and ior != 0:
        raise ValueError(f"{name} must be at least 1, or 0 to stand for infinity, not {ior:g}")
    return ior


@dataclass(eq=False, kw_only=True)
class Material(Editable):
    """The base class of materials, which holds the render state that they share.

    If `alpha_mode` is unset, the material blends when its colour's alpha is under 1. If `depth_write` is unset, it is
    on unless the material blends. The mode "mask" discards fragments whose alpha is under `alpha_cutoff`. `point_size`
    and `line_width` are in pixels. `cull` is "back", "front" or "none", and `fill` is "solid", "wireframe" or "points".
    Without `depth_test`, the material is drawn over the rest of the scene. `name` is a label.
    """

    name: Setting[str] = Setting(checks.instance_of(str), "")
    alpha_mode: Setting[str | None] = Setting(checks.optional(checks.one_of(*ALPHA_MODES)), None)
    alpha_cutoff: Setting[float] = Setting(checks.non_negative, 0.5)
    cull: Setting[str] = Setting(checks.one_of(*CULL_MODES), "back")
    fill: Setting[str] = Setting(checks.one_of(*FILL_MODES), "solid")
    depth_test: Setting[bool] = Setting(checks.flag, True)
    depth_write: Setting[bool | None] = Setting(checks.optional(checks.flag), None)
    point_size: Setting[float] = Setting(checks.positive, 1)
    line_width: Setting[float] = Setting(checks.positive, 1)


@dataclass(eq=False, kw_only=True)
class UnlitMaterial(Material):
    """A material that ignores lights, and shows `color` times `texture`."""

    color: Setting[Color] = Setting(as_color, _WHITE)
    texture: Setting[Map] = Setting(flat_map, None)


@dataclass(eq=False, kw_only=True)
class PhongMaterial(Material):
    """Direct3D's fixed-function lighting model, with `diffuse`, `ambient`, `specular` and `emissive` colours.

    `ambient` defaults to the diffuse colour. `shading` is "pixel", "vertex" (Gouraud) or "flat". `highlight` is "blinn"
    or "phong", with the exponent `power`. Without `local_viewer`, the eye is infinitely far away. `texture` multiplies
    the lit colour, and `separate_specular` adds the highlight afterwards. `texture2` is combined by `texture2_op`:
    "modulate", "modulate2x", "add" or "blend". `normal_texture` is a tangent-space normal map, whose red and green are
    multiplied by `normal_scale`. `two_sided` lights back faces, where they are drawn, with the reversed normal, which
    Direct3D did not do. With `environment_lighting`, the scene's environment adds to its lights. If that is unset, it
    does so only in a scene that has no other light.
    """

    diffuse: Setting[Color] = Setting(as_color, _WHITE)
    ambient: Setting[Color | None] = Setting(checks.optional(as_color), None)
    specular: Setting[Color] = Setting(as_color, _BLACK)
    emissive: Setting[Color] = Setting(as_color, _BLACK)
    power: Setting[float] = Setting(checks.non_negative, 32)
    texture: Setting[Map] = Setting(flat_map, None)
    texture2: Setting[Map] = Setting(flat_map, None)
    texture2_op: Setting[str] = Setting(checks.one_of(*TEXTURE2_OPS), "modulate")
    normal_texture: Setting[Map] = Setting(flat_map, None)
    normal_scale: Setting[float] = Setting(checks.real, 1)
    shading: Setting[str] = Setting(checks.one_of("pixel", "vertex", "flat"), "pixel")
    highlight: Setting[str] = Setting(checks.one_of("blinn", "phong"), "blinn")
    local_viewer: Setting[bool] = Setting(checks.flag, True)
    separate_specular: Setting[bool] = Setting(checks.flag, False)
    two_sided: Setting[bool] = Setting(checks.flag, True)
    environment_lighting: Setting[bool | None] = Setting(checks.optional(checks.flag), None)


@dataclass(eq=False, kw_only=True)
class PbrMaterial(Material):
    """glTF's metallic-roughness material, with its extensions. Each texture multiplies its factor.

    `base_color` and `emissive` have `base_color_texture` and `emissive_texture`. `metallic` and `roughness`, from 0 to
    1, use the blue and green of `metallic_roughness_texture`. `normal_scale` scales `normal_texture`. The red of
    `occlusion_texture` dims ambient and environment light, weighted by `occlusion_strength`.

    The `clearcoat` layer has `clearcoat_texture`, `clearcoat_roughness`, `clearcoat_roughness_texture`,
    `clearcoat_normal_texture` and `clearcoat_normal_scale`. The sheen layer has `sheen_color`, `sheen_color_texture`,
    `sheen_roughness` and `sheen_roughness_texture`. `ior`, `specular`, `specular_color`, `specular_texture` and
    `specular_color_texture` set a dielectric's reflectance. `transmission` and `transmission_texture` replace diffuse
    light with light that passes through a thin surface. Together, the extensions can use six textures besides those of
    the five core maps. See docs/guides/pbr-extensions.md.
    """

    base_color: Setting[Color] = Setting(as_albedo, _WHITE)
    metallic: Setting[float] = Setting(checks.fraction, 0)
    roughness: Setting[float] = Setting(checks.fraction, 0.5)
    emissive: Setting[Color] = Setting(as_color, _BLACK)
    base_color_texture: Setting[Map] = Setting(flat_map, None)
    metallic_roughness_texture: Setting[Map] = Setting(flat_map, None)
    normal_texture: Setting[Map] = Setting(flat_map, None)
    normal_scale: Setting[float] = Setting(checks.real, 1)
    occlusion_texture: Setting[Map] = Setting(flat_map, None)
    occlusion_strength: Setting[float] = Setting(checks.fraction, 1)
    emissive_texture: Setting[Map] = Setting(flat_map, None)
    clearcoat: Setting[float] = Setting(checks.fraction, 0)
    clearcoat_texture: Setting[Map] = Setting(flat_map, None)
    clearcoat_roughness: Setting[float] = Setting(checks.fraction, 0)
    clearcoat_roughness_texture: Setting[Map] = Setting(flat_map, None)
    clearcoat_normal_texture: Setting[Map] = Setting(flat_map, None)
    clearcoat_normal_scale: Setting[float] = Setting(checks.real, 1)
    sheen_color: Setting[Color] = Setting(as_albedo, _BLACK)
    sheen_color_texture: Setting[Map] = Setting(flat_map, None)
    sheen_roughness: Setting[float] = Setting(checks.fraction, 0)
    sheen_roughness_texture: Setting[Map] = Setting(flat_map, None)
    ior: Setting[float] = Setting(_ior, 1.5)
    specular: Setting[float] = Setting(checks.fraction, 1)
    specular_texture: Setting[Map] = Setting(flat_map, None)
    specular_color: Setting[Color] = Setting(as_color, _WHITE)
    specular_color_texture: Setting[Map] = Setting(flat_map, None)
    transmission: Setting[float] = Setting(checks.fraction, 0)
    transmission_texture: Setting[Map] = Setting(flat_map, None)

    def _check_together(self) -> None:
        given = [name for name in pbr_maps.EXTENDED if getattr(self, name) is not None]
        if len(given) <= pbr_maps.SHARED_SLOTS:
            return
        if not pbr_maps.assign_slots({name: getattr(self, name) for name in (*pbr_maps.CORE, *given)}).fit:
            raise ValueError(
                f"{checks.listing(given)} need more than the {pbr_maps.SHARED_SLOTS} textures that a material has "
                "for them: leave one out, or give two of them one Texture that holds each in its own channel"
            )


@dataclass(eq=False, kw_only=True)
class NormalMaterial(Material):
    """Shows the world-space normal as a colour, mapping -1 to 0 and +1 to 255."""
