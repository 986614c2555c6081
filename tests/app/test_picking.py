import math

import numpy as np
import pytest

import vkrender as vr
from vkrender.app.viewer.picking import pick

SIZE = (200, 100)


@pytest.fixture(params=[vr.PerspectiveCamera(math.pi / 2), vr.OrthographicCamera(10)], ids=["perspective", "flat"])
def stage(request):
    """At z = 0 a metre is ten pixels."""
    scene = vr.Scene()
    return scene, scene.add(), scene.add(request.param, position=(0, 0, 5))


def test_the_nearest_visible_surface_is_hit(stage):
    scene, root, camera = stage
    for z in (-2, 0, 1, 6):
        scene.add(vr.shapes.plane(), position=(0, 0, z), scale=(-8, 6, 1), parent=root).visible = z != 1
    for x, y in np.random.default_rng(1).uniform(-2.9, 2.9, (20, 2)):
        assert pick(root, camera, (100 + 10 * x, 50 - 10 * y), SIZE) == pytest.approx((x, y, 0))
    assert pick(root, camera, (150, 50), SIZE) is None


@pytest.mark.parametrize(("topology", "ends"), [("points", [(2, 1, 0)]), ("lines", [(-3, 1, 0), (4, 1, 0)])])
def test_points_and_lines_are_hit_from_a_few_pixels_away(stage, topology, ends):
    scene, root, camera = stage
    scene.add(vr.Mesh(ends, topology=topology), parent=root)
    assert pick(root, camera, (120, 42), SIZE) == pytest.approx((2, 1, 0), abs=0.3)
    assert pick(root, camera, (120, 52), SIZE) is None


def test_a_mesh_is_hit_in_its_deformed_pose(stage):
    scene, root, camera = stage
    corners = [(9, 9, 9), (-1, -1, 0), (1, -1, 0), (0, 1, 0)]
    mesh = vr.Mesh(corners, [1, 2, 3], morphs=[vr.Morph(positions=[(6, 0, 0)] * 4)])
    scene.add(mesh, parent=root).morph_weights = [1]
    assert pick(root, camera, (160, 50), SIZE) == pytest.approx((6, 0, 0))
    assert pick(root, camera, (100, 50), SIZE) is None
