"""On Windows and macOS, GLFW's polling does not return while the user drags a window's edge.

That is imitated with the real GLFW: one poll keeps taking events, and so firing the callbacks, until the drag ends.
"""

import signal

import numpy as np
import pytest

import vkrender as vr
from tests.app.driving import flat_scene, until
from vkrender.app import display, events

SIZES = [(160, 100), (60, 40), (90, 130)]
COLOR = [51, 102, 153]


@pytest.fixture
def drag(desktop, monkeypatch):
    """`drag(window, after_each)` makes the next poll a drag through `SIZES`."""
    monkeypatch.setattr(events, "BLOCKS_WHILE_RESIZING", True)
    glfw = display._library()
    real = {name: getattr(glfw, name) for name in ("poll_events", "wait_events_timeout")}

    def replace(functions):
        for name, function in functions.items():
            monkeypatch.setattr(glfw, name, function)

    def drag(window, after_each=lambda size: None, first=lambda: None):
        handle = window._native._handle

        def forbidden(*_):
            pytest.fail("GLFW was polled from a callback")

        def blocking(*_):
            replace(dict.fromkeys(real, forbidden))
            try:
                first()
                for size in SIZES:
                    desktop.do("windowsize", glfw.get_x11_window(handle), *size)
                    glfw.get_window_size(handle)  # a round trip, after which the server's events have arrived
                    real["poll_events"]()
                    after_each(size)
            finally:
                replace(real)

        replace(dict.fromkeys(real, blocking))

    return drag


@pytest.fixture
def window(drag):
    with vr.Window(120, 80) as window:
        yield window


@pytest.fixture
def appears(desktop):
    return lambda image: until(lambda: desktop.shows(image), lambda: None)


class Steps(vr.App):
    """Starts a drag in its second frame, and calls `in_drag` in each frame of it."""

    size = (120, 80)

    def __init__(self, drag, in_drag=lambda app: None, **options):
        self.drag, self.in_drag, self.options, self.log = drag, in_drag, options, []
        self.scene, self.camera = flat_scene()

    def update(self, dt):
        self.log.append(self.size)
        if len(self.log) == 2:
            self.drag(self.window, **self.options)
        elif len(self.log) > 2 and events.is_processing():
            self.in_drag(self)

    def cleanup(self):
        self.log.append("cleanup")


@pytest.mark.parametrize("silenced", ["framebuffer_size", "window_refresh", None])
def test_a_window_is_drawn_once_at_each_size_by_either_callback(window, drag, draw, appears, silenced, monkeypatch):
    scene, camera = flat_scene()
    window.draw(scene, camera)
    if silenced:
        getattr(window._native._glfw, f"set_{silenced}_callback")(window._native._handle, lambda *_: None)
    sizes, deliver = [], window._target.deliver
    monkeypatch.setattr(window._target, "deliver", lambda outputs: sizes.append(window.size) or deliver(outputs))
    drag(window, lambda size: appears(draw(scene, camera, size, samples=4).color))
    window.poll()
    assert sizes == SIZES


def test_viewports_keep_their_shares(window, drag, draw, appears):
    scene, camera = flat_scene()

    def halves(width, height):
        return [vr.Viewport(camera, x, 0, width // 2, height) for x in (0, width // 2)]

    drag(window, lambda size: appears(draw(scene, halves(*size), size, samples=4).color))
    window.draw(scene, halves(*window.size))
    assert window.size == SIZES[-1]


def test_a_window_is_drawn_while_another_one_polls(window, drag, draw, appears):
    scene, camera = flat_scene()
    with vr.Window(120, 80) as dragged:
        dragged.draw(scene, camera)
        drag(dragged, lambda size: appears(draw(scene, camera, size, samples=4).color))
        window.poll()
        assert dragged.size == SIZES[-1]


def test_a_scene_that_is_midway_through_a_change_fails_only_when_it_is_drawn(window, drag):
    scene, camera = flat_scene()
    window.draw(scene, camera)
    camera.scale = 0
    drag(window)
    window.poll()
    assert window.size == SIZES[-1]
    with pytest.raises(ValueError, match="scale of zero"):
        window.draw(scene, camera)
    camera.scale = 1
    assert window.draw(scene, camera).draw_calls == 1


def test_an_app_is_updated_and_drawn_at_each_size(drag, draw, appears):
    app = Steps(drag, after_each=lambda size: appears(draw(app.scene, app.camera, size, samples=4).color))
    app.run(frames=3)
    assert app.log[2:] == [*SIZES, SIZES[-1], "cleanup"]


def test_events_before_a_drag_are_seen_once_and_after_it(drag):
    seen = []
    app = Steps(drag, first=lambda: (app.input.tap("j"), app.input.scroll(2)))
    app.render = lambda: seen.append((app.input.pressed("j"), app.input.wheel))
    app.run(frames=4)
    assert seen == [(False, 0)] * 5 + [(True, 2), (False, 0)]


@pytest.mark.parametrize("error", [ZeroDivisionError(), SystemExit(3), UnicodeDecodeError("utf-8", b"", 0, 1, "")])
def test_an_exception_in_a_hook_reaches_the_caller_and_no_hook_follows_it(drag, error):
    def fail(app):
        raise error

    app = Steps(drag, fail)
    with pytest.raises(type(error)) as caught:
        app.run(frames=9)
    assert caught.value is error
    assert app.log[2:] == [SIZES[0], "cleanup"]


@pytest.mark.parametrize("is_in_hook", [True, False])
def test_ctrl_c_stops_a_hook_at_once_and_the_app_after_the_drag(drag, is_in_hook):
    def interrupt(_):
        signal.raise_signal(signal.SIGINT)
        ran_on.append(True)

    ran_on = []
    app = Steps(drag, interrupt) if is_in_hook else Steps(drag, after_each=interrupt)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            app.run(frames=9)
    finally:
        assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert bool(ran_on) != is_in_hook
    assert app.log[2:] == [SIZES[0], "cleanup"]


def test_an_app_can_quit_during_a_drag(drag):
    (app := Steps(drag, vr.App.quit)).run(frames=9)
    assert app.log[2:] == [SIZES[0], "cleanup"]


def test_a_hook_may_poll_and_be_called_back_without_being_entered_again(drag):
    def poll(app):
        app.window.poll(1)
        app.window._native._refresh()  # as Windows does at once when a hook sets the size

    (app := Steps(drag, poll)).run(frames=3)
    assert app.log[2:] == [*SIZES, SIZES[-1], "cleanup"]


def test_a_window_that_a_hook_closes_is_destroyed_after_the_drag(window, drag, monkeypatch):
    glfw, destroyed = window._native._glfw, []
    destroy = glfw.destroy_window
    monkeypatch.setattr(glfw, "destroy_window", lambda it: destroyed.append(events.is_processing()) or destroy(it))
    Steps(drag, lambda app: window.close()).run(frames=3)
    assert destroyed == [False, False]


def test_a_device_that_is_lost_during_a_drag_is_rebuilt(simulator, drag, desktop):
    def is_shown(size):
        until(lambda: desktop.grab(size)[size[1] // 2, size[0] // 2].tolist() == COLOR, lambda: None)

    app = Steps(drag, first=lambda: simulator.fail("QueueSubmit", "ERROR_DEVICE_LOST"), after_each=is_shown)
    app.run(frames=3)
    assert simulator.calls["CreateDevice"] == 2


def test_the_viewer_frames_its_model_anew_at_each_size(drag, appears, monkeypatch):
    from vkrender.app.viewer.viewer import Viewer

    model, update, shown = vr.shapes.teapot(), Viewer.update, []

    def check(size):
        (viewer,) = viewers
        assert viewer.state.navigator.fitted_size == size
        appears(np.array(viewer.window.screenshot().color))
        shown.append(size)

    def update_and_drag(viewer, dt):
        update(viewer, dt)
        if not viewers:
            viewers.append(viewer)
            drag(viewer.window, check)
        elif shown == SIZES:
            viewer.quit()

    viewers = []
    monkeypatch.setattr(Viewer, "update", update_and_drag)
    monkeypatch.setattr("vkrender.app.hud.Hud.notify", lambda *_: None)
    vr.view(model, size=(120, 80))
    assert shown == SIZES
