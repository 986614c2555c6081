import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.transform import Rotation

from tests.spatial.samples import core, random_shapes
from vkrender.spatial import affine
from vkrender.spatial.geometry import AABB, OBB, Plane, Sphere

BOUNDS = np.array([(-1, 0, 2), (3, 1, 5)])
CORNERS = core(AABB(*BOUNDS))[0]


@pytest.mark.parametrize(
    "plane",
    [
        Plane((0, 3, 4), -10),
        Plane.from_point_normal((7, 0, 2.5), (0, 30, 40)),
        Plane.from_points((0, 0, 2.5), (1, 0, 2.5), (0, 4, -0.5)),
    ],
)
def test_plane_distances_are_signed_and_in_metres(plane):
    assert_allclose(plane.distance([(0, 0, 0), (9, 3, 4), (0, 1.2, 1.6)]), (-2, 3, 0), atol=1e-12)


def test_aabb_from_bounds_and_from_points():
    for box in AABB.from_bounds(BOUNDS), AABB.from_points(CORNERS), AABB.from_points([CORNERS + 1, CORNERS])[1]:
        assert_allclose([box.low, box.high, box.center, box.half_size], [*BOUNDS, (1, 0.5, 3.5), (2, 0.5, 1.5)])


@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 0.5, 3), (1, -2, 1), (0, 1, 2), (0, 0, 2)])
def test_obb_from_bounds_has_the_transformed_corners(scale):
    linear = Rotation.random(20, 1).as_matrix() * scale
    boxes = OBB.from_bounds(BOUNDS, affine.square(linear, np.array([4, 5, 6])))
    for box, matrix in zip(boxes, linear, strict=True):
        assert KDTree(core(box)[0]).query(CORNERS @ matrix.T + (4, 5, 6))[0].max() < 1e-12


def test_obb_from_a_shearing_matrix_encloses_the_corners():
    for linear in np.random.default_rng(2).normal(size=(20, 3, 3)):
        faces = ConvexHull(core(OBB.from_bounds(BOUNDS, affine.square(linear, np.zeros(3))))[0]).equations
        assert_allclose((CORNERS @ linear.T @ faces[:, :3].T + faces[:, 3]).max(axis=0), 0, atol=1e-9)


def test_arguments_broadcast_and_shapes_can_be_indexed():
    spheres = Sphere(CORNERS, 2)
    assert spheres.shape == (8,)
    assert_allclose(spheres[CORNERS[:, 0] > 0].center, CORNERS[4:])
    assert spheres[..., None].shape == (8, 1)
    assert repr(spheres[0]) == "Sphere(center=[-1.0, 0.0, 2.0], radius=2.0)"


def test_shapes_pickle():
    boxes = random_shapes(OBB, 3, 1)
    assert_allclose(core(pickle.loads(pickle.dumps(boxes))[2])[0], core(boxes[2])[0])


def test_edits_raise_instead_of_being_lost():
    box = AABB(*BOUNDS)
    with pytest.raises(AttributeError, match="read-only"):
        box.low = (0, 0, 0)
    for array in box.low, box.center, pickle.loads(pickle.dumps(box)).high:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Plane((0, 0, 0), 1), "normal must not be zero"),
        (lambda: Plane.from_points((0, 0, 0), (0.1, 0.2, 0.3), (0.3, 0.6, 0.9)), "on one line"),
        (lambda: Sphere((0, 0, 0), -1), "radius must be at least 0"),
        (lambda: Sphere(CORNERS, (1, 2)), r"\(8,\) of center and \(2,\) of radius"),
        (lambda: AABB.from_bounds(BOUNDS[::-1]), "low must not be greater than high"),
        (lambda: AABB.from_points(np.zeros((0, 3))), "at least one point"),
        (lambda: OBB((0, 0, np.nan), (1, 1, 1)), "center must be finite"),
        (lambda: OBB.from_bounds(BOUNDS, np.ones((4, 4))), "last row of matrix"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
