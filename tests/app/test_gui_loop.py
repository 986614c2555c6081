"""Panels in the main loop: loading, idling, errors and several apps."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from slimgui import imgui

import vkrender as vr
from tests.app.driving import flat_scene
from tests.app.panelled import IN_SCENE, ON_PANEL, Form, Painting, begin_bare, packed, painted, play
from vkrender.app.backends import OffscreenBackend
from vkrender.app.main_loop import MainLoop

PANEL = [0x19, 0x1C, 0x23, 255]


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split("\n")


def test_the_hook_gets_slimgui_once_a_frame_before_update(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls, text = [], imgui.text
    app = Painting(lambda module: (calls.append(module), module.text("Hello")))
    app.update = calls.append
    list(app.simulate(3, dt=10))
    assert calls == [imgui, 10] * 3
    assert (imgui.text, imgui.get_current_context(), list(tmp_path.iterdir())) == (text, None, [])


def test_slimgui_is_loaded_only_for_a_hook_and_is_named_if_missing():
    lines = python("""
import sys, vkrender as vr
class Hidden(vr.App):
    def gui(self, imgui): pass
    def _shows_gui(self): return False
list(vr.App().simulate(1, size=(8, 8)))
print("vkrender.app.gui" in sys.modules)
list(Hidden().simulate(1, size=(8, 8)))
from vkrender.app import gui
print(gui.is_available(), "slimgui" in sys.modules)
sys.modules["slimgui"] = None
del Hidden._shows_gui
try:
    list(Hidden().simulate(1, size=(8, 8)))
except vr.Error as error:
    print(gui.is_available(), error)
""")
    assert lines[:3] == ["False", "True False", 'False App.gui needs slimgui. Run: pip install "vkrender[viewer]"']


def fail(*arguments):
    raise AssertionError("this is not the hook")


@pytest.mark.parametrize(
    "members",
    [
        {"gui": "mine"},
        {"gui": property(fail)},
        {"gui": lambda self: fail()},
        {"gui": lambda self, state: fail(), "cleanup": lambda self: self.gui},
        {"setup": lambda self: setattr(self, "gui", fail)},
    ],
)
def test_an_app_may_have_its_own_use_for_the_name(members):
    assert len(list(type("Older", (vr.App,), members)().simulate(2, size=(8, 8)))) == 2


def test_the_hooks_parameter_may_have_another_name():
    with pytest.raises(AssertionError, match="not the hook"):
        list(type("Newer", (vr.App,), {"gui": lambda self, ui: fail()})().simulate(1, size=(8, 8)))


def test_hidden_panels_leave_the_image_of_an_app_without_them():
    plain = vr.App()
    plain.samples, (plain.scene, plain.camera) = 1, flat_scene()
    frames = play(lambda app, input: setattr(app, "is_shown", False)).frames
    assert frames[1].color[ON_PANEL[::-1]].tolist() == PANEL
    assert np.array_equal(frames[2].color, next(plain.simulate(1, size=Form.size)).color)


class Still(Form):
    def _is_unchanged(self):
        return True


class Sleepy(OffscreenBackend):
    """Takes the next of `steps` whenever the loop would sleep. `log` has "d" for a draw and "z" for a sleep."""

    is_stale = False

    def __init__(self, app, steps):
        super().__init__(app.size, 1, "sorted", None, 0.2, None)
        self.app, self.steps, self.log = app, list(steps), ""

    def advance(self, is_idle, run_frame):
        dt = super().advance(is_idle, run_frame)
        assert len(self.log) < 100, "the loop never sleeps"
        if is_idle:
            self.log += "z"
            self.is_open = bool(self.steps)
            if self.steps and (step := self.steps.pop(0)):
                step(self.app, self.input)
        return dt

    def show(self, scene, camera):
        self.log += "d"
        return super().show(scene, camera)


def draws_after_each(app, *steps):
    with closing(Sleepy(app, steps)) as backend, MainLoop(app, backend, False) as loop:
        for _ in loop.frames(None):
            pass
    return [len(draws) for draws in backend.log.split("z")[1:-1]]


def test_an_idle_app_draws_only_when_its_panels_change():
    def move(place):
        return lambda app, input: input.move_mouse(*app.places.get(place, place))

    def hide(app, input):
        app.is_shown = False

    steps = None, move(IN_SCENE), move(ON_PANEL), move("button"), None, hide, None
    assert draws_after_each(Still(), *steps) == [0, 0, 0, 1, 0, 1, 0]


def test_an_active_text_field_lets_the_app_idle():
    app = Still()
    assert draws_after_each(app, lambda app, input: app.click(input, "text"), *[None] * 8)[1:] == [0] * 8
    assert app.is_typing


def test_the_loop_does_not_sleep_on_queued_events():
    counts = []
    steps = lambda app, input: [app.click(input, "button") for _ in range(5)], lambda app, _: counts.append(app.clicks)
    draws_after_each(Still(), *steps)
    assert counts == [5]


def test_a_window_that_fits_its_contents_appears_before_the_loop_sleeps():
    class Fitting(Still):
        def gui(self, imgui):
            if self.value:
                imgui.begin("Fitted", flags=imgui.WindowFlags.ALWAYS_AUTO_RESIZE)
                imgui.text("Hello")
                imgui.end()

        def update(self, dt):
            self.value += self.input.pressed("a")

    first, second = draws_after_each(Fitting(), lambda app, input: input.tap("a"), None)
    assert first > 0 == second


def test_panels_survive_a_change_of_device():
    frames = play(lambda app, input: input.tap("f2")).frames
    assert frames[1].color[ON_PANEL[::-1]].tolist() == PANEL
    assert frames[-1].color[:160, :200] == pytest.approx(frames[1].color[:160, :200].astype(int), abs=2)


def test_panels_survive_a_lost_device(simulator):
    simulator.fail("QueueSubmit", "ERROR_DEVICE_LOST", 4)
    app, created = Form(), []
    app.create_device_objects = lambda: created.append(1)
    frames = play(app=app).frames
    assert (len(created), frames[1].color[ON_PANEL[::-1]].tolist()) == (2, PANEL)
    assert all(np.array_equal(frame.color, frames[1].color) for frame in frames[2:])


def test_a_loss_in_the_middle_of_the_hook_is_survived():
    errors = [vr.DeviceLostError("lost")]

    def paint(imgui):
        begin_bare(imgui)
        imgui.push_id("open")
        if errors:
            raise errors.pop()
        imgui.get_window_draw_list().add_rect_filled((0, 0), (64, 48), packed(9, 8, 7))
        imgui.dummy((1, 1))
        imgui.pop_id()
        imgui.end()

    assert (painted(paint, 3) == (9, 8, 7, 255)).all()


def test_an_exception_in_the_hook_arrives_as_itself(capfd):
    error = KeyError("mine")

    def paint(imgui):
        imgui.begin("Open")
        imgui.begin_table("table", 2)
        raise error

    with pytest.raises(KeyError) as caught:
        painted(paint)
    assert (caught.value, error.__context__, capfd.readouterr()) == (error, None, ("", ""))
    with pytest.raises(RuntimeError, match="Missing End"):
        painted(lambda imgui: imgui.begin("Open"))
    assert play(lambda app, input: app.click(input, "button")).clicks == 1


def type_into(word):
    return play(lambda app, input: app.click(input, "text"), *[lambda app, input: input.type(word)] * 3).text


def test_apps_on_different_threads_keep_their_own_contexts():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(type_into, "abc")) == ["aaa", "bbb", "ccc"]


def test_an_app_can_run_inside_anothers_hook():
    words = []

    def paint(imgui):
        words.append(type_into("a"))
        words.append(imgui.get_io().display_size)

    painted(paint)
    assert words == ["aaa", Painting.size]
