"""What a `PbrMaterial` asks of shaders/pbr_maps.glsl. A layer that is off asks for nothing, whatever its maps."""

from __future__ import annotations

from collections.abc import Sequence

from vkrender.common.colors import rgba
from vkrender.scene import pbr_maps
from vkrender.scene.materials import Map, PbrMaterial

_PLAIN_SPECULAR = (1.5, 1, (1, 1, 1), None, None)
_CONSTANT_OF_MAP = {
    "transmission": "TRANSMITS",
    "clearcoat": "HAS_CLEARCOAT",
    "sheen": "HAS_SHEEN",
    "specular": "HAS_OWN_SPECULAR",
}


def in_use(material: PbrMaterial) -> list[str]:
    """The constants that are switched on."""
    specular = material.specular, material.specular_color[:3]
    specular_maps = material.specular_texture, material.specular_color_texture
    switches = {
        "TRANSMITS": material.transmission > 0 and (material.metallic < 1 or material.metallic_roughness_texture),
        "HAS_CLEARCOAT": material.clearcoat > 0,
        "HAS_SHEEN": any(material.sheen_color[:3]),
        "HAS_OWN_SPECULAR": (material.ior, *specular, *specular_maps) != _PLAIN_SPECULAR,
    }
    return [name for name, is_on in switches.items() if is_on]


def maps(material: PbrMaterial, used: list[str]) -> dict[str, Map]:
    """In the shader's order."""
    return {
        name: getattr(material, name) if _CONSTANT_OF_MAP[name.partition("_")[0]] in used else None
        for name in (pbr_maps.EXTENDED if used else ())
    }


def texels(material: PbrMaterial, gamma: bool) -> list[Sequence[float]]:
    ior = material.ior
    reflectance = ((ior - 1) / (ior + 1)) ** 2
    # A wall with the index of air bends no ray, however rough it is. An index of 0 stands for infinity.
    scattering = min(2 * (ior - 1), 1) if ior else 1
    return [
        (*(reflectance * max(value, 0) for value in rgba(material.specular_color, gamma)[:3]), material.specular),
        (material.transmission, scattering, 0, 0),
        (*(min(max(value, 0), 1) for value in rgba(material.sheen_color, gamma)[:3]), material.sheen_roughness),
        (material.clearcoat, material.clearcoat_roughness, material.clearcoat_normal_scale, 0),
    ]
