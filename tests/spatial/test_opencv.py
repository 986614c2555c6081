import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.helpers import deep_scene, flat_scene


def test_opencvs_resting_camera_looks_along_z_with_y_down():
    expected = [(1, 0, 0, -1), (0, -1, 0, -2), (0, 0, -1, -3), (0, 0, 0, 1)]
    for rotation in (np.eye(3), (0, 0, 0), np.zeros((3, 1))):
        assert_array_equal(vr.pose_from_opencv(rotation, (1, 2, 3)), expected)


@pytest.mark.parametrize("count", [0, 1, 3, 50])
def test_vectors_and_matrices_agree_with_opencv_and_come_back(count):
    rvecs, tvecs = 3 * np.random.default_rng(count).normal(size=(2, count, 3))
    matrices = np.reshape([cv2.Rodrigues(each)[0] for each in rvecs], (count, 3, 3))
    poses = vr.pose_from_opencv(matrices, tvecs)
    assert poses.shape == (count, 4, 4)
    assert_allclose(vr.pose_from_opencv(rvecs, tvecs), poses, atol=1e-12)
    assert_allclose(vr.pose_from_opencv(rvecs[..., None], tvecs[..., None]), poses, atol=1e-12)
    for scale in (1, (2, 3, 0.5, 1)):
        rotations, translations = vr.pose_to_opencv(poses * scale)
        assert_allclose(rotations, matrices, atol=1e-12)
        assert_allclose(translations, tvecs, atol=1e-12)


@pytest.mark.parametrize(
    ("rotation", "translation", "cause"),
    [
        (2 * np.eye(3), (0, 0, 0), "must be a rotation"),
        (-np.eye(3), (0, 0, 0), "mirrors"),
        (np.eye(4), (0, 0, 0), "Rodrigues"),
        (np.zeros((2, 3)), np.zeros((4, 3)), "for each t"),
        (np.eye(3), (0, 0), "t must have the shape"),
        (np.eye(3), (0, np.nan, 0), "finite"),
    ],
)
def test_a_wrong_pose_is_refused(rotation, translation, cause):
    with pytest.raises(ValueError, match=cause):
        vr.pose_from_opencv(rotation, translation)


def test_intrinsics():
    assert_allclose(vr.PerspectiveCamera(np.pi / 2).intrinsics(640, 480), [(240, 0, 319.5), (0, 240, 239.5), (0, 0, 1)])
    pinhole = vr.PinholeCamera(517.3, 516.5, 318.6, 255.3)
    assert pinhole.intrinsics(640, 480).tolist() == [[517.3, 0, 318.6], [0, 516.5, 255.3], [0, 0, 1]]
    with pytest.raises(TypeError, match="orthographic"):
        vr.OrthographicCamera(1).intrinsics(640, 480)
    with pytest.raises(ValueError, match="height"):
        pinhole.intrinsics(640, 0)


def test_parallel_rays_put_the_corners_half_a_pixel_outside_the_centres():
    found = vr.project([(-2, 1, 0), (2, -1, 7)], flat_scene()[1], 40, 20)
    assert_allclose(found, [(-0.5, -0.5, 5), (39.5, 19.5, -2)])


def test_a_point_that_is_not_in_front_has_no_pixel():
    found = vr.project([(1, 1, 5), (1, 1, 8), (np.nan, 0, 0)], deep_scene()[1], 40, 20)
    assert_allclose(found, [(np.nan, np.nan, 0), (np.nan, np.nan, -3), (np.nan,) * 3])
