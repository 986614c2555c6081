"""Devices that are lost or never finish, and windows that lose their surfaces."""

import subprocess
import sys

import pytest

import vkrender as vr
from tests.app.driving import PATIENCE, drive, flat_scene, until
from vkrender.gpu.api import vk

BLUE = [51, 102, 153, 255]


def middle(renderer):
    return renderer.render(*flat_scene()).color[4, 4].tolist()


def test_a_lost_device_is_not_used_again(simulator):
    with vr.Renderer(8, 8, samples=1) as renderer:
        simulator.lose_devices()
        with pytest.raises(vr.DeviceLostError):
            middle(renderer)
        calls = simulator.calls
        for use in (lambda: middle(renderer), lambda: renderer.resize(4, 4)):
            with pytest.raises(vr.DeviceLostError, match="make a new renderer"):
                use()
        assert simulator.calls == calls


@pytest.mark.parametrize("ending", ["finishes", "is reset"])
def test_a_device_that_passes_the_time_limit_is_lost_and_is_freed_once_it_stops(simulator, monkeypatch, ending):
    monkeypatch.setenv("VKRENDER_TIMEOUT", "0.2")
    with vr.Renderer(8, 8, samples=1) as renderer:
        simulator.hang()
        for _ in range(2):
            with pytest.raises(vr.DeviceLostError, match=r"in 0\.2 seconds.*VKRENDER_TIMEOUT"):
                middle(renderer)
        assert simulator.calls["WaitForFences"] == 2
        simulator.mend()
        monkeypatch.delenv("VKRENDER_TIMEOUT")
        vk.DeviceWaitIdle(renderer._gpu.device.handle) if ending == "finishes" else simulator.lose_devices()
    assert (simulator.live_objects, simulator.endless_waits) == ({}, 0)


HUNG = """
import contextlib, sys
import vkrender as vr
from tests.app.driving import flat_scene
from tests.simulation.simulator import Simulator

simulator, (scene, camera) = Simulator(sys.argv[1]), flat_scene()
closed, left, unaware, window = *(vr.Renderer(4, 4, samples=1) for _ in range(3)), vr.Window(8, 8, samples=1)
simulator.hang()
for draw in (closed.render, left.render, window.draw):
    try:
        while True:
            draw(scene, camera)
    except vr.DeviceLostError as error:
        print(error)
for each in (closed, unaware, window):
    each.close()
print(simulator.endless_waits, simulator.calls["DestroyDevice"])
"""


def test_closing_and_exit_do_not_wait_for_a_hung_device(simulator, desktop, monkeypatch, pytestconfig):
    monkeypatch.setenv("VKRENDER_TIMEOUT", "0.1")
    command = [sys.executable, "-c", HUNG, simulator.path]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, timeout=10 * PATIENCE)
    assert (done.returncode, done.stderr) == (0, "")
    assert (done.stdout.count("did not finish"), done.stdout.splitlines()[-1]) == (3, "0 0")


@pytest.mark.parametrize("text", ["0", "-1", "nan", "soon"])
def test_a_wrong_time_limit_is_refused(monkeypatch, text):
    monkeypatch.setenv("VKRENDER_TIMEOUT", text)
    with pytest.raises(ValueError, match=f"VKRENDER_TIMEOUT must be a number .* not '{text}'"):
        vr.Renderer(4, 4)


def test_an_app_carries_on_in_its_window(simulator, desktop):
    def lose_twice():
        simulator.lose_devices()
        simulator.fail("CreateDevice", "ERROR_DEVICE_LOST")

    def steps():
        for index, lose in enumerate(losses):
            shown = simulator.calls["QueuePresentKHR"]
            yield lambda shown=shown: simulator.calls["QueuePresentKHR"] > shown + 10  # until the last is forgotten
            lose()
            yield lambda index=index: len(opened) == index + 2
            app.scene.background = (index % 2, 1, 1)
            yield lambda index=index: desktop.grab(app.size)[0, 0].tolist() == [index % 2 * 255, 255, 255]
            assert desktop.grab(app.size)[8, 8].tolist() == BLUE[:3]

    losses = (
        lose_twice,
        lambda: simulator.fail("AcquireNextImageKHR", "ERROR_SURFACE_LOST_KHR"),
        lambda: simulator.fail("QueuePresentKHR", "ERROR_SURFACE_LOST_KHR"),
    )
    app, opened = vr.App(), []
    app.size, app.samples, (app.scene, app.camera) = (16, 16), 1, flat_scene()
    app.create_device_objects = lambda: opened.append(app.device)
    drive(app, steps())
    assert simulator.live_objects == {}


def test_a_window_that_can_open_no_device_says_so_until_it_can(simulator, desktop):
    with vr.Window(8, 8, samples=1) as window:
        simulator.fail("CreateXcbSurfaceKHR", "ERROR_OUT_OF_HOST_MEMORY", lasting=True)
        with pytest.raises(vr.DeviceError, match="memory") as caught:
            window.use_device(window.device)
        assert (caught.value.__context__, simulator.live_objects) == (None, {})
        with pytest.raises(vr.DeviceLostError, match="has no device"):
            window.draw(*flat_scene())
        simulator.mend()
        window.use_device(window.device)
        until(lambda: desktop.grab((8, 8))[4, 4].tolist() == BLUE[:3], lambda: window.draw(*flat_scene()))
