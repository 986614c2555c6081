import subprocess
import sys

import numpy as np
import pytest

import vkrender as vr
from tests.app.driving import flat_scene

START, END = ["accept", "setup", "create"], ["release", "cleanup"]
FRAME = ["update", "render"]


class Recording(vr.App):
    size, samples = (32, 24), 1

    def __init__(self, failing=None, error=None):
        self.calls, self.failing, self.error = [], failing, error

    def note(self, hook):
        self.calls.append(hook)
        if hook == self.failing:
            raise self.error

    def accept_device(self, info):
        self.note("accept")
        return True

    def setup(self):
        self.note("setup")
        self.scene, self.camera = flat_scene()

    def create_device_objects(self):
        self.note("create")

    def update(self, dt):
        self.note("update")

    def render(self):
        self.note("render")

    def release_device_objects(self):
        self.note("release")

    def cleanup(self):
        self.note("cleanup")


def is_square(frame):
    return frame.color[12, 16].tolist() == [51, 102, 153, 255]


@pytest.fixture(params=["simulated", "in a window"])
def run(request):
    if request.param == "simulated":
        return lambda app, frames: list(app.simulate(frames))
    request.getfixturevalue("desktop")
    return lambda app, frames: app.run(frames=frames)


def test_the_hooks_are_called_in_order(run):
    run(app := Recording(), 2)
    assert app.calls == START + 2 * FRAME + END


@pytest.mark.parametrize(
    ("hook", "error", "calls"),
    [
        ("setup", KeyError("mine"), START[:2]),
        ("create", KeyError("mine"), [*START, "cleanup"]),
        ("update", KeyboardInterrupt(), [*START, "update", *END]),
        ("render", KeyError("mine"), START + FRAME + END),
        ("release", KeyError("mine"), START + FRAME + END),
    ],
)
def test_an_exception_cleans_up_and_arrives_as_itself(run, hook, error, calls):
    with pytest.raises(type(error)) as caught:
        run(app := Recording(hook, error), 1)
    assert caught.value is error
    assert app.calls == calls
    assert app.window is None or not app.window.is_open


def test_a_lost_device_is_rebuilt_through_the_hooks(simulator, run):
    simulator.fail("QueueSubmit", "ERROR_DEVICE_LOST", 3)
    frames = run(app := Recording(), 4)
    assert "release create render" in " ".join(app.calls)
    assert [app.calls.count(hook) for hook in ("setup", "create", "update", "release", "cleanup")] == [1, 2, 4, 2, 1]
    assert frames is None or all(map(is_square, frames))


def test_a_device_that_keeps_being_lost_is_given_up(simulator, run):
    simulator.fail("QueueSubmit", "ERROR_DEVICE_LOST", lasting=True)
    with pytest.raises(vr.DeviceLostError) as caught:
        run(app := Recording(), 5)
    assert (app.calls.count("create"), app.calls[-2:]) == (3, END)
    assert (caught.value.__context__, simulator.live_objects) == (None, {})


def test_a_refused_device_is_named():
    app = Recording()
    app.accept_device = lambda info: False
    with pytest.raises(vr.DeviceError, match=r"Recording\.accept_device refused \w+"):
        list(app.simulate(1))
    assert app.calls == []


@pytest.mark.parametrize("rate", [30, 240])
def test_a_simulated_second_is_a_second(rate):
    class Flying(Recording):
        def update(self, dt):
            vr.FlyControls(self.camera).update(self.input, dt)

    frames = list((app := Flying()).simulate(rate, dt=1 / rate, script=lambda input, index: input.press("left")))
    assert (len(frames), app.time) == (rate, pytest.approx(1))
    assert vr.quaternion.to_axis_angle(app.camera.rotation)[1] == pytest.approx(0.3)


def test_escape_and_quit_and_leaving_the_iteration_all_end_the_run():
    escaped, quitting, left = Recording(), Recording(), Recording()
    assert len(list(escaped.simulate(9, script=lambda input, index: index == 2 and input.tap("escape")))) == 2
    assert len(list(quitting.simulate(9, script=lambda input, index: index == 1 and quitting.quit()))) == 2
    for index, _ in enumerate(left.simulate(9)):
        if index == 1:
            break
    assert escaped.calls == quitting.calls == left.calls == START + 2 * FRAME + END


def test_render_can_draw_another_scene():
    app = Recording()
    app.render = lambda: app.draw(*flat_scene("#ff8800"))
    (frame,) = app.simulate(1, size=(8, 6))
    assert (frame.color.shape, frame.color[3, 4].tolist(), app.size) == ((6, 8, 4), [255, 136, 0, 255], (8, 6))


def test_help_and_hud_come_and_go_and_stay_on_top():
    app = Recording()
    app.help_lines = ("A line of its own", "J\tJump")

    def script(input, index):
        if index in (1, 5):
            input.tap("f1")
            input.tap("f3")
        if index in (2, 4):
            app.scene.overlay.clear()
        if index == 3:
            app.scene.overlay.add_mesh([(0, 0), (2000, 0), (0, 2000)], color="red")

    before, shown, cleared, covered, _, after = (f.color for f in app.simulate(6, script=script, size=(640, 240)))
    for image in (shown, cleared, covered):
        is_text = (image[..., :3] > 200).all(axis=2)
        assert min(is_text[:, :320].sum(), is_text[:, 320:].sum()) > 50
    assert np.array_equal(after, before)


def test_sounds_keep_time_in_a_simulation():
    app, sound = Recording(), vr.Sound(np.zeros(1000), rate=2000)
    playing = [sound.is_playing for _ in app.simulate(3, dt=0.2, script=lambda _, i: i or app.scene.add(sound.play()))]
    assert playing == [True, True, False]


def test_wrong_calls_raise_at_once():
    with pytest.raises(ValueError, match="frames must be at least 1"):
        Recording().simulate(0)
    with pytest.raises(TypeError, match="script must be a function"):
        Recording().simulate(1, script={0: "w"})
    list((app := Recording()).simulate(1))
    with pytest.raises(ValueError, match="runs once"):
        app.run()


def test_without_a_display_the_error_points_to_render_and_glfw_is_never_imported():
    code = """if True:
        import sys, vkrender as vr
        from vkrender.app.display import has_display
        app = vr.App()
        try:
            app.run()
        except vr.DeviceError as error:
            print(error)
        print(has_display(), len(list(app.simulate(1, size=(4, 4)))), "glfw" in sys.modules)
    """
    message, facts = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert "no display" in message
    assert "vkrender render" in message
    assert "vr.render" in message
    assert facts == "False 1 False"
