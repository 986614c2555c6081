"""Controls with an `up` axis."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vkrender as vr
from tests.app.test_controls import SIZE, camera_at, dragging, fly, holding

UPS = [(0, 1, 0), (0, 0, 2), (0, -1, 0), (1, 2, -2)]


def axes(camera):
    return np.array(camera.world_matrix)[:3, :3]


@pytest.mark.parametrize("up", UPS)
def test_the_horizon_stays_level_in_any_flight_under_a_turned_parent(up):
    scene, rng = vr.Scene(), np.random.default_rng(0)
    parent = scene.add(rotation=Rotation.from_rotvec((0.3, 0.5, 1)).as_quat(), scale=2)
    camera = scene.add(vr.PerspectiveCamera(), parent=parent).look_at((4, 1, 1), up)
    controls, vertical = vr.FlyControls(camera, up), np.divide(up, np.linalg.norm(up))
    for _ in range(200):
        controls.update(dragging(*rng.uniform(-150, 150, 2), "mouse_left", "w", "left", "up"), 0.1)
        right, upward, _ = vertical @ axes(camera)
        assert abs(right) < 1e-9
        assert upward > 0


@pytest.mark.parametrize("rate", [30, 240])
def test_keys_change_the_yaw_pitch_and_roll_each_alone(rate):
    camera = camera_at()
    camera.rotation = Rotation.from_euler("YXZ", (0.4, 0.5, 0)).as_quat()
    controls = vr.FlyControls(camera, up=(0, 1, 0))
    for keys, wanted in [
        (["left"], (0.7, 0.5, 0)),
        (["x"], (0.7, 0.5, 0.3)),
        (["down", "left"], (1, 0.2, 0.3)),
        (["c"], (1, 0.2, 0)),
    ]:
        fly(controls, holding(*keys), rate)
        assert Rotation.from_matrix(axes(camera)).as_euler("YXZ") == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize(("key", "sign"), [("up", 1), ("down", -1)])
def test_pitch_stops_short_of_the_pole(key, sign):
    camera = camera_at()
    fly(vr.FlyControls(camera, (0, 1, 0), turn_rate=4), holding(key), 3)
    assert 0.999 < -sign * axes(camera)[1, 2] < 1
    assert axes(camera)[:, 0] == pytest.approx((1, 0, 0))


def test_a_camera_that_looks_straight_down_can_turn_and_look_up_again():
    camera = camera_at((0, 5, 0)).look_at((0, 0, 0))
    controls = vr.FlyControls(camera, (0, 1, 0))
    for key in ("down", "left", "up"):
        fly(controls, holding(key), 10)
    assert axes(camera) == pytest.approx(Rotation.from_euler("YX", (0.3, 0.3 - math.pi / 2)).as_matrix(), abs=1e-6)


@pytest.mark.parametrize("up", UPS)
def test_an_orbit_turns_about_up(up):
    target, offset, vertical = np.array([1, 2, 3]), np.array([4, 1, 1]), np.divide(up, np.linalg.norm(up))
    camera = camera_at(target + offset).look_at(target, up)
    controls = vr.OrbitControls(camera, target, up)
    controls.update(dragging(-SIZE[1] / 4, 0, "mouse_left"), 0)
    turned = Rotation.from_rotvec(vertical * math.pi / 4).apply(offset)
    assert np.array(camera.position) == pytest.approx(target + turned)
    assert vertical @ axes(camera)[:, 0] == pytest.approx(0, abs=1e-12)
    controls.update(dragging(0, 5 * SIZE[1], "mouse_left"), 0)
    assert 0.999 < vertical @ axes(camera)[:, 2] < 1


@pytest.mark.parametrize("kind", [vr.FlyControls, vr.OrbitControls])
@pytest.mark.parametrize("up", [(0, 0, 0), (0, 1), [(0, 1, 0)], (0, math.nan, 0)])
def test_up_is_one_direction(kind, up):
    with pytest.raises(ValueError, match="up"):
        kind(camera_at(), up=up)
