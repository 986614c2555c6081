"""A wrong argument is refused before the device is touched, and passes run only for the outputs that need them."""

import numpy as np
import pytest

import vkrender as vr
from tests.app.conftest import desktop, x_server  # noqa: F401
from tests.drivers import record_calls
from tests.helpers import deep_scene


@pytest.fixture
def view():
    scene, camera = deep_scene()
    scene.add(vr.shapes.box(), vr.PhongMaterial())
    scene.add(vr.shapes.sphere(), vr.PbrMaterial(transmission=1), position=(1, 0, 0))
    scene.add(vr.DirectionalLight(shadows=True))
    return scene, camera


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(16, 16, samples=1) as renderer:
        yield renderer


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda renderer, scene, camera: renderer.render(scene, None), "camera must be a Node, not None"),
        (lambda renderer, scene, camera: renderer.render(camera, scene), "scene must be a Scene"),
        (lambda renderer, scene, camera: renderer.render(scene, camera.content), "camera must be a node"),
        (lambda renderer, scene, camera: renderer.render(scene, scene.nodes[1]), "holds a camera"),
        (lambda renderer, scene, camera: renderer.render(scene, []), "at least one viewport"),
        (lambda renderer, scene, camera: renderer.render(scene, vr.Viewport(camera, 9, 0, 9, 9)), "does not fit"),
        (lambda renderer, scene, camera: renderer.render(scene, camera, ["colour"]), "outputs"),
        (lambda renderer, scene, camera: renderer.render_views(scene, None, np.empty((0, 4, 4))), "camera must be"),
        (lambda renderer, scene, camera: renderer.render_views(scene, camera, [np.diag([0, 0, 0, 1])]), "zero"),
    ],
)
def test_a_wrong_argument_costs_the_next_frame_nothing(renderer, view, monkeypatch, call, words):
    expected = renderer.render(*view).color
    submits = record_calls(monkeypatch, "QueueSubmit")
    with pytest.raises((TypeError, ValueError), match=words):
        call(renderer, *view)
    assert not submits
    frame = renderer.render(*view)
    assert (len(submits), frame.stats.uploaded_bytes) == (1, 0)
    assert np.array_equal(frame.color, expected)


def test_a_wrong_argument_costs_a_window_nothing(desktop, view):  # noqa: F811
    with vr.Window(16, 16, samples=1) as window:
        window.draw(*view)
        with pytest.raises(TypeError, match="camera must be"):
            window.draw(view[0], None)
        assert window.draw(*view).uploaded_bytes == 0


@pytest.mark.parametrize(
    ("outputs", "expected"),
    [
        (["id"], {"measurements"}),
        (["linear"], {"shadows", "opaque", "transmissive"}),
        (["color", "depth"], {"shadows", "measurements", "opaque", "transmissive"}),
    ],
)
def test_only_the_passes_that_lead_to_the_outputs_run(renderer, view, outputs, expected):
    with vr.Profiler() as profiler:
        renderer.render(*view, outputs)
    assert profiler.report.frames[0].passes.keys() - {"upload", "clear", "read-back"} == expected
