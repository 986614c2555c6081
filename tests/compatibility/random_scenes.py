"""Seeded scenes that combine the options of meshes, materials, lights and scenes."""

import random

import numpy as np

import vkrender as vr
from vkrender.rendering import inspection

_TEXTURE = vr.Texture(np.full((4, 8, 4), 128, np.uint8))
_CUBE = vr.Texture.cube(np.full((6, 4, 4, 3), 128, np.uint8))
_BRIGHT = vr.Texture(np.full((4, 8, 3), 1e6, np.float32))
_MAPS = (None, None, _TEXTURE, vr.TextureMap(_BRIGHT, uv_set=1), vr.TextureMap(_TEXTURE, scale=(2, 2)))
_BOTH, _COLORS = (False, True), ("black", "gray")
_PBR_MAPS = (
    "base_color metallic_roughness normal occlusion emissive transmission clearcoat clearcoat_normal "
    "clearcoat_roughness sheen_color sheen_roughness specular specular_color"
)
_STATE = {
    "alpha_mode": ("opaque", "opaque", "mask", "blend", "add"),
    "cull": ("back", "front", "none"),
    "fill": ("solid", "solid", "solid", "wireframe", "points"),
    "point_size": (1, 3, 10_000),
    "line_width": (1, 3, 10_000),
    "depth_test": (True, True, True, False),
}
_PHONG = {
    **dict.fromkeys(("texture", "texture2", "normal_texture"), _MAPS),
    **dict.fromkeys(("specular", "emissive"), _COLORS),
    **dict.fromkeys(("local_viewer", "separate_specular", "two_sided"), _BOTH),
    "texture2_op": ("modulate", "modulate2x", "add", "blend"),
    "highlight": ("blinn", "phong"),
}
_PBR = {
    **{f"{name}_texture": _MAPS for name in _PBR_MAPS.split()},
    **dict.fromkeys(("sheen_color", "emissive"), _COLORS),
    **dict.fromkeys(("clearcoat", "transmission"), (0, 0.5)),
    "specular": (1, 0.5),
}
_MATERIALS = (
    (vr.UnlitMaterial, {"texture": _MAPS}),
    (vr.NormalMaterial, {}),
    (vr.PhongMaterial, _PHONG | {"shading": ("pixel", "flat")}),
    (vr.PhongMaterial, _PHONG | {"shading": ("vertex",)}),
    (vr.PbrMaterial, _PBR),
)
_SCENE = {
    "background": ("black", (0, 0, 0, 0), _TEXTURE, vr.Skybox(_TEXTURE), vr.Skybox(_CUBE)),
    "environment": (None, _TEXTURE, _CUBE, _BRIGHT),
    "ambient": _COLORS,
    "fog": (None, *(vr.Fog(mode=mode) for mode in ("linear", "exp", "exp2"))),
    "tone_mapping": ("none", "neutral", "aces"),
    "exposure": (1, 2),
    "color_space": ("linear", "linear", "gamma"),
}
_LOCAL_LIGHT = {"range": (np.inf, 9), "attenuation": ((0, 0, 1), (1, 0, 0))}
_LIGHTS = ((vr.DirectionalLight, {}), (vr.PointLight, _LOCAL_LIGHT), (vr.SpotLight, _LOCAL_LIGHT))


def _pick(rng, options):
    return {name: rng.choice(values) for name, values in options.items()}


def _add_mesh(rng, scene, material):
    ball = vr.shapes.sphere(0.4, segments=6, rings=3)
    ones = np.ones((len(ball.positions), 4))
    morphs = [vr.Morph(positions=ball.positions), vr.Morph(positions=ball.positions, normals=ball.normals)]
    fields = {
        **{name: (None, getattr(ball, name)) for name in ("normals", "uvs")},
        **dict.fromkeys(("colors", "tangents"), (None, ones)),
        "uvs2": (None, ball.uvs),
        "topology": ("triangles", "triangles", "triangles", "lines", "points"),
        "morphs": ((), (), morphs[:1], morphs),
    }
    influences = rng.choice((0, 0, 2, 4))
    skin = {"joints": 0 * ones[:, :influences].astype(int), "weights": ones[:, :influences]} if influences else {}
    mesh = vr.Mesh(ball.positions, ball.indices.reshape(-1)[:12], **_pick(rng, fields), **skin)
    if skin:
        scene.add(mesh, material).skin = vr.Skin([scene.add()])
    elif rng.random() < 0.3:
        scene.add_many(mesh, material, [(0, 0, 0), (1, 0, 0)], colors=[(1, 0, 0), (0, 1, 0)])
    else:
        scene.add(mesh, material, billboard=rng.choice((None, "screen", "view_plane", "viewpoint", "axial")))


def random_scene(seed):
    """Return a scene with one mesh of each kind of material, and its camera."""
    rng = random.Random(seed)
    scene = vr.Scene(**_pick(rng, _SCENE))
    for kind, options in _MATERIALS:
        _add_mesh(rng, scene, kind(**_pick(rng, _STATE | options)))
    for index in range(rng.choice((0, 1, 3, 9))):
        kind, options = rng.choice(_LIGHTS)
        light = kind(**_pick(rng, options | {"specular": (None, "red")}), shadows=index < 2 and rng.random() < 0.5)
        scene.add(light, position=(0, 1, 3))
    return scene, scene.add(rng.choice((vr.PerspectiveCamera(), vr.OrthographicCamera(4))), position=(0, 0, 4))


def inspected(scene, camera, view=None):
    """Outline every other mesh of a scene, and show it in a debug view if one is named. Return it and its camera."""
    meshes = [node for node in scene.nodes if isinstance(node.content, vr.Mesh)]
    inspection.outlines[scene] = inspection.Outline(meshes[::2], 2)
    if view is not None:
        root = scene.add()
        for node in meshes:
            node.parent = root
        inspection.debug_views[scene] = inspection.DebugView(view, root)
    return scene, camera
