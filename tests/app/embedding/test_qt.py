"""Apps in a Qt window under Xvfb, driven from outside."""

import importlib.util
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from tests.app.driving import PATIENCE, until
from tests.app.embedding import probe
from tests.app.embedding.probe import COLORS, COPIED
from tests.conftest import ROOT

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("PySide6"), reason="PySide6 is not installed")


@contextmanager
def running(*arguments, **variables):
    environment = os.environ | {"QT_QPA_PLATFORM": "xcb"} | variables
    with subprocess.Popen([sys.executable, *arguments], env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()
            print(process.stderr.read())


def wait(condition):
    until(condition, lambda: time.sleep(0.05))


def test_an_app_runs_in_the_users_window_at_double_density(desktop, log):
    with running(probe.__file__, "qt", log.path, QT_SCALE_FACTOR="2") as process:
        log.wait("returned")
        wait(lambda: desktop.shows(np.full((300, 400, 3), COLORS[0])))
        desktop.do("windowfocus --sync", desktop.window(), "mousemove 60 80 click 1 click 4")
        click = log.wait("pressed", "mouse_left")
        assert (click["mouse"], click["size"], click["scale"]) == ([60, 80], [400, 300], 2)
        assert log.wait("wheel")["wheel"] == 1

        desktop.do("key Escape Tab Return ctrl+q shift+bracketleft n c")
        for name in ("escape", "tab", "enter", "control", "q", "left_bracket"):
            log.wait("released", name)
        wait(lambda: desktop.shows(np.full((300, 400, 3), COLORS[1])))
        wait(lambda: log.text() == "{nc")

        # A French keyboard has Z where a US one has W, which is X's key code 25.
        subprocess.run(["setxkbmap", "fr"], check=True)
        try:
            desktop.do("key 25")
            log.wait("released", "w")
            wait(lambda: log.text() == "{ncz")
        finally:
            subprocess.run(["setxkbmap", "us"], check=True)

        drawn = log.having("drawn")
        log.wait_for_updates(3)
        assert log.having("drawn") == drawn

        desktop.do("keydown shift")
        try:
            log.wait("pressed", "shift", count=2)
            desktop.do("mousemove 100 330 click 1")
            log.wait("released", "shift", count=2)
        finally:
            desktop.do("keyup shift")
        desktop.do("key ctrl+v")
        log.wait("field", COPIED)

        desktop.do("mousemove 100 390 click 1")
        assert process.wait(PATIENCE) == 0
        assert "Traceback" not in process.stderr.read()
        assert log.having("cleaned")


def test_the_examples_slider_turns_the_robot(desktop):
    def eyes():
        return (np.abs(desktop.grab((640, 440)).astype(int) - (110, 230, 245)).max(axis=2) < 45).sum()

    with running(ROOT / "examples" / "qt.py"):
        desktop.do("windowmove --sync", desktop.window(), 0, 0)
        wait(lambda: eyes() > 200)
        desktop.do("mousemove 16 462 click 2")  # The middle button moves the slider there.
        wait(lambda: eyes() < 20)
