import subprocess
import sys
import time
from collections import Counter

import numpy as np
import pytest

from tests.app.driving import PATIENCE, until
from tests.demos.looking import RED, SIZE, YELLOW, middle, painted, pixel_of, place, play, rgb
from vkrender import d3d
from vkrender.demos.ships import TURN_RATE, ship_mesh


def test_a_ship_is_a_closed_hull_of_seven_points_that_faces_outwards():
    mesh = ship_mesh()
    points = np.round(d3d.vector(mesh.positions), 6)
    assert (len(points), mesh.triangle_count) == (16, 10)
    corners = {(x, y, -0.35) for x in (-0.15, 0.15) for y in (-0.15, 0.15)}
    assert set(map(tuple, points)) == {(0, 0, 0.5), (0.5, 0, -0.5), (-0.5, 0, -0.5), *corners}
    edges = Counter((tuple(face[i - 1]), tuple(face[i])) for face in points[mesh.primitives] for i in range(3))
    assert all(count == edges[end, start] == 1 for (start, end), count in edges.items())
    a, b, c = mesh.positions[mesh.primitives].transpose(1, 0, 2)
    assert (np.einsum("fx,fvx->fv", np.cross(b - a, c - a), mesh.normals[mesh.primitives]) > 0).all()


def test_yellow_is_on_the_left_and_both_have_direct3ds_colours():
    app, (frame,) = play("ships", [""])
    assert middle(painted(frame.color, YELLOW))[0] < 0.3
    assert middle(painted(frame.color, RED))[0] > 0.7
    # Down the middle of the top the normal is +Y, which only the first light reaches.
    brightness = 11 + 255 / np.linalg.norm((0.5, -1, 0.3))
    for x, color in ((-1, YELLOW), (1, RED)):
        spine = pixel_of(d3d.vector((x, 0.075, 0.075)), app.camera)
        assert rgb(frame)[spine] == pytest.approx(np.multiply(color, brightness), abs=2)


def test_each_ship_turns_about_its_own_axes_by_its_own_keys():
    app, frames = play("ships", ["d", "w", "j", "k", "s i", "a l"], dt=np.pi / 2 / TURN_RATE)
    ahead, right, left, up, down = (0, 0, 1), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)
    noses = [(right, ahead), (down, ahead), (down, left), (down, up), (right, left), (ahead, ahead)]
    for _, expected in zip(frames, noses, strict=True):
        worlds = d3d.row_matrix([app.yellow.matrix, app.red.matrix])
        assert worlds[:, 2, :3] == pytest.approx(np.array(expected), abs=1e-9)
        assert worlds[:, 3, :3].tolist() == [[-1, 0, 0], [1, 0, 0]]


def test_the_camera_turns_three_tenths_of_a_radian_a_second_and_flies_where_it_looks():
    app, frames = play("ships", ["w a s d", "up", "left", "x", "e"], dt=1)
    poses = [app.camera.world_matrix.copy() for _ in frames]
    assert d3d.vector(poses[0][:3, 3]) == pytest.approx((0, 2.3, -2.5))
    for axis in range(3):
        turn = poses[axis][:3, :3].T @ poses[axis + 1][:3, :3]
        assert (turn[axis, axis], np.trace(turn)) == pytest.approx((1, 1 + 2 * np.cos(0.3)))
    assert place(app.camera) - poses[3][:3, 3] == pytest.approx(-poses[3][:3, 2])


def test_in_a_real_window_keys_turn_each_ship_and_fly_the_camera_and_esc_exits(desktop):
    def seen(color):
        return painted(desktop.grab(SIZE), color)

    def hold(key, until_true):
        desktop.do("keydown", key)
        try:
            until(until_true, lambda: time.sleep(0.01))
        finally:
            desktop.do("keyup", key)

    code = f"from vkrender import demos; app = demos.create('ships'); app.size = {SIZE}; app.run()"
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True) as process:
        try:
            until(lambda: seen(YELLOW).any() and seen(RED).any(), lambda: time.sleep(0.01))
            desktop.do("mousemove 200 20")  # with no window manager, the keys go to the window under the mouse
            yellow, red, stars = seen(YELLOW), seen(RED), desktop.grab(SIZE)[:40]
            hold("d", lambda: (seen(YELLOW) != yellow).sum() > yellow.sum() / 3)
            assert np.array_equal(seen(RED), red)
            hold("j", lambda: (seen(RED) != red).sum() > red.sum() / 3)
            assert np.array_equal(desktop.grab(SIZE)[:40], stars)
            hold("Left", lambda: middle(seen(YELLOW))[0] > middle(yellow)[0] + 0.15)
            assert not np.array_equal(desktop.grab(SIZE)[:40], stars)
            desktop.do("key Escape")
            errors = process.communicate(timeout=PATIENCE)[1]
        finally:
            process.kill()
    assert (process.returncode, errors) == (0, "")
