"""Each material and each of its options, one to a cell."""

import math

import vkrender as vr
from tests.release.builders.parts import (
    PALETTE,
    Grid,
    add_sun,
    ball,
    bumps,
    disc,
    panorama,
    quadrants,
    ramps,
    square,
    turn,
)


def unlit():
    grid = Grid(4, 2)
    add_sun(grid.scene)
    grid.add(square(), vr.UnlitMaterial(color="#336699", name="sRGB"))
    grid.add(square(), vr.UnlitMaterial(color=(0.5, 0.2, 0.05)))
    grid.add(square(), vr.UnlitMaterial(color=(1, 0.5, 1), texture=quadrants()))
    grid.add(square(colors=PALETTE[:4]), vr.UnlitMaterial())
    grid.add(square(colors=[(1, 0, 0, 1), (0, 1, 0, 0)] * 2), vr.UnlitMaterial(alpha_mode="blend"))
    grid.add(ball(), vr.NormalMaterial())
    grid.add(ball())
    faces = [vr.UnlitMaterial(color=color) for color in PALETTE]
    grid.add(vr.shapes.box(0.55, subsets=True), faces, rotation=turn((1, -1, 0), 0.9))
    return grid.case()


def render_state():
    grid, away = Grid(4, 3), turn((0, 1, 0), math.pi)
    for state in ({"alpha_mode": "mask"}, {"alpha_mode": "mask", "alpha_cutoff": 0.8}, {"alpha_mode": "blend"}):
        grid.add(square(), vr.UnlitMaterial(texture=disc(), **state))
    grid.add(square(), vr.UnlitMaterial(color=(0.6, 0.3, 0, 0.5), alpha_mode="add"))
    grid.add(square(), vr.UnlitMaterial(color=(0, 0.6, 0.3, 0.2), alpha_mode="opaque"))
    for cull in ("back", "front", "none"):
        cell, material = grid.cell(), vr.UnlitMaterial(texture=quadrants(), cull=cull)
        grid.scene.add(square(0.5), material, parent=cell, position=(-0.1875, 0.1875, 0))
        grid.scene.add(square(0.5), material, parent=cell, position=(0.1875, -0.1875, 0), rotation=away)
    grid.add(square(), vr.UnlitMaterial(texture=quadrants()), scale=(-1, 1, 1))
    wall = vr.UnlitMaterial(color="teal")
    behind = grid.add(square(0.5), vr.UnlitMaterial(color="orange", depth_test=False), position=(0, 0, -0.2))
    grid.scene.add(square(), wall, parent=behind.parent)
    front = grid.add(square(), vr.UnlitMaterial(color="teal", depth_write=False))
    grid.scene.add(square(0.5), vr.UnlitMaterial(color=(1, 1, 0, 0.8)), parent=front, position=(0, 0, -0.2))
    front = grid.add(square(), vr.UnlitMaterial(color=(1, 0, 0, 0.4), depth_write=True))
    grid.scene.add(square(0.5), vr.UnlitMaterial(color=(1, 1, 0, 0.8)), parent=front, position=(0, 0, -0.2))
    return grid.case()


def phong():
    grid, mesh = Grid(4, 3, ambient=(0.15, 0.15, 0.15)), ball()
    add_sun(grid.scene, intensity=0.8)
    shiny = {"diffuse": (0.6, 0.15, 0.1), "specular": (0.5, 0.8, 0.8), "power": 8}
    for options in (
        {"diffuse": "#40a060", "ambient": (0, 0, 1)},
        {"diffuse": (0.3, 0.3, 0.3), "emissive": (0.3, 0, 0.2)},
        {**shiny, "highlight": "phong"},
        {**shiny, "local_viewer": False},
        {**shiny, "shading": "flat"},
        {**shiny, "texture": quadrants()},
        {**shiny, "texture": quadrants(), "separate_specular": True},
    ):
        grid.add(mesh, vr.PhongMaterial(**options))
    grid.add(vr.shapes.sphere(0.45, segments=6, rings=4), vr.PhongMaterial(**shiny, shading="vertex"))
    grid.add(vr.Mesh(mesh.positions, mesh.indices), vr.PhongMaterial(diffuse="gold"))
    for two_sided in (True, False):
        grid.add(square(), vr.PhongMaterial(cull="none", two_sided=two_sided), rotation=turn((0, 1, 0), math.pi))
    grid.add(square(colors=PALETTE[:4]), vr.PhongMaterial())
    return grid.case()


def phong_maps():
    grid = Grid(4, 2)
    add_sun(grid.scene)
    for operation in ("modulate", "modulate2x", "add", "blend"):
        grid.add(square(), vr.PhongMaterial(texture=quadrants(), texture2=disc(), texture2_op=operation))
    grid.add(square(uvs2=[(1, 1), (0, 1), (1, 0), (0, 0)]), vr.PhongMaterial(texture2=quadrants()))
    grid.add(square(), vr.PhongMaterial(normal_texture=bumps()))
    grid.add(square(), vr.PhongMaterial(normal_texture=bumps(), normal_scale=0.3))
    grid.add(square(tangents=[(-1, 0, 0, -1)] * 4), vr.PhongMaterial(normal_texture=bumps()))
    return grid.case()


def pbr():
    grid, mesh = Grid(4, 2, ambient=(0.25, 0.25, 0.25)), ball()
    add_sun(grid.scene, intensity=0.7)
    grid.add(mesh, vr.PbrMaterial(base_color="#802020", roughness=0.35))
    grid.add(mesh, vr.PbrMaterial(base_color="gold", metallic=1, roughness=0.7))
    grid.add(mesh, vr.PbrMaterial(base_color=(0.1, 0.1, 0.1), emissive=(0, 0.3, 0.4)))
    grid.add(square(), vr.PbrMaterial(base_color_texture=quadrants()))
    grid.add(mesh, vr.PbrMaterial(metallic=1, roughness=1, metallic_roughness_texture=ramps()))
    grid.add(square(), vr.PbrMaterial(normal_texture=bumps(), normal_scale=1.8))
    grid.add(
        square(), vr.PbrMaterial(occlusion_texture=ramps(), occlusion_strength=0.6), rotation=turn((0, 1, 0), -0.8)
    )
    grid.add(square(), vr.PbrMaterial(base_color="black", emissive=(1, 1, 0.5), emissive_texture=quadrants()))
    return grid.case()


def pbr_extensions():
    grid, mesh, flat = Grid(4, 2, environment=panorama()), ball(), square()
    add_sun(grid.scene, (-0.2, -0.2, -1), intensity=2)
    dark = {"base_color": (0.03, 0.01, 0.01)}
    coat = {**dark, "roughness": 1, "clearcoat": 1, "clearcoat_roughness": 0.45}
    cloth = {**dark, "roughness": 1, "sheen_color": (0.5, 0.9, 1), "sheen_roughness": 0.9}
    grid.add(mesh, vr.PbrMaterial(**coat))
    grid.add(flat, vr.PbrMaterial(**coat, clearcoat_texture=ramps(), clearcoat_roughness_texture=ramps()))
    grid.add(flat, vr.PbrMaterial(**coat, clearcoat_normal_texture=bumps(), clearcoat_normal_scale=0.5))
    grid.add(mesh, vr.PbrMaterial(**cloth))
    grid.add(mesh, vr.PbrMaterial(**cloth, sheen_color_texture=quadrants(), sheen_roughness_texture=ramps()))
    grid.add(mesh, vr.PbrMaterial(**dark, ior=3))
    grid.add(mesh, vr.PbrMaterial(**dark, specular=0.4, specular_color=(2, 12, 4)))
    grid.add(mesh, vr.PbrMaterial(**dark, ior=4, specular_texture=ramps(), specular_color_texture=quadrants()))
    return grid.case()


def transmission():
    grid = Grid(4, 2)
    add_sun(grid.scene, intensity=0.6)
    wall = vr.UnlitMaterial(texture=vr.TextureMap(quadrants(), scale=(4, 2)))
    grid.scene.add(vr.shapes.plane((4.5, 2.25)), wall, position=(0, 0, -0.75))
    for options in (
        {"roughness": 0, "base_color": (0.4, 1, 0.6)},
        {"roughness": 0.7},
        {"roughness": 0.7, "ior": 1.05},
        {"roughness": 0, "transmission": 0.5},
        {"roughness": 0, "transmission_texture": ramps()},
        {"roughness": 0, "base_color": (1, 0.1, 0.1, 0.5)},
    ):
        grid.add(square(), vr.PbrMaterial(**{"transmission": 1, **options}))
    grid.add(ball(), vr.PbrMaterial(transmission=1, roughness=0.3, base_color=(0.5, 0.5, 1)))
    grid.add(square(), vr.UnlitMaterial(color=(1, 1, 1, 0.5)))
    return grid.case()


SCENES = {
    build.__name__: build for build in (unlit, render_state, phong, phong_maps, pbr, pbr_extensions, transmission)
}
