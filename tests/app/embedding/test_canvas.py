"""Apps in rendercanvas's offscreen canvas, which a test steps itself."""

import numpy as np
import pytest
from PIL import Image
from rendercanvas.offscreen import RenderCanvas

import vkrender as vr
from tests.app.embedding.probe import COLORS, Probe
from vkrender.app.embedding.event_queue import MAX_EVENTS, EventQueue


@pytest.fixture
def canvas():
    canvas = RenderCanvas(size=(40, 30), pixel_ratio=2)
    yield canvas
    canvas.close()


def tap(canvas, key):
    for kind in ("key_down", "key_up"):
        canvas.submit_event({"event_type": kind, "key": key})


def click(canvas, x, y, seconds):
    for kind in ("pointer_down", "pointer_up"):
        canvas.submit_event({"event_type": kind, "x": x, "y": y, "button": 1, "time_stamp": seconds})


def test_the_viewer_shows_what_render_draws(canvas):
    assert vr.view(vr.shapes.box(), canvas=canvas) is None
    assert np.array_equal(canvas.draw(), vr.render(vr.shapes.box(), size=(80, 60)).color)


def test_a_burst_of_events_loses_no_click_or_key(canvas, log):
    Probe(log.path).run(canvas=canvas)
    for x, seconds in ((5, 0), (5, 1), (20, 2), (20, 2.1)):
        click(canvas, x, 10, seconds)
    for key in ("n", "Escape", "N"):
        tap(canvas, key)
    *_, image = [canvas.draw() for _ in range(6)]
    clicks = [(each["mouse"], each["double_clicked"]) for each in log.having("pressed", "mouse_left")]
    assert clicks == [([10, 20], False), ([10, 20], False), ([40, 20], False), ([40, 20], True)]
    assert tuple(image[0, 0]) == (*COLORS[2], 255)


def test_a_flood_of_events_is_dropped_but_no_key_sticks():
    events, input = EventQueue(), vr.Input()
    events.add("press", "w")
    for _ in range(3 * MAX_EVENTS):
        events.add("text", "a")
    events.add("release", "w")
    events.feed(input)
    assert (len(input.text), input.released("w")) == (MAX_EVENTS - 1, True)


def test_an_idle_app_presents_nothing_until_it_is_resized(canvas, log, monkeypatch):
    Probe(log.path).run(canvas=canvas)
    presented = []
    monkeypatch.setattr(canvas, "_rc_present_bitmap", lambda data, **more: presented.append(data.shape))
    for size in ((40, 30), (40, 30), (40, 30), (10, 20)):
        canvas.set_logical_size(*size)
        canvas.draw()
    assert presented == [(60, 80, 4), (40, 20, 4)]


def test_a_second_app_replaces_the_first_and_closing_ends_it(canvas, log):
    Probe(log.path).run(canvas=canvas)
    Probe(log.path).run(canvas=canvas)
    assert len(log.having("cleaned")) == 1
    canvas.close()
    assert len(log.having("cleaned")) == 2
    with pytest.raises(ValueError, match="closed"):
        vr.App().run(canvas=canvas)


def test_frames_end_the_run_and_the_last_is_saved(canvas, log, tmp_path):
    Probe(log.path).run(canvas=canvas, frames=3, screenshot=tmp_path / "last.png")
    with Image.open(tmp_path / "last.png") as image:
        assert np.array_equal(image.convert("RGBA"), canvas.draw())
    assert (len(log.having("drawn")), len(log.having("cleaned"))) == (3, 1)


def test_an_error_in_a_hook_is_logged_and_ends_the_app(canvas, log, caplog):
    app = Probe(log.path)
    app.update = lambda dt: 1 / 0
    app.run(canvas=canvas)
    canvas.draw()
    canvas.draw()
    assert [record.exc_info[0] for record in caplog.records] == [ZeroDivisionError]
    assert len(log.having("cleaned")) == 1


def test_a_transparent_background_is_opaque_as_in_a_window(canvas):
    vr.view(vr.shapes.box(), background="transparent", canvas=canvas)
    assert canvas.draw()[..., 3].min() == 255


def test_pick_uses_the_canvas_pixels(canvas):
    app = vr.App()
    box = app.scene.add(vr.shapes.box())
    app.run(canvas=canvas)
    canvas.draw()
    assert app.pick(40, 30).node == box
    assert app.pick(2, 2) is None


def test_bad_arguments(canvas):
    with pytest.raises(TypeError, match="rendercanvas canvas"):
        vr.App().run(canvas="qt")
    with pytest.raises(ValueError, match="not both"):
        vr.App().run(canvas=canvas, serve=0)
