"""Transparency, multisampling, cameras, viewports, outputs and the overlay."""

from functools import partial

import numpy as np

import vkrender as vr
from tests.release.builders.geometry import hexagon
from tests.release.builders.parts import (
    MEASUREMENTS,
    PALETTE,
    Grid,
    add_camera,
    add_sun,
    ball,
    disc,
    input_file,
    quadrants,
    square,
    turn,
)
from tests.release.case import Case


def _transparency(background="#283040", **options):
    grid = Grid(2, 2, background=background)
    red, green, blue = (vr.UnlitMaterial(color=(*color, 0.55)) for color in np.eye(3))
    crossing = grid.cell().rotate((0, 0, 1), 0.15)  # so that no edge runs along a row of samples
    grid.scene.add(square(), red, parent=crossing, rotation=turn((0, 1, 0), 0.5), position=(0, 0, 0.01))
    grid.scene.add(square(), green, parent=crossing, rotation=turn((0, 1, 0), -0.5))
    nested = grid.add(vr.shapes.box(0.6), blue, rotation=turn((1, 1, 0), 0.5))
    grid.scene.add(vr.shapes.box(0.35), red, parent=nested, position=(0, 0, 0.05))
    stack = grid.cell().rotate((0, 0, 1), 0.15)
    for depth, material in ((2, red), (0, green), (3, blue), (1, vr.UnlitMaterial(color="gray", alpha_mode="add"))):
        grid.scene.add(square(0.6), material, parent=stack, position=np.array([0.08, 0.08, 0.1]) * (depth - 1.5))
    wall = grid.add(square(), vr.UnlitMaterial(color="white"))
    grid.scene.add(square(0.5), blue, parent=wall, position=(0, 0, 0.05))
    return Case(grid.scene, grid.camera, (96, 96), **options)


def multisampling():
    """Slivers, so that nearly every pixel is on an edge."""
    grid = Grid(3, 2)
    spokes = turn((0, 0, 1), np.arange(24) * np.pi / 12 + 0.05)
    sliver = vr.Mesh([(0, 0, 0), (1.6, 0, 0), (1.6, 0.14, 0)])
    grid.scene.add_many(
        sliver, vr.UnlitMaterial(), np.zeros((24, 3)), rotations=spokes, colors=np.tile(PALETTE, (4, 1))
    )
    return grid.case(samples=4)


def _still_life():
    scene = vr.Scene(background="#283040", ambient=(0.2, 0.2, 0.2))
    add_sun(scene)
    scene.add(vr.shapes.box(), vr.PhongMaterial(texture=quadrants()), rotation=turn((1, 1, 0), 0.6), id=1)
    scene.add(ball(), vr.PhongMaterial(diffuse="tomato"), position=(0.9, 0.4, 0.3), id=2)
    return scene


def cameras():
    scene, d3d = _still_life(), vr.d3d
    view = d3d.look_at_lh((0.5, 0.5, -3), (0, 0, 0), (0, 1, 0))
    nodes = [
        scene.add(content, position=(0, 0, 3))
        for content in (
            vr.PerspectiveCamera(0.7, near=2.4, far=2.75),
            vr.OrthographicCamera(2.2, near=2.4, far=3.1),
            vr.PinholeCamera(fx=50, fy=75, cx=15, cy=28),
        )
    ]
    for projection in (
        d3d.ortho_off_center_lh(-0.8, 1.5, -1.5, 2, 1, 9),
        d3d.perspective_off_center_lh(-0.25, 0.5, -0.3, 0.4, 1, 9),
        d3d.perspective_fov_lh(1, 1, 1, 9),
    ):
        nodes.append(d3d.add_camera(scene, view, projection, 48, 48))
    tiles = [vr.Viewport(node, index % 3 * 48, index // 3 * 48, 48, 48) for index, node in enumerate(nodes)]
    return Case(scene, tiles, (144, 96), outputs=("color", "depth"))


def viewports():
    """The second covers a part of the first, translucent square included, and neither covers the corners."""
    scene = _still_life()
    scene.add(square(1.5), vr.UnlitMaterial(color=(1, 1, 1, 0.3)), position=(0.5, -0.5, 1), id=3)
    front, above = add_camera(scene, (0, 0, 3.5)), add_camera(scene, (1, 3, 0.5))
    areas = [vr.Viewport(front, 4, 6, 90, 70), vr.Viewport(above, 60, 44, 60, 48)]
    return Case(scene, areas, samples=4, outputs=("color", "id"))


def render_views():
    scene = _still_life()
    camera = add_camera(scene, (0, 0, 3))
    scene.add(vr.DirectionalLight(color=(0, 0.3, 0.6)), parent=camera)
    poses = vr.pose_from_opencv([(3, 0, 0), (0, 1, 0), (0.5, 3, 0)], [(0, 0, 3)] * 3)
    return Case(scene, camera, (48, 40), outputs=MEASUREMENTS, poses=poses)


def measurements():
    """One cell for each rule of what is measured."""
    grid, away = Grid(4, 2), turn((0, 1, 0), 2.6)
    add_sun(grid.scene)
    grid.add(ball(), vr.PhongMaterial(), id=2**32 - 1)
    grid.add(ball(), vr.PhongMaterial(shading="flat"))
    grid.add(square(), vr.UnlitMaterial(texture=disc(), alpha_mode="mask"))
    grid.add(square(), vr.UnlitMaterial(color=(1, 0, 0, 0.3)), rotation=turn((1, 0, 0), 0.6))
    grid.add(square(), vr.UnlitMaterial(color="green", alpha_mode="add"))
    grid.add(square(), vr.PhongMaterial(cull="none"), rotation=away)
    grid.add(square(0.625), vr.UnlitMaterial(), billboard="screen", rotation=away)
    grid.add(hexagon("points"), vr.UnlitMaterial(point_size=6))
    for number, node in enumerate(grid.scene.nodes):
        node.id = node.id or number
    return grid.case(samples=4, outputs=MEASUREMENTS)


def overlay():
    scene = vr.Scene(background="#283040")
    scene.add(square(1.2), vr.UnlitMaterial(color="teal"), position=(0.9, -0.6, 0))
    camera = scene.add(vr.PerspectiveCamera(near=1, far=5), position=(0, 0, 3))
    add = scene.overlay
    add.add_sprite(quadrants(wrap="clamp"), (2, 2), size=(28, 28))
    add.add_sprite(quadrants(filter="nearest"), (34, 2), size=(24, 24), region=(2, 3, 6, 4), color=(1, 1, 1, 0.6))
    add.add_sprite(disc(), (78, 18), size=(40, 24), anchor=(0.5, 0.5), rotation=0.6)
    add.add_sprite(disc(), (104, 8))
    add.add_sprite(quadrants(), (0, 0), size=(128, 96)).visible = False
    add.remove(add.add_sprite(quadrants(), (0, 0), size=(128, 96)))
    add.add_mesh([(2, 36), (30, 40), (10, 62)], colors=PALETTE[:3])
    slanted = [(34, 36, 0, 1), (34, 60, 0, 1), (62, 36, 0, 0.3), (62, 60, 0, 0.3)]
    add.add_mesh(slanted, [0, 1, 2, 2, 1, 3], uvs=[(0, 0), (0, 1), (1, 0), (1, 1)], texture=quadrants(wrap="clamp"))
    through = [(66, 56, 0.7), (66, 84, 0.7), (126, 56, 1), (126, 84, 1)]
    add.add_mesh(through, topology="triangle_strip", color="orange", depth_test=True)
    add.add_text(
        "ABC\nCA",
        (60, 94),
        size=16,
        font=str(input_file("blocks.ttf")),
        anchor=(1, 1),
        color="gold",
        background="#800000c0",
        padding=1,
    )
    return Case(scene, camera)


def text():
    """The built-in font, whose glyphs Pillow draws."""
    scene = vr.Scene(background="#283040")
    scene.overlay.add_text("Lit", (4, 2), size=40)
    scene.overlay.add_text("old", (92, 68), size=18, anchor=(1, 1), color="black", background="gold").text = "7"
    return Case(scene, add_camera(scene, (0, 0, 3)), (96, 72))


SCENES = {
    "transparency_exact": _transparency,
    "transparency_multisampled": partial(_transparency, samples=4),
    "transparency_sorted": partial(_transparency, transparency="sorted"),
    "transparent_background": partial(_transparency, "transparent", samples=4, transparency="sorted"),
    **{build.__name__: build for build in (multisampling, cameras, viewports, render_views, measurements)},
    **{build.__name__: build for build in (overlay, text)},
}
