import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from vkrender.spatial import quaternion

A, B = Rotation.random(100, 1), Rotation.random(100, 2)
VECTORS = np.random.default_rng(3).normal(size=(100, 3))
FIXED_ORDERS = ["".join(axes) for axes in itertools.product("xyz", repeat=3) if axes[0] != axes[1] != axes[2]]
every_order = pytest.mark.parametrize("order", FIXED_ORDERS + [order.upper() for order in FIXED_ORDERS])


def assert_same(quaternions, expected, within=1e-12):
    assert_allclose(np.linalg.norm(quaternions, axis=-1), 1)
    assert np.max((Rotation.from_quat(quaternions) * expected.inv()).magnitude()) < within


def test_multiply_inverse_and_rotate():
    assert_same(quaternion.multiply(A.as_quat(), B.as_quat()), A * B)
    assert_same(quaternion.inverse(3 * A.as_quat()), A.inv())
    assert_allclose(quaternion.rotate(3 * A.as_quat(), VECTORS), A.apply(VECTORS))
    assert_allclose(quaternion.rotate(A.as_quat()[:, None], VECTORS)[7], A[7].apply(VECTORS))


def test_matrices():
    matrices = quaternion.to_matrix(A.as_quat())
    assert_allclose(matrices[:, :3, :3], A.as_matrix(), atol=1e-14)
    assert (matrices[:, 3] == (0, 0, 0, 1)).all()
    matrices[:, :3, 3] = VECTORS
    assert_same(quaternion.from_matrix(matrices * (2, 0.1, 30, 1)), A)
    assert_same(quaternion.from_matrix(A[0].as_matrix()), A[0])


def test_axis_and_angle():
    assert_same(quaternion.from_axis_angle(VECTORS, np.linalg.norm(VECTORS, axis=1)), Rotation.from_rotvec(VECTORS))
    axes, angles = quaternion.to_axis_angle(A.as_quat())
    assert_allclose(axes * angles[:, None], A.as_rotvec())
    assert_allclose(np.hstack(quaternion.to_axis_angle(quaternion.IDENTITY)), (1, 0, 0, 0))
    assert_allclose(np.hstack(quaternion.to_axis_angle((0, 1e-200, 0, 1))), (0, 1, 0, 2e-200))


@every_order
def test_euler_angles(order):
    assert_same(quaternion.from_euler(VECTORS, order), Rotation.from_euler(order, VECTORS))
    assert_allclose(quaternion.to_euler(A.as_quat(), order), A.as_euler(order), atol=1e-12)


@every_order
@pytest.mark.parametrize("short_by", [0, 1e-12, 1e-8, 1e-5])
def test_gimbal_lock_keeps_the_rotation(order, short_by):
    angles = VECTORS.copy()
    angles[:, 1] = np.resize([short_by, np.pi - short_by], 100) - (order[0] != order[2]) * np.pi / 2
    locked = Rotation.from_euler(order, angles)
    found = quaternion.to_euler(locked.as_quat(), order)
    assert_same(locked.as_quat(), Rotation.from_euler(order, found), 1e-10)
    if short_by == 0:
        assert_allclose(found[:, 2], 0, atol=1e-15)


def test_the_default_order_rolls_then_pitches_then_yaws():
    yaw, pitch, roll = (Rotation.from_rotvec(turn) for turn in [(0, 0.3, 0), (0.5, 0, 0), (0, 0, 0.7)])
    assert_same(quaternion.from_euler((0.3, 0.5, 0.7)), yaw * pitch * roll)
    assert_allclose(quaternion.to_euler((yaw * pitch * roll).as_quat()), (0.3, 0.5, 0.7))


@pytest.mark.parametrize("sign", [1, -1])
def test_slerp_goes_the_short_way(sign):
    times = np.linspace(0, 1, 7)
    found = quaternion.slerp(A.as_quat()[:, None], sign * B.as_quat()[:, None], times)
    for start, end, path in zip(A, B, found, strict=True):
        assert_same(path, Slerp([0, 1], Rotation.concatenate([start, end]))(times))


@pytest.mark.parametrize("angle", [0, 1e-12, 1e-7, 1e-3])
@pytest.mark.parametrize("t", [0.25, 3])
def test_slerp_of_nearly_equal_rotations(angle, t):
    end = A * Rotation.from_rotvec((0, angle, 0))
    assert_same(quaternion.slerp(A.as_quat(), end.as_quat(), t), A * Rotation.from_rotvec((0, angle * t, 0)), 1e-14)


def test_between_is_the_least_rotation():
    ends = B.apply(VECTORS)
    expected = [Rotation.align_vectors([end], [start])[0] for start, end in zip(VECTORS, ends, strict=True)]
    assert_same(quaternion.between(VECTORS, 5 * ends), Rotation.concatenate(expected), 1e-10)
    assert_allclose(quaternion.between((0, 2, 0), (0, 3, 0)), quaternion.IDENTITY)


@pytest.mark.parametrize("noise", [0, 1e-16, 1e-15, 1e-14, 1e-12, 1e-8, 1e-4])
def test_between_opposite_directions(noise):
    starts = np.vstack([np.eye(3), A.apply((1, 0, 0))])
    ends = -starts + noise * np.random.default_rng(4).normal(size=starts.shape)
    turned = Rotation.from_quat(quaternion.between(starts, ends)).apply(starts)
    assert_allclose(turned, ends / np.linalg.norm(ends, axis=1)[:, None], atol=1e-13)


def test_no_rotations_give_no_results():
    none = np.zeros((0, 4))
    assert quaternion.from_matrix(quaternion.to_matrix(none)).shape == (0, 4)
    assert quaternion.from_euler(quaternion.to_euler(quaternion.slerp(none, none, 0.5))).shape == (0, 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quaternion.from_axis_angle((0, 0, 0), 1), "axis must not be zero"),
        (lambda: quaternion.between((1, 0, 0), (0, 0, 0)), "end must not be zero"),
        (lambda: quaternion.to_matrix((0, 0, 0, 0)), "rotation must not be zero"),
        (lambda: quaternion.from_matrix(np.diag([1, 1, -1])), "mirrors"),
        (lambda: quaternion.from_matrix(np.eye(2)), "must have the shape"),
        (lambda: quaternion.from_euler((1, 2, 3), "XXY"), "order must be"),
        (lambda: quaternion.to_euler(quaternion.IDENTITY, "Xyz"), "order must be"),
        (lambda: quaternion.slerp(quaternion.IDENTITY, quaternion.IDENTITY, np.nan), "t must be finite"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
