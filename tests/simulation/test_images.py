"""Each simulated device draws what the plain driver draws, except as docs/reference/devices.md lists."""

import math

import numpy as np
import pytest

import vkrender as vr
from tests.app.driving import until
from tests.helpers import deep_scene, difference, unlit
from tests.simulation import scenes
from vkrender.gpu.adapters import choose
from vkrender.gpu.instance import release_shared

SIZE = (96, 72)
MEASUREMENTS = ("depth", "normal", "id")
DEVICES = {
    "least": ["be_discrete", "be_minimal"],
    "MoltenVK": ["be_discrete", "be_portable"],
}
# For each scene: the levels by which any pixel may differ, and how many pixels may differ by more.
ALLOWED = {
    "materials": (2, 4),  # mipmaps round differently, which a highlight on a normal map magnifies
    "textures": (2, 0),  # so do decoded blocks
    "crowd": (0, 0),
    "layers": (1, 4),  # peeling rounds at each blend, and may miss a sample where translucent faces meet
    "lines_and_points": (0, 4),  # a sample at the end of a line that is drawn as a quad
}


def become(simulator, device):
    name = choose(vr.devices(), None).name
    for step in DEVICES[device]:
        getattr(simulator, step)()
    simulator.report(deviceName=name.encode())  # by which we know to work round SwiftShader's faults


def draw_all():
    """One renderer draws them all, so memory that one scene has used goes to the next."""
    with vr.Renderer(*SIZE) as renderer:
        frames = {name: renderer.render(*getattr(scenes, name)(), ("color", *MEASUREMENTS)) for name in ALLOWED}
        return frames, renderer.render(*scenes.crowd(), "linear").linear


@pytest.fixture(scope="module")
def plain():
    return draw_all()


@pytest.fixture(scope="module")
def draw():
    """Its renderers are opened before any simulator is, so they are the plain driver's."""
    with vr.Renderer(*SIZE, samples=1) as single, vr.Renderer(*SIZE) as smooth:

        def draw(scene, camera, size, samples=1):
            renderer = single if samples == 1 else smooth
            renderer.resize(*size)
            return renderer.render(scene, camera)

        yield draw


@pytest.mark.parametrize("device", DEVICES)
def test_every_feature_is_drawn_alike(plain, simulator, device):
    become(simulator, device)
    (frames, linear), (plain_frames, plain_linear) = draw_all(), plain
    assert np.array_equal(linear, plain_linear)
    for name, frame in frames.items():
        expected, (levels, pixels) = plain_frames[name], ALLOWED[name]
        assert expected.color.std(axis=(0, 1))[:3].min() > 10, name
        assert np.count_nonzero(difference(frame, expected).max(axis=2) > levels) <= pixels, name
        for output in MEASUREMENTS:
            assert np.allclose(getattr(frame, output), getattr(expected, output), rtol=0, atol=1e-5), (name, output)
    release_shared()  # A GPU's instance is kept on purpose.
    assert (simulator.live_objects, simulator.live_bytes) == ({}, 0)


@pytest.mark.parametrize("device", DEVICES)
def test_many_views_and_edits_are_drawn_alike(draw, simulator, device):
    scene, camera = scenes.crowd()
    poses = np.tile(camera.matrix, (35, 1, 1))  # three batches, so the read-back memory is used again
    poses[:, 0, 3] = np.linspace(-1, 1, len(poses))
    become(simulator, device)
    with vr.Renderer(*SIZE, samples=1) as renderer:
        views = renderer.render_views(scene, camera, poses).color
        for index in (0, 17, 34):
            camera.matrix = poses[index]
            assert np.array_equal(views[index], draw(scene, camera, SIZE).color)
        scene.add_many(vr.shapes.box(0.05), unlit("red"), np.random.default_rng(1).uniform(-1, 1, (600, 3)))
        renderer.resize(33, 77)
        assert np.array_equal(renderer.render(scene, camera).color, draw(scene, camera, (33, 77)).color)


@pytest.mark.parametrize("device", DEVICES)
def test_a_window_shows_the_same(draw, simulator, desktop, device):
    scene, camera = scenes.crowd()
    expected = draw(scene, camera, SIZE, samples=4).color
    become(simulator, device)
    with vr.Window(*SIZE) as window:
        until(lambda: desktop.shows(expected), lambda: window.draw(scene, camera))
        assert np.array_equal(window.screenshot().color, expected)


@pytest.mark.parametrize(("device", "has_timestamps"), [("MoltenVK", True), ("least", False)])
def test_the_profiler_needs_no_timestamps(simulator, tmp_path, device, has_timestamps):
    become(simulator, device)
    stage = scenes.layers()
    with vr.Renderer(*SIZE) as renderer, vr.Profiler(warm_up=1) as profiler:
        stats = [renderer.render(*stage).stats for _ in range(3)]
    assert math.isnan(stats[-1].gpu_ms) != has_timestamps
    assert bool(profiler.report.summary["passes"]) == has_timestamps
    profiler.report.save_html(tmp_path / "profile.html")
    assert "nan" not in str(profiler.report).lower().split()


def test_anisotropy_is_lost_without_the_feature(simulator):
    def floor(anisotropy):
        scene, camera = deep_scene(eye=(0, -1.2, 0.2))
        stripes = vr.Texture(np.tile([[0.0, 0, 1, 1]], (64, 16)), anisotropy=anisotropy)
        scene.add(vr.shapes.plane(), unlit(texture=stripes))
        with vr.Renderer(*SIZE, samples=1) as renderer:
            return renderer.render(scene, camera).color

    blurred, sharp = floor(1), floor(8)
    simulator.be_minimal()
    assert not np.array_equal(blurred, sharp)
    assert np.array_equal(floor(8), blurred)
