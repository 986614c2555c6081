"""Big meshes lose their hidden clusters on a software driver, and the image stays the same."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vkrender as vr
from tests.helpers import deep_scene
from vkrender.rendering.view import View
from vkrender.rendering.visibility import cluster_culling as clusters


@pytest.mark.parametrize("seed", range(12))
def test_image_is_that_of_the_whole_mesh(draw, seed):
    rng = np.random.default_rng(seed)
    scene, camera = deep_scene(eye=rng.normal(size=3) * rng.choice([0.3, 2]), target=rng.normal(size=3) * 0.3)
    if seed % 3 == 0:
        camera.content = vr.OrthographicCamera(2)
    ball = vr.shapes.sphere(segments=150, rings=50)
    halves = np.arange(ball.triangle_count) > 5000
    meshes = [vr.shapes.teapot(), vr.Mesh(ball.positions, ball.indices, normals=ball.normals, subsets=halves)]
    parent = scene.add(scale=rng.uniform(0.5, 2, 3))
    for mesh in (*meshes, *meshes, vr.shapes.box(0.2)):
        place = {"position": rng.normal(size=3) * 0.5, "rotation": Rotation.random(rng=rng).as_quat()}
        material = vr.NormalMaterial(cull=str(rng.choice(["back", "back", "front", "none"])))
        scene.add(mesh, material, scale=rng.uniform(0.5, 2, 3) * rng.choice([-1, 1], 3), parent=parent, **place)
    trimmed = draw(scene, camera, (128, 96))
    for mesh in meshes:
        mesh.update()  # an edited mesh is drawn whole
    assert trimmed.color[..., :3].any()
    assert np.array_equal(trimmed.color, draw(scene, camera, (128, 96)).color)


def test_far_side_of_a_sphere_is_left_out():
    ball = vr.shapes.sphere(1, segments=1000, rings=100)
    table = clusters.describe(ball.positions, ball.primitives)
    one = np.ones(1, int)
    item = clusters.Clustered(0 * one, len(table) * one, np.eye(3)[None], np.zeros((1, 3)), one, one)
    _, _, counts = clusters.visible_runs(
        table, item, View((0, 0, 9, 9), np.array([0, 0, 3.0]), np.eye(3), (-1, 1, -1, 1), True)
    )
    facing = np.mean(ball.positions[ball.primitives].mean(axis=1)[:, 2] > 1 / 3)  # the horizon, from 3 radii away
    assert facing <= counts.sum() / len(table) < 0.55
