"""Topologies, billboards, skinning, morphs, animation, instancing and the node hierarchy."""

import numpy as np

import vkrender as vr
from tests.release.builders.parts import (
    MEASUREMENTS,
    PALETTE,
    Grid,
    add_arm,
    add_camera,
    add_sun,
    ball,
    bumps,
    morphing_square,
    quadrants,
    square,
    turn,
)
from tests.release.case import Case

# Off the pixels' centres and edges, where Vulkan leaves the choice of pixel to the driver.
HEXAGON = np.array([(12.3, 0.3), (6.3, 10.3), (-5.7, 10.3), (-11.7, 0.3), (-5.7, -9.7), (6.3, -9.7)]) / 32


def hexagon(topology, indices=None, **arrays):
    return vr.Mesh(np.c_[HEXAGON, np.zeros(6)], indices, topology=topology, colors=PALETTE, **arrays)


def shapes():
    grid, material = Grid(4, 2, ambient=(0.2, 0.2, 0.2)), vr.PhongMaterial(texture=quadrants())
    add_sun(grid.scene)
    for mesh in (
        vr.shapes.box(0.55, tiling=2),
        vr.shapes.cone(0.4, 0.8, segments=10, rings=2),
        vr.shapes.cylinder(0.3, 0.6, segments=10),
        vr.shapes.torus(0.3, 0.14, segments=10, rings=6),
        vr.shapes.teapot(1, segments=2),
        vr.shapes.sphere(0.45, segments=10, rings=6, inverted=True),
    ):
        grid.add(mesh, material, rotation=turn((1, 0.4, 0), 0.7))
    grid.add(hexagon("triangle_fan"), vr.UnlitMaterial())
    grid.add(hexagon("triangle_strip", [0, 1, 5, 2, 4, 3]), vr.UnlitMaterial())
    return grid.case()


def lines_and_points():
    grid = Grid(4, 2)
    add_sun(grid.scene)
    grid.add(hexagon("line_strip", [0, 1, 2, 3, 4, 5, 0, 3]), vr.UnlitMaterial())
    grid.add(hexagon("lines", [1, 2, 0, 3, 4, 5]), vr.UnlitMaterial(line_width=5))
    grid.add(hexagon("lines", [1, 2, 0, 3, 4, 5], normals=[(-0.6, 0, 0.8)] * 6), vr.PhongMaterial(line_width=3))
    grid.add(square(0.7), vr.UnlitMaterial(color="gold", fill="wireframe"))
    grid.add(square(0.7), vr.UnlitMaterial(color="gold", fill="wireframe", line_width=3))
    grid.add(hexagon("points"), vr.UnlitMaterial(point_size=6))
    grid.add(square(0.58), vr.UnlitMaterial(color="cyan", fill="points", point_size=8))
    dots = [(x / 32, y / 32, 0) for x in np.arange(-11.5, 12, 2) for y in np.arange(-11.5, 12, 2)]
    grid.add(vr.Mesh(dots, topology="points"), vr.UnlitMaterial())
    return grid.case()


def billboards():
    """The camera is close, high and rolled, so that the four kinds differ."""
    scene, material = vr.Scene(background="#283040"), vr.UnlitMaterial(texture=quadrants())
    places = {"screen": (-1.3, 0, -1), "view_plane": (1.3, 0, -1), "viewpoint": (-1.1, 0, 0.8), "axial": (1.1, 0, 0.6)}
    for kind, position in places.items():
        scene.add(square(), material, position=position, billboard=kind, rotation=turn((0, 1, 0), 1))
    particles = [(0, 0, 0.3), (0.1, 0, -0.3), (-0.1, 0, 0)]
    scene.add_many(
        square(0.6), vr.UnlitMaterial(color=(1, 1, 1, 0.6)), particles, colors=PALETTE[:3], billboard="screen"
    )
    camera = add_camera(scene, (0, 2, 2.2)).rotate((0, 0, 1), 0.3)
    camera.content.fov_y = 1.2
    return Case(scene, camera)


def skinning_and_morphs():
    grid, material = Grid(4, 2, ambient=(0.2, 0.2, 0.2)), vr.PhongMaterial(texture=quadrants(), cull="none")
    add_sun(grid.scene)
    for influences, axis in ((2, (0, 0, 1)), (6, (0, 0, -1)), (2, (0, 1, 0.3))):
        _, (_, elbow, wrist) = add_arm(grid.scene, grid.cell(), material, influences)
        elbow.rotate(axis, 0.8)
        wrist.scale = 1.4
    arm, joints = add_arm(grid.scene, grid.cell(), material)
    rest = arm.content.positions
    arm.content.update(positions=rest + arm.world_position, morphs=[vr.Morph(positions=rest * (1, 0, 0))])
    arm.skin, arm.morph_weights = vr.Skin(joints), [0.8]  # bound where they stand, so the mesh is in world space
    joints[1].rotate((0, 0, 1), 0.6)
    mesh = morphing_square()
    for weights in ((1, 0), (0, 1), (-0.7, 0.5)):
        grid.add(mesh, material).morph_weights = weights
    twisted = square(tangents=[(1, 0, 0, 1)] * 4, morphs=[vr.Morph(tangents=[(-2, 0, 0)] * 4)])
    grid.add(twisted, vr.PhongMaterial(normal_texture=bumps())).morph_weights = [1]
    grid.scene.assign_ids()
    return grid.case(outputs=MEASUREMENTS)


def animated_model():
    """It has a skin, morphs, and a track for each property and each interpolation."""
    scene, material = vr.Scene(), vr.PhongMaterial(texture=quadrants(), cull="none", name="skin")
    _, (root, elbow, wrist) = add_arm(scene, scene.add(position=(-0.4, 0, 0)), material)
    flag = scene.add(morphing_square(), material, position=(0.45, 0, 0), name="flag")
    bend = vr.Track(elbow, "rotation", [0, 2], [turn((0, 0, 1), 0), turn((0, 0, 1), -1.4)])
    grow = vr.Track(wrist, "scale", [0, 1, 2], [(1, 1, 1), (1.8, 1, 1), (1, 1, 1)], "step")
    still = (0, 0, 0)
    curve = [[still, (0, -0.4, 0), (-1, 0, 0)], [still, (0.1, -0.4, 0), still]]
    slide = vr.Track(root, "position", [0, 2], curve, "cubic")
    wave = vr.Track(flag, "morph_weights", [0, 1], [(0, 0), (1, 1)])
    return vr.Model(scene, name="puppet", clips=[vr.Clip([bend, grow, slide], "bend"), vr.Clip([wave], "wave")])


def animation():
    grid, model = Grid(4, 2, ambient=(0.2, 0.2, 0.2)), animated_model()
    add_sun(grid.scene)
    grid.scene.add(model, position=(-1, 0.5, 0))
    grid.scene.add(model, position=(1, 0.5, 0)).animate(1.2, "bend")
    grid.scene.add(model, position=(-1, -0.5, 0)).animate(5, "wave", loop=False)
    clone = grid.scene.find("puppet").clone()
    clone.position = 1, -0.5, 0
    clone.animate(2.6, "bend")
    return grid.case()


def instancing():
    scene = vr.Scene(background="#283040", ambient=(0.3, 0.3, 0.3))
    add_sun(scene)
    index = np.arange(48)
    boxes = scene.add_many(
        vr.shapes.box(0.4),
        vr.PhongMaterial(),
        np.c_[index % 8 - 3.5, index // 8 - 2.5, np.zeros(48)] * 0.7,
        rotations=turn((1, 2, 0), index * 0.2),
        scales=0.8 + index % 3 * 0.25,
        colors=PALETTE[index % 6],
        ids=index * 89_478_485 + 1,
    )
    boxes[18:22].visible = False
    boxes[26:30].color = 1, 1, 1, 0.4
    return Case(scene, add_camera(scene, (0, 0, 4.5)), outputs=("color", "id"))


def hierarchy():
    """It has been edited, so its pickle holds free rows and slots, and it is 5,000 km from the origin."""
    grid, material = Grid(3, 2), vr.UnlitMaterial(texture=quadrants())
    scene = grid.scene
    removed = scene.add(ball(), vr.PbrMaterial(), name="removed")
    scene.add(vr.PointLight(), parent=removed)
    parent = grid.add(None, rotation=turn((0, 0, 1), 0.5), scale=(1, 0.5, 1), id=7, name="parent")
    scene.add(square(0.7), material, parent=parent, rotation=turn((0, 0, 1), 0.7), name="child")
    grid.add(square(0.5), material, matrix=[(1, 0.6, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)], id=8)
    hidden = grid.add(square(), material, name="hidden")
    scene.add(ball(), material, parent=hidden)
    hidden.visible = False
    grid.add(square(), material, id=9).attach(parent, keep_world=True)
    grid.add(ball(), vr.NormalMaterial(), id=10).content = square(0.625)
    grid.add(square(), material, name="tinted").color = "orange"
    tops = [node for node in scene.nodes if node.parent is None]
    vr.Nodes(tops).attach(world := scene.add(name="world"))
    world.position = 5e6, 0, -3e6
    scene.remove(removed)
    return grid.case(outputs=("color", "id"))


SCENES = {
    build.__name__: build
    for build in (shapes, lines_and_points, billboards, skinning_and_morphs, animation, instancing, hierarchy)
}
