import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.app.driving import PATIENCE, until

PROGRAM = """
import vkrender as vr
from tests.app.driving import flat_scene, until

with vr.Window(100, 60) as window:
    scene, camera = flat_scene()
    draw = lambda: window.draw(scene, camera)
    until(lambda: window.size == (200, 120), draw)
    window.size = (160, 80)
    draw()
    print(window.scale, window.size)
    window.fullscreen = True
    until(lambda: window.input.pressed("escape"), draw)
    print(window.size, window.input.mouse)
"""


@contextmanager
def python_under_weston(backend, code):
    """A Python process that can reach only a Weston of its own, whose output is 640×480 at a scale of 2."""
    if not shutil.which("weston"):
        pytest.skip("Weston is needed: tools/test installs it")
    options = f"--backend={backend}-backend.so --use-pixman --width=320 --height=240 --scale=2 --socket=own --no-config"
    with tempfile.TemporaryDirectory() as folder:  # pytest's own paths can be too long for a socket
        environment = os.environ | {"XDG_RUNTIME_DIR": folder}
        with subprocess.Popen(["weston", *options.split()], env=environment, stderr=subprocess.DEVNULL) as weston:
            try:
                until(Path(folder, "own").exists, lambda: time.sleep(0.01))
                environment |= {"WAYLAND_DISPLAY": "own", "DISPLAY": "", "PYTHONPATH": str(Path(__file__).parents[2])}
                with subprocess.Popen([sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE) as python:
                    try:
                        yield python
                    finally:
                        python.kill()
            finally:
                weston.terminate()


def test_presents_and_takes_input_on_a_hidpi_wayland_output(desktop):
    """Weston draws into Xvfb here, which gives it a keyboard and a mouse, and lets us see its screen."""
    with python_under_weston("x11", PROGRAM) as python:

        def count_square():
            assert python.poll() is None
            return (desktop.grab((800, 600)) == (51, 102, 153)).all(axis=2).sum()

        desktop.do("mousemove 20 20")  # The cursor must not cover the square.
        until(lambda: count_square() == 240 * 240, lambda: time.sleep(0.01))
        # Weston follows X's pointer by its movements, so the two agree only once both have reached a corner.
        desktop.do("mousemove 40 40 sleep 0.1 mousemove 0 0 sleep 0.1")
        # GLFW ignores the position at which the pointer enters a window, so it must also move there.
        desktop.do("mousemove 90 50 sleep 0.1 mousemove 100 60 click 1 key Escape")
        output = python.communicate(timeout=PATIENCE)[0]
    assert (python.returncode, output.decode().splitlines()) == (0, ["2.0 (160, 80)", "(640, 480) (100.0, 60.0)"])


def test_a_headless_weston_with_no_seat_does_not_crash_the_program():
    code = """if True:
        import vkrender as vr
        try:
            vr.App().run(frames=2)
            print("presented")
        except vr.DeviceError as error:
            print(error)
    """
    with python_under_weston("headless", code) as python:
        output = python.communicate(timeout=PATIENCE)[0]
    assert python.returncode == 0
    assert b"has no seat" in output or b"presented" in output  # by the release of GLFW
