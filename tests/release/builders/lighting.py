"""Lights, shadows, fog, backgrounds, environments, tone mapping and colour spaces."""

import math
from functools import partial

import vkrender as vr
from tests.release.builders.parts import (
    PALETTE,
    Grid,
    add_arm,
    add_camera,
    add_floor,
    add_sun,
    ball,
    cube_map,
    disc,
    panorama,
    quadrants,
    square,
    turn,
)
from tests.release.case import Case


def lights():
    grid = Grid(3, 2, ambient=(0.02, 0.02, 0.04))
    grid.scene.add(vr.shapes.plane((3, 2)), vr.PhongMaterial(diffuse=(0.7, 0.7, 0.7), specular="gray", power=4))
    for light in (
        vr.PointLight(color=(1, 0.3, 0.1), specular=(0, 0, 1), intensity=0.1, range=0.6),
        vr.PointLight(color="lime", attenuation=(1, 4, 0), ambient=(0.5, 0, 0.5), range=0.58),
        vr.SpotLight(intensity=0.15, inner_angle=0.55, outer_angle=0.85),
        vr.SpotLight(color="gold", intensity=0.25, outer_angle=0.95, falloff=4),
        vr.PointLight(color=(-1, -1, 0), intensity=0.04, range=0.6),
        vr.PointLight(enabled=False),
    ):
        grid.add(light, position=(0, 0, 0.4))
    add_sun(grid.scene, color=(0.1, 0.15, 0.1))
    grid.scene.add(vr.DirectionalLight(color="red")).visible = False
    return grid.case()


def many_lights():
    grid = Grid(4, 3)
    grid.scene.add(vr.shapes.plane((2, 3)), vr.PhongMaterial(), position=(-1, 0, 0))
    grid.scene.add(vr.shapes.plane((2, 3)), vr.PbrMaterial(), position=(1, 0, 0))
    for index in range(12):
        kind = vr.SpotLight if index % 3 else vr.PointLight
        grid.add(kind(color=PALETTE[index % 6], intensity=0.15), position=(0, 0, 0.45))
    return grid.case()


def _shadows(light, position, floor):
    scene, solid = vr.Scene(background="#283040", ambient=(0.1, 0.1, 0.1)), vr.PhongMaterial(diffuse="tomato")
    add_floor(scene, floor, 5)
    scene.add(vr.shapes.box(0.7), solid, position=(-1.2, 0.5, 0.6))
    scene.add(ball(), solid, position=(1.2, 0.7, -0.8))
    cutout = vr.UnlitMaterial(texture=disc(), alpha_mode="mask", cull="none")
    scene.add(square(1.3), cutout, position=(1.1, 0.6, 0.9), rotation=turn((1, 0, 0), -1.4))
    group = scene.add(position=(-1, 0.8, -1), scale=1.6, rotation=turn((1, 0, 0), -1.2))
    _, (_, elbow, _) = add_arm(scene, group, solid)
    elbow.rotate((0, 0, 1), 1)
    scene.add(light, position=position).look_at((0, 0, 0))
    return Case(scene, add_camera(scene, (0, 4.5, 3.5)))


def shadows_directional():
    return _shadows(vr.DirectionalLight(shadows=True), (-2, 3, -1), vr.PbrMaterial(roughness=1))


def shadows_spot():
    light = vr.SpotLight(shadows=True, intensity=16, inner_angle=0.6)
    return _shadows(light, (-1.5, 4, -1), vr.PhongMaterial())


def shadows_point():
    """The light stands among the casters, so it needs a cube of maps."""
    light = vr.PointLight(shadows=True, attenuation=(1, 0, 0))
    return _shadows(light, (0.05, 1.5, 0.1), vr.PhongMaterial(shading="vertex"))


def shadows_cascades():
    """A long view, under two lights that cast shadows."""
    scene = vr.Scene(background="#283040", ambient=(0.1, 0.1, 0.1))
    scene.add(vr.shapes.box((14, 1, 60)), vr.PhongMaterial(), position=(0, -0.5, -27.5))
    for row in range(6):  # no two are of one size, because a tie for the largest changes the cascades
        post, side = vr.shapes.box((0.5, 1.2, 0.5)), (-1) ** row * (0.5 + row / 2)
        placement = {"position": (side, 0.6, 1 - 2**row), "rotation": turn((0, 1, 0), 0.5), "scale": 1 + row**2 / 12}
        scene.add(post, vr.PhongMaterial(diffuse="tomato"), **placement)
    add_sun(scene, (1, -1, 0.4), shadows=True, color=(0.7, 0.5, 0.2))
    add_sun(scene, (-1, -1, -0.3), shadows=True, color=(0.2, 0.4, 0.7))
    return Case(scene, add_camera(scene, (0, 2.5, 4), (0, 0, -2.5)))


def _fog(**settings):
    grid = Grid(3, 2, fog=vr.Fog("#c0a080", **settings))
    add_sun(grid.scene)
    slant = turn((1, 0, 0), -1.2)
    for material in (
        vr.UnlitMaterial(color="navy"),
        vr.PbrMaterial(base_color="darkgreen"),
        vr.UnlitMaterial(color="red", alpha_mode="add"),
    ):
        grid.add(vr.shapes.plane((0.8, 4)), material, position=(0, -0.4, 0), rotation=slant)
    return grid.case()


def _sky(background):
    scene = vr.Scene(background=background)
    scene.add(ball(), vr.NormalMaterial())
    camera = add_camera(scene, (0.7, 0.5, 1))
    camera.content.fov_y = 1.7
    return Case(scene, camera, (96, 72))


def skybox_cube():
    return _sky(vr.Skybox(cube_map(), turn((1, 2, 0), 0.4)))


def skybox_dome():
    return _sky(vr.Skybox(panorama(), 2.0))


def backdrop():
    return _sky(quadrants(wrap="clamp"))


def _environment(**settings):
    grid, mesh = Grid(3, 2, **settings), ball()
    for metallic in (1, 0):
        for roughness in (0.1, 0.5, 1):
            grid.add(mesh, vr.PbrMaterial(base_color=(0.8, 0.8, 0.8), metallic=metallic, roughness=roughness))
    return grid.case()


def environment_panorama():
    sky = panorama()
    return _environment(environment=sky, background=vr.Skybox(sky, math.pi / 2))


def environment_cube():
    return _environment(environment=cube_map())


def _tone_mapping(curve, exposure, outputs=("color",)):
    grid = Grid(3, 2, tone_mapping=curve, exposure=exposure, background=vr.Skybox(panorama()))
    add_sun(grid.scene, intensity=3)
    for color in ((4, 1, 0.2), (0.1, 0.6, 2), (0.2, 0.2, 0.2)):
        grid.add(square(colors=[(1, 1, 1), (0, 0, 0)] * 2), vr.UnlitMaterial(color=color))
    grid.add(ball(), vr.PbrMaterial(base_color="tomato"))
    grid.add(ball(), vr.NormalMaterial())
    grid.add(square(), vr.UnlitMaterial(color=(2, 2, 0, 0.5)))
    return grid.case(outputs=outputs)


def gamma_space():
    grid = Grid(3, 2, color_space="gamma", ambient="#303030", fog=vr.Fog("#808080", start=5, end=12))
    add_sun(grid.scene)
    grid.add(square(), vr.UnlitMaterial(color="#336699"))
    grid.add(square(), vr.UnlitMaterial(color=(0.5, 0.5, 0.5)))
    grid.add(square(colors=PALETTE[:4]), vr.UnlitMaterial())
    grid.add(square(), vr.UnlitMaterial(texture=quadrants()))
    grid.add(square(), vr.UnlitMaterial(color=(1, 0, 0, 0.5)))
    grid.add(ball(), vr.PhongMaterial(diffuse="gold", specular="white", shading="vertex", separate_specular=True))
    return grid.case()


SCENES = {
    **{build.__name__: build for build in (lights, many_lights, gamma_space)},
    **{build.__name__: build for build in (shadows_directional, shadows_spot, shadows_point, shadows_cascades)},
    **{build.__name__: build for build in (skybox_cube, skybox_dome, backdrop, environment_panorama, environment_cube)},
    "fog_linear": partial(_fog, start=4.5, end=8),
    "fog_exp": partial(_fog, mode="exp", density=0.1),
    "fog_exp2": partial(_fog, mode="exp2", density=0.13),
    "exposure": partial(_tone_mapping, "none", 0.4, ("color", "linear")),
    "tone_mapping_neutral": partial(_tone_mapping, "neutral", 1),
    "tone_mapping_aces": partial(_tone_mapping, "aces", 0.6),
}
