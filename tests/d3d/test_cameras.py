import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vkrender as vr
from tests.d3d.projections import PROJECTIONS, SIZE, VIEW, WORLD
from vkrender import d3d

POINTS = np.random.default_rng(1).uniform(-1, 1, (50, 3))


def project(points, camera):
    """Pixels and distances by vkrender's own conventions."""
    x, y, z, _ = np.linalg.solve(camera.world_matrix, d3d.matrix(WORLD) @ np.c_[points, np.ones(len(points))].T)
    if camera.content.is_perspective:
        x, y = x / -z, y / -z
    left, right, bottom, top = camera.content.window(*SIZE)
    return np.c_[(x - left) / (right - left), (top - y) / (top - bottom)] * SIZE, -z


@pytest.mark.parametrize("projection", PROJECTIONS.values(), ids=PROJECTIONS)
@pytest.mark.parametrize(("dtype", "within"), [(np.float64, 1e-9), (np.float32, 1e-4)])
def test_converted_points_land_where_direct3d_puts_them(projection, dtype, within):
    camera = d3d.add_camera(vr.Scene(), VIEW.astype(dtype), projection.astype(dtype), *SIZE)
    pixels, distances = project(d3d.vector(POINTS), pickle.loads(pickle.dumps(camera)))
    assert_allclose(pixels, d3d.transform_to_screen(POINTS, WORLD, VIEW, projection, *SIZE)[:, :2], atol=within)
    assert_allclose(distances, (np.c_[POINTS, np.ones(50)] @ WORLD @ VIEW)[:, 2], atol=within)
    assert (camera.content.near, camera.content.far) == pytest.approx((1, 20), abs=within)


@pytest.mark.parametrize("size", [(), SIZE])
def test_plain_projections_give_plain_cameras(size):
    assert d3d.camera(PROJECTIONS["perspective"].astype(np.float32), *size).fov_y == pytest.approx(0.8)
    assert d3d.camera(3 * PROJECTIONS["perspective"], *size).fov_y == pytest.approx(0.8)
    assert d3d.camera(PROJECTIONS["orthographic"], *size).height == pytest.approx(4.5)


def test_an_off_centre_orthographic_projection_needs_no_size():
    camera = d3d.camera(d3d.ortho_off_center_lh(0, 640, 0, 480, -1, 1))
    assert (*camera.window(*SIZE), camera.near, camera.far) == pytest.approx((0, 640, 0, 480, -1, 1))


@pytest.mark.parametrize(
    ("q", "shift", "far"), [(1, -2, np.inf), (1 - 1e-6, -2, np.inf), (0, 2, np.inf), (-0.25, 2.5, 10)]
)
def test_endless_and_reversed_depth(q, shift, far):
    camera = d3d.camera([(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, q, 1), (0, 0, shift, 0)])
    assert (camera.near, camera.far) == pytest.approx((2, far), rel=1e-5)


def test_pose_is_at_the_mirrored_eye():
    assert_allclose(d3d.pose([VIEW, VIEW])[:, :3, 3], [(2, 1.5, 5)] * 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: d3d.camera(PROJECTIONS["off-centre perspective"]), "needs the image's width and height"),
        (lambda: d3d.camera(PROJECTIONS["perspective"], 640), "both width and height"),
        (lambda: d3d.camera(PROJECTIONS["perspective"].T), "row vectors"),
        (lambda: d3d.camera(d3d.scaling(1, 1, -1) @ PROJECTIONS["perspective"]), "left-handed"),
        (lambda: d3d.camera(VIEW @ PROJECTIONS["perspective"]), "perspective or orthographic"),
        (lambda: d3d.camera(np.zeros((4, 4))), "perspective or orthographic"),
        (lambda: d3d.camera(d3d.ortho_off_center_lh(0, 4, 3, 0, 0, 1)), "mirrors the image"),
        (lambda: d3d.pose(VIEW.T), "last column of view"),
        (lambda: d3d.pose(VIEW @ d3d.scaling(2, 2, 2)), "view scales"),
        (lambda: d3d.pose(VIEW @ d3d.scaling(1, -1, 1)), "view scales, shears or mirrors"),
    ],
)
def test_what_no_camera_can_show_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
