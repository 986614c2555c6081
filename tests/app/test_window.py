import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.app.driving import PATIENCE, drive, flat_scene, until
from vkrender.app.display import has_display


@pytest.fixture
def window(desktop):
    with vr.Window(120, 80) as window:
        yield window


@pytest.fixture
def show(window, desktop, draw):
    """Draws until the screen shows what an offscreen renderer draws."""

    def show(scene=None, camera=None):
        scene, camera = (scene, camera) if scene else flat_scene()
        expected = draw(scene, camera, window.size, samples=4).color
        until(lambda: desktop.shows(expected), lambda: window.draw(scene, camera))
        return expected

    return show


@pytest.mark.parametrize("vsync", [True, False])
def test_a_window_shows_exact_colours_in_both_colour_spaces(window, desktop, show, vsync):
    window.vsync = vsync
    for space, color, stored in (("linear", "#336699", [51, 102, 153]), ("gamma", (0.2, 0.4, 1), [51, 102, 255])):
        scene, camera = flat_scene(color)
        scene.color_space = space
        assert np.array_equal(show(scene, camera), window.screenshot().color)
        assert desktop.grab(window.size)[40, 60].tolist() == stored


def test_resizing_50_times_gives_no_validation_message(window, desktop, show):
    (scene, camera), name = flat_scene(), desktop.window()
    for size in [(1, 1), *map(tuple, np.random.default_rng(5).integers(2, 300, (49, 2)).tolist())]:
        # The window has not polled yet, so its next frame is laid out for a size that is out of date.
        desktop.do("windowsize", name, *size)
        window.draw(scene, [vr.Viewport(camera, 0, 0, *window.size)])
        until(lambda size=size: window.size == size, window.poll)
        window.draw(scene, camera)
    assert show().shape[1::-1] == size


def test_full_screen_and_back(window, show):
    for fullscreen, size in ((True, (800, 600)), (False, (120, 80))):
        window.fullscreen = fullscreen
        until(lambda size=size: window.size == size, window.poll)
        assert show().shape[1::-1] == size


def test_a_minimised_window_draws_nothing_and_comes_back(window, desktop):
    scene, camera = flat_scene()
    for is_minimized, draw_calls in ((True, 0), (False, 1)):
        desktop.set_minimized(is_minimized)
        until(lambda expected=draw_calls: window.draw(scene, camera).draw_calls == expected, window.poll)
        assert window.size == (120, 80)


@pytest.mark.parametrize("function", ["AcquireNextImageKHR", "QueuePresentKHR"])
def test_an_out_of_date_swapchain_is_rebuilt(simulator, show, function):
    show()
    simulator.fail(function, "ERROR_OUT_OF_DATE_KHR")
    assert show(*flat_scene("red"))[40, 60].tolist() == [255, 0, 0, 255]


def test_a_window_outlives_failed_frames_and_a_lost_device(simulator, window, show):
    scene, camera = flat_scene()
    for _ in range(6):  # more than the swapchain has images
        with pytest.raises(TypeError, match="camera must be a node"):
            window.draw(scene, camera.content)
    with pytest.raises(vr.DeviceError, match="No device fits"):
        window.use_device("no such device")
    show()
    simulator.lose_devices()
    with pytest.raises(vr.DeviceLostError):
        window.draw(scene, camera)
    window.use_device(window.device)
    show(*flat_scene("red"))


def test_keys_mouse_and_wheel_arrive(window, desktop):
    input = window.input
    for action, has_arrived in (
        ("keydown Left", lambda: input.pressed("left") and input.held("left")),
        ("keyup Left", lambda: input.released("left")),
        ("key --delay 0 F5", lambda: input.pressed("f5")),
        ("mousemove 30 20", lambda: input.mouse == (30, 20)),
        ("mousedown 3 mousemove 35 18 mouseup 3", lambda: input.drag("mouse_right") == (5, -2)),
        ("click 4", lambda: input.wheel == 1),
        ("click --repeat 2 --delay 1 1", lambda: input.double_clicked),
    ):
        desktop.do(action)
        until(has_arrived, lambda: window.poll(0.1))
    window.poll()
    assert not any(input.held(name) for name in ("left", "f5", "mouse_left", "mouse_right"))


def test_two_windows_close_in_any_order(desktop):
    scene, camera = flat_scene()
    first, second = vr.Window(20, 20), vr.Window(30, 30)
    first.close()
    first.close()
    with second:
        assert (first.is_open, second.is_open, has_display()) == (False, True, True)
        assert second.draw(scene, camera).draw_calls == 1
    with pytest.raises(ValueError, match="this window is closed"):
        first.draw(scene, camera)


def test_another_thread_is_refused(desktop):
    with ThreadPoolExecutor(1) as pool, pytest.raises(vr.DeviceError, match="main thread"):
        pool.submit(vr.Window, 20, 20).result()


def uses(window):
    settings = {"size": (30, 30), "title": "Other", "vsync": False, "fullscreen": True}
    yield from (partial(setattr, window, *setting) for setting in settings.items())
    yield from (window.poll, window.screenshot, partial(window.draw, *flat_scene()), partial(window.use_device, None))


def test_an_open_window_refuses_another_thread(window, show):
    with ThreadPoolExecutor(1) as pool:
        for use in (*uses(window), window.close):
            with pytest.raises(vr.DeviceError, match="only be used on the main thread"):
                pool.submit(use).result()
    assert show().shape[:2] == (80, 120)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_cannot_touch_its_parents_window(window, show):
    def child():
        for use in uses(window):
            with pytest.raises(vr.DeviceError, match="after fork"):
                use()
        window.close()

    (process := multiprocessing.get_context("fork").Process(target=child, daemon=True)).start()
    process.join(PATIENCE)
    assert (process.exitcode, show().shape[:2]) == (0, (80, 120))


@pytest.fixture
def two_devices(tmp_path, monkeypatch):
    """The loader takes a copy of lavapipe for a second driver."""
    manifest = next(Path("/usr/share/vulkan/icd.d").glob("lvp_icd*.json"), None)
    if manifest is None:
        pytest.skip("lavapipe is needed: tools/test installs it")
    (tmp_path / "second.json").write_text(manifest.read_text())
    monkeypatch.setenv("VK_ICD_FILENAMES", f"{manifest}:{tmp_path / 'second.json'}")
    monkeypatch.delenv("VK_DRIVER_FILES", raising=False)


def test_f2_changes_the_device_and_the_scene_carries_on(desktop, two_devices):
    class Hopping(vr.App):
        size = (240, 200)

        def setup(self):
            self.scene, self.camera = flat_scene()

        def create_device_objects(self):
            history.append(f"create {self.device.index}")

        def release_device_objects(self):
            history.append(f"release {self.device.index}")

    def steps():
        for index in (1, 0):
            desktop.do("key F2")
            yield lambda index=index: app.device.index == index
            app.scene.background = (index, 1, 1)
            yield lambda index=index: desktop.grab(app.size)[0, 0].tolist() == [255 * index, 255, 255]
            assert desktop.grab(app.size)[80, 120].tolist() == [51, 102, 153]

    history = []
    drive(app := Hopping(), steps(), device=0)
    assert history == [f"{hook} {index}" for index in (0, 1, 0) for hook in ("create", "release")]


def test_an_app_starts_on_a_device_that_it_accepts(desktop, two_devices):
    app = vr.App()
    app.size, app.accept_device = (20, 20), lambda info: info.index == 1
    app.run(frames=1)
    assert app.device.index == 1
