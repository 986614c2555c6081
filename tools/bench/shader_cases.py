"""The common materials, each in a scene that makes a renderer compile its pipelines."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import vkrender as vr

_CORE_MAPS = ("base_color", "metallic_roughness", "normal", "occlusion", "emissive")
_EXTENSIONS: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "clearcoat": ({"clearcoat": 0.5}, ("clearcoat", "clearcoat_normal")),
    "sheen": ({"sheen_color": "gray"}, ("sheen_color",)),
    "specular": ({"specular": 0.5}, ("specular", "specular_color")),
    "transmission": ({"transmission": 0.5}, ("transmission",)),
}
"""The settings that turn each extension on, and its maps. With the core's, these fill all of a material's slots."""


@dataclass
class Case:
    scene: vr.Scene
    camera: vr.Node
    samples: int = 1
    outputs: tuple[str, ...] = ("color",)


def case(
    material: vr.Material,
    lights: int = 1,
    shadows: bool = False,
    environment: bool = False,
    skinned: bool = False,
    samples: int = 1,
    outputs: tuple[str, ...] = ("color",),
) -> Case:
    """Two balls that cut each other. The lights are a sun, and then point and spot lights in turn."""
    scene = vr.Scene()
    if environment:
        scene.environment, scene.tone_mapping = vr.Texture(np.ones((4, 8, 3), np.float32)), "aces"
    ball = vr.shapes.sphere(0.5, segments=6, rings=3)
    if skinned:
        count = len(ball.positions)
        ball.update(joints=np.tile(np.arange(4), (count, 1)), weights=np.full((count, 4), 0.25))
    for place in ((0, 0, 0), (0.2, 0, 0.2)):
        node = scene.add(ball, material, position=place)
        if skinned:
            node.skin = vr.Skin([scene.add(position=place) for _ in range(4)])
    for index in range(lights):
        kind = vr.DirectionalLight if index == 0 else vr.PointLight if index % 2 else vr.SpotLight
        scene.add(kind(shadows=shadows and index < 3), position=(0.1 * index, 0, 3))
    return Case(scene, scene.add(vr.PerspectiveCamera(), position=(0, 0, 4)), samples, outputs)


def _texture() -> vr.Texture:
    """Its alpha has clear, partial and opaque texels, so that no way of drawing it can be left out."""
    return vr.Texture(np.tile(np.array([0, 128, 192, 255], np.uint8)[:, None], (4, 1, 4)))


def _mapped(*extensions: str, **settings: Any) -> vr.PbrMaterial:
    maps = list(_CORE_MAPS)
    for name in extensions:
        settings |= _EXTENSIONS[name][0]
        maps += _EXTENSIONS[name][1]
    settings |= {f"{name}_texture": _texture() for name in maps}
    return vr.PbrMaterial(emissive="gray", **settings)


def common_cases() -> dict[str, Case]:
    phong = vr.PhongMaterial(specular="gray", texture=_texture())
    gouraud = vr.PhongMaterial(specular="gray", texture=_texture(), shading="vertex")
    viewer: dict[str, Any] = {"shadows": True, "environment": True, "samples": 4}
    return {
        "unlit": case(vr.UnlitMaterial(texture=_texture())),
        "Gouraud": case(gouraud),
        "Gouraud, 12 lights": case(gouraud, lights=12),
        "Phong": case(phong),
        "Phong, 4 lights": case(phong, lights=4),
        "Phong, 12 lights": case(phong, lights=12),
        "Phong, shadows": case(phong, shadows=True),
        "PBR": case(vr.PbrMaterial()),
        "mapped PBR": case(_mapped()),
        **{f"mapped PBR, {name}": case(_mapped(name)) for name in _EXTENSIONS},
        "mapped PBR, all extensions": case(_mapped(*_EXTENSIONS)),
        "mapped PBR, skinned": case(_mapped(), skinned=True),
        "mapped PBR, 4 lights": case(_mapped(), lights=4),
        "mapped PBR, 12 lights": case(_mapped(), lights=12),
        "mapped PBR, shadows": case(_mapped(), shadows=True),
        "mapped PBR, 4 lights, shadows": case(_mapped(), lights=4, shadows=True),
        "mapped PBR, 12 lights, shadows": case(_mapped(), lights=12, shadows=True),
        "mapped PBR, environment": case(_mapped(), environment=True),
        "mapped PBR, 4 samples": case(_mapped(), samples=4),
        "mapped PBR, cut-out": case(_mapped(alpha_mode="mask")),
        "mapped PBR, blended": case(_mapped(alpha_mode="blend")),
        "mapped PBR, blended, 4 samples": case(_mapped(alpha_mode="blend"), samples=4),
        "mapped PBR, shadows, environment, 4 samples": case(_mapped(), **viewer),
        "everything": case(_mapped(*_EXTENSIONS), lights=12, skinned=True, **viewer),
        "depth only": case(_mapped(), outputs=("depth",)),
        "depth only, cut-out": case(_mapped(alpha_mode="mask"), outputs=("depth",)),
    }
