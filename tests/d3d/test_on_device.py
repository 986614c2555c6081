"""Converted scenes are drawn where Direct3D's own arithmetic puts them."""

import numpy as np
import pytest

import vkrender as vr
from tests.classic import rig
from tests.d3d.projections import PROJECTIONS, SIZE, VIEW, WORLD
from vkrender import d3d

ROUND = np.linspace(0, -2 * np.pi, 25)  # clockwise


def marker(point):
    """A disc about `point` that faces the camera, so that it projects evenly, and fades to black at its rim."""
    to_view = (WORLD @ VIEW)[:3, :3]
    rim = point + 0.2 * np.c_[np.cos(ROUND), np.sin(ROUND), 0 * ROUND] @ np.linalg.inv(to_view)
    return d3d.mesh([point, *rim], colors=[0xFFFFFFFF] + [0xFF000000] * len(rim), topology="triangle_fan")


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("name", PROJECTIONS)
def test_points_land_within_a_tenth_of_a_pixel(draw, name, samples):
    points = np.random.default_rng(0).uniform(-0.8, 0.8, (12, 3))
    expected = d3d.transform_to_screen(points, WORLD, VIEW, PROJECTIONS[name], *SIZE)
    for point, on_screen in zip(points, expected, strict=True):
        scene = vr.Scene(color_space="gamma")
        scene.add(marker(point), vr.UnlitMaterial(), matrix=d3d.matrix(WORLD))
        frame = draw(scene, d3d.add_camera(scene, VIEW, PROJECTIONS[name], *SIZE), SIZE, samples)
        assert np.linalg.norm(rig.centroid(frame.color[..., 0].astype(float)) - on_screen[:2]) < 0.1


def tutorial_scene(**settings):
    scene = vr.Scene(color_space="gamma", **settings)
    view = d3d.look_at_lh((0, 0, -3), (0, 0, 0), (0, 1, 0))
    return scene, d3d.add_camera(scene, view, d3d.perspective_fov_lh(np.pi / 4, 1, 1, 100))


def test_clockwise_triangle_is_seen_and_not_mirrored(draw):
    corners, colors = [(-1, -1, 0), (0, 1, 0), (1, -1, 0)], [0xFFFF0000, 0xFF00FF00, 0xFF0000FF]
    scene, camera = tutorial_scene()
    node = scene.add(d3d.mesh(corners, colors=colors), vr.UnlitMaterial())
    found = rig.rgb(draw(scene, camera))
    assert [found[y, x].argmax() for x, y in [(12, 54), (32, 12), (52, 54)]] == [0, 1, 2]
    assert found[54, 12, 0] > 200
    node.content = d3d.mesh(corners[::-1], colors=colors)
    assert not rig.rgb(draw(scene, camera)).any()


def test_smaller_z_is_nearer_and_a_light_along_z_lights_what_faces_the_camera(draw):
    scene, camera = tutorial_scene()
    triangle = d3d.mesh([(-1, -1, 0), (0, 1, 0), (1, -1, 0)], normals=[(0, 0, -1)] * 3)
    for z, color in ((-0.5, (1, 0, 0)), (0.5, (0, 1, 0))):
        scene.add(triangle, vr.PhongMaterial(diffuse=color), matrix=d3d.matrix(d3d.translation(0, 0, z)))
    scene.add(vr.DirectionalLight()).look_at(d3d.vector((0.6, 0, 0.8)))
    rig.assert_close(rig.middle(draw(scene, camera)), (204, 0, 0))


@pytest.mark.parametrize("name", ["perspective", "off-centre orthographic"])
def test_pre_transformed_vertices_draw_what_the_camera_draws(draw, name):
    corners = np.array([(-2, -1, -1), (0, 2, 1.5), (2, -1, 0)])
    uvs, texture = [(0, 1), (0.5, 0), (1, 1)], vr.Texture(np.linspace(0.2, 1, 48).reshape(4, 4, 3), wrap="clamp")
    scene = vr.Scene(color_space="gamma")
    camera = d3d.add_camera(scene, VIEW, PROJECTIONS[name], *SIZE)
    node = scene.add(d3d.mesh(corners, uvs=uvs), vr.UnlitMaterial(texture=texture), matrix=d3d.matrix(WORLD))
    scene.add(vr.shapes.sphere(0.7), vr.UnlitMaterial(color="red"))
    expected = rig.rgb(draw(scene, camera, SIZE))
    scene.remove(node)
    vertices = d3d.transform_to_screen(corners, WORLD, VIEW, PROJECTIONS[name], *SIZE)
    scene.overlay.add_mesh(vertices, uvs=uvs, texture=texture, depth_test=True)
    assert (expected[..., 1] > 0).sum() > 1000
    assert (np.abs(rig.rgb(draw(scene, camera, SIZE)) - expected).max(axis=2) > 1).sum() <= 3
