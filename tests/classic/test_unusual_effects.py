"""The renderer edits users' SPIR-V, which must still draw what their source says."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vkrender as vr
from tests.classic.unusual_effects import EFFECTS
from tests.helpers import flat_scene

SIDE = 16


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(SIDE, SIDE, samples=1) as renderer:
        yield renderer


def red_pixels(frame):
    return np.all(frame.color == (255, 0, 0, 255), axis=-1)


@pytest.mark.parametrize("name", EFFECTS)
def test_triangles_and_points_cover_their_pixels(renderer, tmp_path, name):
    material = vr.EffectMaterial(EFFECTS[name].load(tmp_path), point_size=3)
    scene, camera = flat_scene()
    square = scene.add(vr.shapes.plane(1), material)
    assert red_pixels(renderer.render(scene, camera)).sum() == (SIDE // 2) ** 2
    scene.remove(square)
    scene.add(vr.Mesh([(1 / SIDE, 1 / SIDE, 0)], topology="points"), material)  # This is a pixel's centre.
    assert red_pixels(renderer.render(scene, camera)).sum() == EFFECTS[name].points ** 2


@pytest.mark.parametrize("alpha_mode", ["opaque", "mask", "blend"])
def test_an_effect_with_cube_maps_has_depth_normals_and_ids(renderer, tmp_path, alpha_mode):
    effect = EFFECTS["a cube map in the first slots"].load(tmp_path)
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(2), vr.EffectMaterial(effect, alpha_mode=alpha_mode), id=7)
    frame = renderer.render(scene, camera, ("depth", "normal", "id"))
    assert_allclose(frame.depth, 5, atol=1e-4)
    assert_allclose(frame.normal, np.broadcast_to((0, 0, 1), (SIDE, SIDE, 3)), atol=1e-4)
    assert (frame.id == 7).all()
