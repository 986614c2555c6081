import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import nnls
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from tests.spatial.samples import core, random_shapes
from vkrender.spatial.geometry import AABB, OBB, Plane, Sphere, collide

KINDS = (Sphere, Plane, AABB, OBB)
CUBE = AABB((-1, -1, -1), (1, 1, 1))


def brute_depth(a, b, moved=(0, 0, 0)):
    """How far `a`, once moved, must go to leave `b`: from the convex hull of their Minkowski difference."""
    if isinstance(a, Plane):
        return brute_depth(b, a, -np.asarray(moved))
    points, radius = core(a)
    if isinstance(b, Plane):
        heights = (points + moved) @ b.normal + b.offset
        return radius + min(heights.max(), -heights.min())
    others, other_radius = core(b)
    difference = (points[:, None] + moved - others).reshape(-1, 3)
    if len(difference) > 1 and (inside := -ConvexHull(difference).equations[:, 3].max()) > -1e-9:
        return radius + other_radius + inside
    # The hull's nearest point to the origin is a mix of its corners, with weights that are scaled to sum to 1.
    weights, _ = nnls(np.vstack([difference.T, np.ones(len(difference))]), np.array([0, 0, 0, 1.0]))
    return radius + other_radius - np.linalg.norm(weights @ difference / weights.sum())


def assert_agrees_with_brute_force(a, b):
    hit, translation = collide(a, b)
    for i in range(len(hit)):
        depth = brute_depth(a[i], b[i])
        assert hit[i] == (depth > 0)
        assert np.linalg.norm(translation[i]) == pytest.approx(max(depth, 0), abs=1e-8)
        if hit[i]:
            assert brute_depth(a[i], b[i], translation[i]) == pytest.approx(0, abs=1e-8)
    return hit


@pytest.mark.parametrize(
    ("first", "second"), [pair for pair in itertools.product(KINDS, KINDS) if pair != (Plane,) * 2]
)
def test_the_translation_separates_and_is_the_shortest(first, second):
    hit = assert_agrees_with_brute_force(random_shapes(first, 120, 1), random_shapes(second, 120, 2))
    assert 15 < hit.sum() < 105


@pytest.mark.parametrize("angle", [0, 1e-16, 1e-12, 1e-6])
def test_boxes_with_nearly_parallel_edges(angle):
    a, b = random_shapes(OBB, 40, 3), random_shapes(OBB, 40, 4)
    rotation = Rotation.from_quat(a.rotation.copy()) * Rotation.from_rotvec(np.full(3, angle))
    assert assert_agrees_with_brute_force(a, OBB(b.center, b.half_size, rotation.as_quat())).any()


def test_flat_boxes():
    a, b = random_shapes(OBB, 60, 5, 0.7), random_shapes(OBB, 60, 6, 0.7)
    cards = (OBB(box.center, box.half_size * (1, 1, 0), box.rotation) for box in (a, b))
    assert assert_agrees_with_brute_force(*cards).any()


@pytest.mark.parametrize("kind", [AABB, OBB])
def test_spheres_centred_inside_boxes(kind):
    assert assert_agrees_with_brute_force(random_shapes(Sphere, 40, 7, 0.02), random_shapes(kind, 40, 8, 0.02)).all()


def test_bars_that_only_an_edge_with_an_edge_keeps_apart():
    along_x = OBB((0, 0, 0), (5, 1, 1), Rotation.from_euler("x", 45, degrees=True).as_quat())
    heights = 2 * np.sqrt(2) + np.array([0.01, -0.01])
    along_z = OBB(heights[:, None] * (0, 1, 0), (1, 1, 5), Rotation.from_euler("z", 45, degrees=True).as_quat())
    hit, translation = collide(along_z, along_x)
    assert hit.tolist() == [False, True]
    assert_allclose(translation, [(0, 0, 0), (0, 0.01, 0)], atol=1e-12)


@pytest.mark.parametrize(
    ("a", "b", "distance"),
    [
        (Sphere((1, 2, 3), 1), Sphere((1, 2, 3), 2), 3),
        (Sphere((0, 0, 0), 0.5), CUBE, 1.5),
        (Sphere((1, 0, 0), 0.5), CUBE, 0.5),
        (CUBE, CUBE, 2),
        (CUBE, Plane((0, 1, 0)), 1),
        (CUBE, AABB((1, 0, 0), (2, 1, 1)), 0),
        (Sphere((0, 2, 0), 2), Plane((0, 1, 0)), 0),
    ],
)
def test_shapes_that_share_a_centre_or_only_touch(a, b, distance):
    collision = collide(a, b)
    assert collision
    assert np.linalg.norm(collision.translation) == pytest.approx(distance)
    assert brute_depth(a, b, collision.translation) == pytest.approx(0, abs=1e-9)


def test_a_miss_is_false():
    assert not collide(Sphere((5, 0, 0), 1), CUBE)


def test_planes_hit_unless_parallel_and_apart():
    others = Plane([(0, 1, 0), (1, 2, 3), (-3, -6, -9), (-1, -2, -3), (1, 2, 3)], [9, 4, -12, 4, 5])
    hit, translation = collide(Plane((1, 2, 3), 4), others)
    assert hit.tolist() == [True, True, True, False, False]
    assert_allclose(translation, np.zeros((5, 3)))


@pytest.mark.parametrize(("first", "second"), list(itertools.product(KINDS, KINDS)))
def test_arrays_broadcast_to_every_pair(first, second):
    a, b = random_shapes(first, 3, 9), random_shapes(second, 4, 10)
    hit, translation = collide(a[:, None], b)
    assert (hit.shape, translation.shape) == ((3, 4), (3, 4, 3))
    for i, j in np.ndindex(3, 4):
        alone = collide(a[i], b[j])
        assert alone.hit == hit[i, j]
        assert_allclose(alone.translation, translation[i, j], atol=1e-12)
    assert collide(a[:0], b[0]).translation.shape == (0, 3)


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="b must be a Sphere or Plane or AABB or OBB"):
        collide(CUBE, np.zeros((2, 3)))
    with pytest.raises(ValueError, match=r"\(2,\) of a and \(3,\) of b"):
        collide(random_shapes(Sphere, 2, 1), random_shapes(OBB, 3, 1))
