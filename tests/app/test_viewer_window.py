"""The viewer in a real window."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.app.driving import PATIENCE, drive, until
from tests.formats.gltf_builder import Gltf
from vkrender.app.viewer.viewer import Viewer

SIZE = (320, 240)


@pytest.fixture
def own_model(tmp_path):
    gltf, teapot = Gltf(tmp_path), vr.shapes.teapot()
    orange = gltf.add("materials", pbrMetallicRoughness={"baseColorFactor": [1, 0.3, 0.1, 1], "metallicFactor": 0})
    gltf.shape(POSITION=teapot.positions, NORMAL=teapot.normals, indices=teapot.indices.ravel(), material=orange)
    return gltf.save()


@pytest.fixture
def helmet(corpus):
    return corpus / "gltf/DamagedHelmet/DamagedHelmet.glb"


@pytest.fixture
def viewer(own_model):
    viewer = Viewer(own_model)
    viewer.size = SIZE
    return viewer


@pytest.mark.parametrize(("model", "ending"), [("own_model", "Esc"), ("own_model", "Ctrl+C"), ("helmet", "Esc")])
def test_the_screen_agrees_with_render_and_the_program_ends_cleanly(desktop, request, model, ending):
    path = request.getfixturevalue(model)
    code = f"""if True:
        import signal, sys, vkrender as vr
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell ignores it in its background jobs
        vr.view(sys.argv[1], size={SIZE})
    """
    with subprocess.Popen([sys.executable, "-c", code, path], stderr=subprocess.PIPE, text=True) as process:
        try:
            expected = vr.render(path, size=SIZE).color
            until(lambda: desktop.shows(expected), lambda: time.sleep(0.01))
            if ending == "Ctrl+C":
                process.send_signal(signal.SIGINT)
            desktop.do("key Escape" if ending == "Esc" else "mousemove 9 9 mousemove 20 20")
            errors = process.communicate(timeout=PATIENCE)[1]
        finally:
            process.kill()
    outcome = (0, []) if ending == "Esc" else (-signal.SIGINT, ["KeyboardInterrupt"])
    assert (process.returncode, errors.splitlines()[-1:]) == outcome


def test_frames_and_screenshot(desktop, own_model, tmp_path):
    vr.view(own_model, size=SIZE, background="white", frames=3, screenshot=tmp_path / "last.png")
    with Image.open(tmp_path / "last.png") as saved:
        assert np.array_equal(saved.convert("RGBA"), vr.render(own_model, size=SIZE, background="white").color)


def test_a_drag_orbits_keys_fly_and_f1_shows_help(desktop, viewer):
    def azimuth():
        x, _, z = viewer.camera.position - viewer.state.preview.target
        return np.arctan2(x, z)

    def has_text():
        return (desktop.grab(SIZE)[:, :100] > 170).all(axis=2).sum() > 20

    def steps():
        start = azimuth()
        desktop.do("mousemove 100 100 mousedown 1 mousemove 160 100 mouseup 1")
        yield lambda: azimuth() == pytest.approx(start - np.pi / 4)
        for is_shown in (True, False):
            desktop.do("key F1")
            yield lambda is_shown=is_shown: has_text() == is_shown
        _, _, back, eye = viewer.camera.matrix[:3].T
        desktop.do("key Tab keydown w")
        yield lambda: (eye - viewer.camera.position) @ back > 0.1
        desktop.do("keyup w keydown Left")
        assert np.cross(eye - viewer.camera.position, back) == pytest.approx((0, 0, 0), abs=1e-9)
        yield lambda: np.cross(back, viewer.camera.matrix[:3, 2])[1] > 0.05
        desktop.do("keyup Left key alt+Return")
        yield lambda: viewer.size == (800, 600)

    drive(viewer, steps())


def count_frames(viewer, quiet_turns):
    """Return the frames drawn, their count at each call of `rests`, and `rests` itself."""
    frames, updates, render = [], [], viewer.render
    viewer.render = lambda: (frames.append(None), render())

    def rests():
        """Whether `quiet_turns` turns of the loop in a row have drawn nothing."""
        updates.append(len(frames))
        return len(updates) > quiet_turns and updates[-1 - quiet_turns] == updates[-1]

    return frames, updates, rests


def test_an_idle_viewer_draws_only_when_it_must(desktop, viewer, own_model):
    frames, updates, rests = count_frames(viewer, quiet_turns=3)

    def steps():
        yield rests
        drawn = len(frames)
        updates.clear()
        desktop.do("mousemove 50 50 mousemove 60 70")
        yield rests
        assert len(frames) == drawn
        desktop.do("windowsize", desktop.window(), 200, 300)
        expected = vr.render(own_model, size=(200, 300)).color
        yield lambda: desktop.shows(expected)
        with vr.Window(100, 100, title="cover"):
            pass
        yield lambda: desktop.shows(expected)
        own_model.write_bytes(own_model.read_bytes().replace(b"[1, 0.3, 0.1, 1]", b"[0, 0.3, 0.9, 1]"))
        repainted = vr.render(own_model, size=(200, 300)).color[:200]  # above the message that it was reloaded
        assert not desktop.shows(repainted)
        yield lambda: desktop.shows(repainted)

    drive(viewer, steps())


def test_an_idle_viewer_draws_nothing_with_the_inspector_open(desktop, viewer):
    pytest.importorskip("slimgui")
    frames, updates, rests = count_frames(viewer, quiet_turns=10)

    def steps():
        desktop.do("mousemove 160 130 click 1")
        yield lambda: viewer.state.selection.node is not None
        desktop.do("mousemove 50 120 key i")
        yield lambda: viewer._is_sidebar_open and not viewer._hud._wanted.notice
        yield rests
        drawn = len(frames)
        updates.clear()
        desktop.do("mousemove 60 70")
        yield rests
        assert len(frames) == drawn

    drive(viewer, steps())
