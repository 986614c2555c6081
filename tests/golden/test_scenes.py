"""Stored images catch change, and the values beside them show that the images are right.

After `pytest tests/golden --vkrender-update`, look at each image that changed before committing it.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vkrender as vr
from tests.helpers import deep_scene, to_srgb, unlit

SIZE = (160, 120)
SUN = np.array([-2, 2, 1]) / 3


@pytest.fixture
def check(vkrender_renderer, vkrender_assert_image):
    def check(name, scene, camera, colors_at):
        """`colors_at` gives the linear colours that are due at points of the world."""
        vkrender_renderer.resize(*SIZE)
        frame = vkrender_renderer.render(scene, camera)
        x, y, _ = np.rint(vr.project(list(colors_at), camera, *SIZE)).astype(int).T
        assert_allclose(frame.color[y, x, :3], to_srgb(np.array(list(colors_at.values()))), atol=2)
        # Drivers round the corners of triangles differently, which moves samples across edges.
        vkrender_assert_image(frame, f"images/{name}.png", tolerance=3, outliers=0.015)

    return check


def add_floor(scene, material):
    scene.add(vr.shapes.plane(6), material).rotate((1, 0, 0), -np.pi / 2)


def test_lit_shapes_and_their_shadows(check):
    scene, camera = deep_scene("#202838", eye=(0, 3, 4.5), target=(0, 0.3, 0), ambient=(0.15,) * 3)
    scene.add(vr.DirectionalLight(shadows=True)).look_at(-SUN)
    grey, red = np.full(3, 0.6), np.array([0.8, 0.1, 0.05])
    add_floor(scene, vr.PhongMaterial(diffuse=grey))
    scene.add(vr.shapes.box(), vr.PhongMaterial(diffuse=red), position=(0.8, 0.5, 0.5))
    glossy = vr.PhongMaterial(diffuse=(0.1, 0.3, 0.8), specular=(0.6,) * 3, power=40)
    scene.add(vr.shapes.sphere(0.7), glossy, position=(-1.3, 0.7, -0.3))
    lit = {
        (0.8, 1, 0.5): red * (0.15 + SUN[1]),
        (0.8, 0.5, 1): red * (0.15 + SUN[2]),
        (0, 0, 1.6): grey * (0.15 + SUN[1]),
    }
    check("shadows", scene, camera, lit | {(1.85, 0, 0.25): grey * 0.15})


def test_translucent_planes_that_cross(check):
    scene, camera = deep_scene("white", eye=(0, 1.5, 3.5))
    for color, angle in (((1, 0, 0, 0.5), 0.6), ((0, 0, 1, 0.5), -0.6)):
        scene.add(vr.shapes.plane(2), unlit(color), scale=(1.5, 0.8, 1)).rotate((0, 1, 0), angle)
    check("crossing", scene, camera, {(-0.5, 0, 0): (0.75, 0.25, 0.5), (0.5, 0, 0): (0.5, 0.25, 0.75)})


def test_a_chequered_floor_in_fog(check):
    haze = np.array([0.5, 0.6, 0.7])
    scene, camera = deep_scene(tuple(haze), eye=(0, 2, 4), fog=vr.Fog(haze, start=2, end=7.5))
    squares = np.uint8([(255, 128, 0), (0, 0, 0)])[np.indices((6, 6)).sum(axis=0) % 2]
    add_floor(scene, vr.UnlitMaterial(texture=vr.Texture(squares, filter="nearest", wrap="clamp")))

    def fogged(color, z):
        share = (7.5 - (2 * 2 + 4 * (4 - z)) / 20**0.5) / 5.5
        return share * np.array(color) + (1 - share) * haze

    check("fog", scene, camera, {(0.5, 0, 1.5): fogged((0, 0, 0), 1.5), (0.5, 0, 0.5): fogged((1, 0.2159, 0), 0.5)})
