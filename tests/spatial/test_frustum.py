import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import vkrender as vr
from tests.spatial.samples import core, random_shapes
from vkrender.spatial import affine
from vkrender.spatial.geometry import AABB, OBB, Frustum, Plane, Sphere

POSE = affine.square(Rotation.from_rotvec((0.3, -0.5, 0.2)).as_matrix(), np.array([-1, 0.5, 3]))
VIEW = np.linalg.inv(POSE)
POINTS = np.random.default_rng(1).uniform(-4, 4, (3000, 3))


def perspective(z_row):
    """90° from top to bottom, and twice as wide as high."""
    return np.array([(0.5, 0, 0, 0), (0, 1, 0, 0), (0, 0, *z_row), (0, 0, -1, 0)])


def in_view(points):
    x, y, z = (points @ VIEW[:3, :3].T + VIEW[:3, 3]).T
    return x, y, -z


def margins(points, far=5):
    """The distance inside each face of `perspective`, with its near plane at 1."""
    x, y, d = in_view(points)
    return np.column_stack(
        [(2 * d + x) / 5**0.5, (2 * d - x) / 5**0.5, (d + y) / 2**0.5, (d - y) / 2**0.5, d - 1, far - d]
    )


def of_camera(camera, matrix=POSE):
    return Frustum.from_camera(vr.Scene().add(camera, matrix=matrix), 200, 100)


@pytest.mark.parametrize(
    ("z_row", "depth_range", "far"),
    [
        ((-1.25, -1.25), (0, 1), 5),
        ((-1.5, -2.5), (-1, 1), 5),
        ((0.25, 1.25), (1, 0), 5),
        ((-1, -1), (0, 1), np.inf),
        ((-1, -2), (-1, 1), np.inf),
        ((0, 1), (1, 0), np.inf),
    ],
)
def test_planes_of_a_matrix(z_row, depth_range, far):
    frustum = Frustum.from_matrix(perspective(z_row) @ VIEW, depth_range=depth_range)
    assert_allclose(frustum.planes.distance(POINTS[:, None]), margins(POINTS, far), atol=1e-12)
    assert (frustum.contains(POINTS) == (margins(POINTS, far) > 0).all(axis=1)).all()


@pytest.mark.parametrize("scale", [(1, 1, 1, 1), (3, 0.1, 7, 1), (-1, 1, 1, 1)])
def test_planes_of_a_camera_whatever_its_scale(scale):
    frustum = of_camera(vr.PerspectiveCamera(np.pi / 2, 1, 5), POSE * scale)
    assert_allclose(frustum.planes.distance(POINTS[:, None]), margins(POINTS), atol=1e-12)


def test_unset_near_is_zero_and_unset_far_is_infinite():
    frustum = of_camera(vr.PerspectiveCamera(), np.eye(4))
    assert frustum.contains([(0, 0, -1e-9), (0, 0, -1e30), (0, 0, 1e-9)]).tolist() == [True, True, False]


def test_orthographic_camera_and_matrix():
    x, y, d = in_view(POINTS)
    expected = np.column_stack([3 + x, 3 - x, 1.5 + y, 1.5 - y, d + 1, 4 - d])
    projection = affine.square(np.diag([1 / 3, 1 / 1.5, -1 / 5]), np.array([0, 0, 1 / 5]))
    for frustum in of_camera(vr.OrthographicCamera(3, -1, 4)), Frustum.from_matrix(projection @ VIEW):
        assert_allclose(frustum.planes.distance(POINTS[:, None]), expected, atol=1e-12)


def test_pinhole_camera_contains_what_opencv_projects_into_the_image():
    x, y, d = in_view(POINTS)
    column, row = 90 * x / d + 30, 70 * -y / d + 80
    expected = (d > 0) & (np.abs(column - 99.5) < 100) & (np.abs(row - 49.5) < 50)
    assert expected.sum() > 100
    assert (of_camera(vr.PinholeCamera(90, 70, 30, 80)).contains(POINTS) == expected).all()


@pytest.mark.parametrize("kind", [Sphere, AABB, OBB])
def test_solids_against_their_corners(kind):
    frustum, solids = of_camera(vr.PerspectiveCamera(np.pi / 2, 1, 9)), random_shapes(kind, 400, 2, spread=5)
    cores = [(margins(points, 9), radius) for points, radius in map(core, solids)]
    inside = [(margin >= radius).all() for margin, radius in cores]
    outside = [(margin < -radius).all(axis=0).any() for margin, radius in cores]
    assert min(sum(inside), sum(outside), 400 - sum(inside) - sum(outside)) > 10
    assert frustum.contains(solids).tolist() == inside
    assert (~frustum.intersects(solids)).tolist() == outside
    assert [frustum.contains(solids[i]) for i in range(20)] == inside[:20]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Frustum.from_camera(vr.PerspectiveCamera(), 4, 3), TypeError, "node that holds a camera"),
        (lambda: of_camera(vr.PointLight()), TypeError, "node that holds a camera"),
        (lambda: of_camera(vr.PerspectiveCamera(), np.diag([1, 1, 0, 1])), ValueError, "scale of zero"),
        (lambda: Frustum.from_matrix(np.zeros((4, 4))), ValueError, "singular"),
        (lambda: Frustum.from_matrix(np.eye(4), depth_range=(1, 1)), ValueError, "depth_range"),
        (lambda: Frustum(Plane((0, 1, 0))), ValueError, "6 planes"),
        (lambda: Frustum.from_matrix(np.eye(4)).contains(Plane((0, 1, 0))), TypeError, "not planes"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
