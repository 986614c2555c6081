import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vkrender as vr

SIZE = (400, 200)


def camera_at(position=(0, 0, 5), lens=None):
    return vr.Scene().add(lens or vr.PerspectiveCamera(math.pi / 2), position=position)


def holding(*names):
    input = vr.Input()
    input._begin(0, SIZE)
    input.move_mouse(0, 0)
    for name in names:
        input.press(name)
    return input


def dragging(x, y, *names):
    input = holding(*names)
    input.move_mouse(x, y)
    return input


def fly(controls, input, rate, seconds=1):
    for _ in range(round(rate * seconds)):
        controls.update(input, 1 / rate)


@pytest.mark.parametrize("rate", [30, 240])
@pytest.mark.parametrize(
    ("key", "axis"),
    [
        *[("up", (1, 0, 0)), ("left", (0, 1, 0)), ("x", (0, 0, 1))],
        *[("down", (-1, 0, 0)), ("right", (0, -1, 0)), ("c", (0, 0, -1))],
    ],
)
def test_a_key_held_for_a_second_turns_the_camera_0_3_rad_about_its_own_axis(rate, key, axis):
    camera, start = camera_at(), Rotation.from_euler("xyz", (0.4, 1.1, -0.7))
    camera.rotation = start.as_quat()
    fly(vr.FlyControls(camera), holding(key), rate)
    turn = start.inv() * Rotation.from_matrix(np.array(camera.matrix[:3, :3]))
    assert turn.as_rotvec() == pytest.approx(0.3 * np.array(axis), abs=1e-12)


def test_the_axes_are_orthonormal_after_a_million_steps():
    camera = camera_at()
    fly(vr.FlyControls(camera), holding("up", "left", "c"), 100, seconds=10_000)
    axes = camera.matrix[:3, :3]
    assert axes.T @ axes == pytest.approx(np.eye(3), abs=1e-14)
    assert axes == pytest.approx(Rotation.from_rotvec(3000 * np.array([1, 1, -1])).as_matrix(), abs=1e-8)


@pytest.mark.parametrize("rate", [30, 240])
def test_flying_forward_while_turning_follows_a_circle(rate):
    camera = camera_at((0, 0, 0))
    fly(vr.FlyControls(camera, speed=2, turn_rate=0.5), holding("w", "left"), rate)
    assert camera.position == pytest.approx(4 * np.array([math.cos(0.5) - 1, 0, -math.sin(0.5)]), abs=1e-4)


def test_a_gamepad_flies():
    camera, input = camera_at((0, 0, 0)), holding()
    input.tilt("left_y", -0.5)
    input.tilt("right_trigger", 1)
    fly(vr.FlyControls(camera), input, 10)
    assert camera.position == pytest.approx((0, 1, -0.5))


def test_keys_can_be_replaced():
    camera = camera_at((0, 0, 0))
    controls = vr.FlyControls(camera, keys={"forward": ("end", "home"), "right": None})
    assert not controls.update(holding("w", "d"), 1)
    assert controls.update(holding("home"), 1)
    assert camera.position == pytest.approx((0, 0, -1))
    with pytest.raises(ValueError, match="no key or button is named 'hom'"):
        vr.FlyControls(camera, keys={"forward": ("end", "hom")})
    with pytest.raises(AttributeError, match="Did you mean 'speed'"):
        controls.sped = 2


def test_a_drag_of_half_the_height_orbits_a_quarter_turn():
    camera = camera_at((1, 2, 8))
    vr.OrbitControls(camera, (1, 2, 3)).update(dragging(100, 0, "mouse_left"), 0)
    assert camera.position == pytest.approx((-4, 2, 3))
    assert camera.matrix[:3, 2] == pytest.approx((-1, 0, 0))


def test_an_orbit_stops_at_the_pole_and_leaves_it_the_way_it_faces():
    camera = camera_at((5, 0, 0)).look_at((0, 0, 0))
    controls = vr.OrbitControls(camera)
    controls.update(dragging(0, 1000, "mouse_left"), 0)
    assert camera.position == pytest.approx((0, 5, 0), abs=0.01)
    camera.position = (0, 5, 0)
    controls.update(dragging(0, -100, "mouse_left"), 0)
    assert camera.position == pytest.approx((5, 0, 0), abs=1e-9)


@pytest.mark.parametrize("buttons", [["mouse_right"], ["mouse_middle"], ["shift", "mouse_left"]])
@pytest.mark.parametrize("lens", [vr.PerspectiveCamera(math.pi / 2), vr.OrthographicCamera(10)])
def test_a_pan_keeps_the_target_under_the_mouse(buttons, lens):
    camera = camera_at(lens=lens)  # 10 m at the target are 200 pixels
    controls = vr.OrbitControls(camera)
    controls.update(dragging(40, 20, *buttons), 0)
    assert controls.target == pytest.approx((-2, 1, 0))
    assert camera.position == pytest.approx((-2, 1, 5))


def test_the_wheel_zooms_in_and_out_alike_and_never_reaches_the_target():
    camera = camera_at((5e6, 0, 5))
    controls, distances = vr.OrbitControls(camera, (5e6, 0, 0)), []
    for notches in (3, -3, *[1000] * 20):
        input = holding()
        input.scroll(notches)
        controls.update(input, 0)
        distances.append(camera.position[2])
    assert 0 < distances[-1] < distances[0] < 5
    assert distances[1] == pytest.approx(5)


def test_a_camera_with_a_parent_orbits_in_world_space():
    scene = vr.Scene()
    camera = scene.add(vr.PerspectiveCamera(), position=(0, 0, 5))
    camera.attach(scene.add(position=(3, 1, 2), scale=2).rotate((1, 2, 3), 1), keep_world=True)
    vr.OrbitControls(camera).update(dragging(100, 0, "mouse_left"), 0)
    assert camera.world_matrix[:3, 3] == pytest.approx((-5, 0, 0))
