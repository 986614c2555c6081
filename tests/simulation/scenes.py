"""Scenes that between them use every feature. Each gives a scene and its camera."""

from pathlib import Path

import numpy as np

import vkrender as vr
from tests.helpers import deep_scene, flat_scene, unlit
from tests.images.builders import noise
from vkrender.images import blocks
from vkrender.images.image_data import ImageData

TOON = Path(__file__).parents[2] / "examples" / "toon" / "toon.toml"


def _cells(columns=4, rows=3):
    """The middles of a grid of unit squares."""
    return ((x - (columns - 1) / 2, (rows - 1) / 2 - y, 0) for y in range(rows) for x in range(columns))


def _mottled(seed, **settings):
    return vr.Texture(noise(8, 8, 3, seed=seed), **settings)


def materials():
    """Every kind, under an environment, and three kinds of light that cast shadows."""
    panorama = vr.Texture(noise(8, 16, 3) / 255.0)
    scene, camera = deep_scene(
        vr.Skybox(panorama), (0, 0, 4.2), environment=panorama, tone_mapping="neutral", fog=vr.Fog(start=3, end=30)
    )
    maps = {f"{name}_texture": _mottled(i) for i, name in enumerate(("base_color", "normal", "occlusion", "emissive"))}
    kinds = [
        vr.PbrMaterial(clearcoat=1, sheen_color="#402060", metallic=0.3, **maps),
        vr.PbrMaterial(transmission=1, roughness=0.3, base_color="#c8f0d8"),
        vr.PhongMaterial(specular="white", texture=_mottled(5), texture2=_mottled(6), normal_texture=_mottled(7)),
        vr.PhongMaterial(diffuse="orange", shading="vertex"),
        vr.NormalMaterial(),
        unlit(texture=vr.Texture(noise(8, 8, 4), filter="nearest"), alpha_mode="mask"),
        vr.EffectMaterial(vr.Effect.load(TOON)),
    ]
    ball = vr.shapes.sphere(0.45, segments=12, rings=6)
    for material, position in zip(kinds, _cells(4, 2), strict=False):
        scene.add(ball, material, position=position)
    scene.add(ball, kinds[3], position=(1.5, -0.5, 0), scale=(-1, 1, 1))
    scene.add(vr.shapes.plane((4, 2.4)), kinds[3], position=(0, 0, -0.6))
    scene.add(vr.DirectionalLight(intensity=0.4, shadows=True)).look_at((1, -1, -2))
    scene.add(vr.PointLight(intensity=2, shadows=True), position=(1, 1, 2))
    scene.add(vr.SpotLight(intensity=2, shadows=True), position=(-1, -1, 2)).look_at((0, 0, 0))
    scene.assign_ids()
    return scene, camera


def textures():
    """Every format, with and without mipmaps, before a cube map."""
    scene, camera = deep_scene(vr.Skybox(vr.Texture.cube(noise(6, 8, 8, 3))), (0, 0, 5))
    kinds = [
        _mottled(0, filter="nearest", wrap="mirror"),
        vr.Texture(noise(64, 64, 3), srgb=True),
        vr.Texture(noise(64, 64, 3), srgb=False),
        vr.Texture(noise(37, 51, 3, dtype=np.uint16)),
        vr.Texture(noise(64, 32) / 255.0),
    ]
    for name, size in blocks.BLOCK_BYTES.items():
        levels = tuple(noise(1, side, side, size, seed=side) for side in (2, 1, 1, 1))
        kinds.append(vr.Texture(ImageData(levels, (8, 8), name), srgb=False))
    kinds.append(vr.Texture(ImageData((noise(1, 2, 2, 16),), (8, 8), "BC7"), srgb=True, filter="linear"))
    square = vr.shapes.plane(0.9)
    for texture, position in zip(kinds, _cells(4, 4), strict=True):
        scene.add(square, unlit(texture=texture), position=position)
    return scene, camera


def crowd():
    """Instances of many meshes, one of them large; a skin and a morph; a billboard; and the overlay."""
    scene, camera = deep_scene("#203040", (0, 0, 4))
    rng, plain = np.random.default_rng(0), unlit()
    for mesh in (vr.shapes.box(0.2), vr.shapes.cone(0.1, 0.2), vr.shapes.sphere(0.1, segments=128, rings=64)):
        scene.add_many(mesh, plain, rng.uniform(-2, 2, (12, 3)), colors=rng.random((12, 3)), ids=range(1, 13))
    strip = [(0, -1, 0), (0.4, -1, 0), (0, 1, 0), (0.4, 1, 0)]
    widen = vr.Morph(positions=[(0, 0, 0), (0.5, 0, 0), (0, 0, 0), (0, 0, 0)])
    weights = [(1, 0), (1, 0), (1, 3), (1, 3)]
    mesh = vr.Mesh(strip, topology="triangle_strip", joints=[(0, 1)] * 4, weights=weights, morphs=[widen])
    joints, arm = [scene.add(), scene.add()], scene.add(mesh, unlit("orange"), id=70_000)
    arm.skin, arm.morph_weights = vr.Skin(joints), [0.8]
    joints[1].rotate((0, 0, 1), 0.7)
    scene.add(vr.shapes.plane(0.5), plain, position=(1.2, -0.8, 0), rotation=(0, 1, 0, 0), billboard="screen")
    scene.overlay.add_text("GPU", (2, 2), background="#000000a0")
    scene.overlay.add_sprite(_mottled(0), (70, 4), size=(16, 16))
    return scene, camera


def layers():
    """Translucent boxes, one inside another, over a clear background."""
    scene, camera = deep_scene((0, 0, 0, 0), (2, 1.5, 3))
    for size, color in ((1.6, (1, 0, 0, 0.4)), (0.8, (0, 1, 0, 0.5))):
        scene.add(vr.shapes.box(size), unlit(color, cull="none"))
    scene.add(vr.shapes.plane(1), unlit("blue", alpha_mode="add"), position=(-1.8, 0, 0))
    return scene, camera


def lines_and_points():
    """Points and lines of two sizes, from their own meshes and from triangles, in the gamma colour space."""
    scene, camera = flat_scene(height=2.2, color_space="gamma")
    corners = [(-0.3, -0.31, 0), (0.29, -0.31, 0), (-0.3, 0.33, 0)]
    kinds = [("points", "solid"), ("line_strip", "solid"), ("triangles", "points"), ("triangles", "wireframe")]
    cells = _cells(4, 2)
    for size in (1, 3):
        for topology, fill in kinds:
            material = unlit(fill=fill, point_size=size, line_width=size)
            scene.add(vr.Mesh(corners, topology=topology), material, position=np.multiply(next(cells), (0.72, 1, 1)))
    return scene, camera
