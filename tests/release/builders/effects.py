"""Users' effects. Their pickles hold the release's SPIR-V, its built-in vertex shader included."""

import numpy as np

import vkrender as vr
from tests.release.builders.geometry import hexagon
from tests.release.builders.parts import (
    MEASUREMENTS,
    Grid,
    add_arm,
    add_camera,
    add_floor,
    add_sun,
    ball,
    cube_map,
    disc,
    input_file,
    morphing_square,
    panorama,
    quadrants,
    ramps,
    square,
    turn,
)
from tests.release.case import Case


def effect(name):
    return vr.Effect.load(input_file(f"effects/{name}.toml"))


def effect_parameters():
    """Each square has a stripe for each parameter. The first shows the defaults."""
    grid, stripes = Grid(2, 1), effect("parameters")
    values = {
        "amount": 0.9,
        "count": -3,
        "flag": False,
        "pair": (0.9, 0.1),
        "triple": (0.1, 0.2, 0.9),
        "quad": (0.9, 0.8, 0.1, 0.5),
        "tint": "#20c0a0",
        "basis": np.arange(9).reshape(3, 3) / 9,
        "transform": np.arange(16).reshape(4, 4)[::-1] / 16,
        "image": quadrants(),
        "data": ramps(),
        "cube": cube_map(),
    }
    for params in ({}, values):
        grid.add(square(1), vr.EffectMaterial(stripes, params=params))
    return Case(grid.scene, grid.camera, (144, 72))


def effect_topologies():
    """A row for each kind of vertex shader: the built-in one, one that includes vertex.glsl, and one that does not."""
    grid, surfaces = Grid(5, 3), effect("surfaces")
    for technique in ("builtin", "moved", "bare"):
        for topology, indices, state in (
            ("triangle_fan", None, {}),
            ("line_strip", [0, 1, 2, 3, 4, 5, 0, 3], {}),
            ("lines", [1, 2, 0, 3, 4, 5], {"line_width": 5}),
            ("points", None, {"point_size": 6}),
            ("triangle_fan", None, {"fill": "wireframe"}),
        )[: 1 if technique == "bare" else None]:  # on some devices lines and points need `sendVertex`
            node = grid.add(hexagon(topology, indices), vr.EffectMaterial(surfaces, technique, **state))
            place = node.content.positions + node.world_position
            node.content.attributes = {"heat": np.linspace(0, 1, 6), "shift": [(0.0625, 0)] * 6, "place": place}
    return grid.case()


def effect_deformed():
    grid, surfaces = Grid(4, 2), effect("surfaces")
    for technique in ("inputs", "vertex_inputs"):
        material = vr.EffectMaterial(surfaces, technique)
        _, (_, elbow, _) = add_arm(grid.scene, grid.cell(), material)
        elbow.rotate((0, 0.5, 1), 0.9)
        grid.add(morphing_square(), material).morph_weights = 1, 0.7
        mesh = square(uvs2=[(1, 1), (0, 1), (1, 0), (0, 0)], tangents=[(0, 1, 0, -1)] * 4)
        grid.add(mesh, material, billboard="screen", rotation=turn((0, 1, 0), 1)).color = 1, 0.4, 1
        grid.add(vr.Mesh(ball().positions, ball().indices), material)
    grid.scene.assign_ids()
    return grid.case(outputs=("color", "depth", "id"))


def effect_passes():
    grid, passes = Grid(3, 2, tone_mapping="aces", fog=vr.Fog("gray", start=5.5, end=12)), effect("passes")
    grid.add(ball(0.33), vr.EffectMaterial(passes, "outlined"))
    grid.add(ball(0.33), vr.EffectMaterial(passes, "glowing", {"color": "#2060c0", "width": 0.14}))
    grid.add(square(0.7), vr.EffectMaterial(passes, "caged"))
    grid.add(square(), vr.EffectMaterial(passes, "holed"))
    grid.add(square(), vr.EffectMaterial(passes, "plain", {"image": disc()}, alpha_mode="mask", alpha_cutoff=0.7))
    glass, crossing = vr.EffectMaterial(passes, "plain", {"color": (0, 1, 0, 0.5)}, alpha_mode="blend"), grid.cell()
    grid.scene.add(square(), glass, parent=crossing, rotation=turn((0, 1, 0), 0.5))
    grid.scene.add(square(), vr.UnlitMaterial(color=(1, 0, 0, 0.5)), parent=crossing, rotation=turn((0, 1, 0), -0.5))
    grid.scene.assign_ids()
    return grid.case(outputs=("color", "id"))


def effect_lighting():
    """Effects receive shadows and cast them, with what they discard left out."""
    scene = vr.Scene(background="#283040", ambient=(0.05, 0.05, 0.15), environment=panorama())
    lit = effect("lighting")
    add_floor(scene, vr.EffectMaterial(lit, "arrival"), 5)
    for x, technique in ((-1.3, "phong"), (0, "highlights"), (1.3, "brdf")):
        scene.add(ball(0.6), vr.EffectMaterial(lit, technique), position=(x, 0.6, 0.8))
    holed = vr.EffectMaterial(effect("passes"), "holed", cull="none")
    scene.add(square(1.4), holed, position=(-0.8, 0.9, -1), rotation=turn((1, 0.3, 0.3), -1.4))
    add_sun(scene, (1.2, -1.5, -0.3), shadows=True, intensity=0.6, specular=(0.5, 1, 0.5), ambient=(0.1, 0, 0))
    scene.add(vr.PointLight(color=(0.2, 0.4, 1), intensity=1.5), position=(1, 1.8, 2))
    return Case(scene, add_camera(scene, (0, 3.6, 3.4)))


def effect_frame():
    """A stripe for each documented member of `frame`."""
    scene = vr.Scene(ambient=(0.2, 0.5, 0.8))
    light = vr.SpotLight(color=(0.9, 0.3, 0.1), specular=(0.1, 0.8, 0.4), ambient=(0.5, 0.1, 0.7))
    scene.add(light, position=(1, 2, 1.5)).look_at((0, 0, 0))
    camera = add_camera(scene, (1, 0.5, 2))
    scene.add(
        vr.shapes.plane((2, 1)), vr.EffectMaterial(effect("lighting"), "frame"), parent=camera, position=(0, 0, -1.2071)
    )
    return Case(scene, camera, (144, 72))


def effect_cube_first():
    """Its first texture is a cube map, and depth is asked for."""
    grid, mirror = Grid(2, 1), effect("mirror")
    for state in ({}, {"alpha_mode": "mask"}):
        grid.add(ball(), vr.EffectMaterial(mirror, params={"sky": cube_map()}, **state))
    grid.scene.assign_ids()
    return Case(grid.scene, grid.camera, (96, 48), outputs=MEASUREMENTS)


SCENES = {
    build.__name__: build
    for build in (
        effect_parameters,
        effect_topologies,
        effect_deformed,
        effect_passes,
        effect_lighting,
        effect_frame,
        effect_cube_first,
    )
}
