"""Recorded commands are reused while only buffers change, and never show anything stale."""

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import record_calls
from tests.helpers import centre, deep_scene, unlit
from tests.rendering.random_edits import Editor
from tests.rendering.test_random_edits import OUTPUTS, SIZE, differing, effect  # noqa: F401


def without_bundles(renderer):
    renderer._encoder._bundles.run = lambda slot, key, record: record(None)
    return renderer


@pytest.mark.parametrize(("seed", "samples", "without"), [(10, 1, ""), (11, 4, ""), (12, 1, "all")])
def test_every_edit_shows_as_it_does_without_bundles(monkeypatch, effect, seed, samples, without):  # noqa: F811
    """Each state is drawn three times, so that the next edit meets a bundle."""
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    editor, runs = Editor(seed, effect), record_calls(monkeypatch, "CmdExecuteCommands")
    settings = {"samples": samples, "transparency": "sorted"}
    with vr.Renderer(*SIZE, **settings) as bundled, without_bundles(vr.Renderer(*SIZE, **settings)) as plain:
        for step in range(50):
            edit = editor.edit()
            expected = plain.render(editor.scene, editor.camera, OUTPUTS)
            for _ in range(3):
                frame = bundled.render(editor.scene, editor.camera, OUTPUTS)
                assert differing(frame, expected) == [], (step, edit)
    assert len(runs) > 50


def boxes():
    scene, camera = deep_scene()
    nodes = scene.add_many(vr.shapes.box(0.5), vr.PhongMaterial(), [(x, 0, 0) for x in range(-9, 10)])
    light = scene.add(vr.PointLight(intensity=9), position=(0, 1, 3))
    return scene, camera, nodes, light


def test_no_draw_is_recorded_while_transforms_uniforms_and_the_camera_change(monkeypatch):
    scene, camera, nodes, light = boxes()
    scene.exposure = 2
    edits = [
        lambda: camera.translate((0.4, 0, 0)),
        lambda: nodes.translate((0, 0.1, 0)),
        lambda: nodes[9].translate((0, 99, 0)),
        lambda: light.translate((1, 0, 0)),
        lambda: scene.add(vr.PointLight(color="red"), position=(0, 0, 1)),
        lambda: setattr(nodes[0].material, "diffuse", "teal"),
        lambda: setattr(scene, "exposure", 3),
    ]
    with vr.Renderer(*SIZE) as bundled, without_bundles(vr.Renderer(*SIZE)) as plain:
        for _ in range(4):
            nodes.translate((0, 0.01, 0))  # The first upload makes a staging buffer.
            last = bundled.render(scene, camera).color
        passes = record_calls(monkeypatch, "CmdBeginRendering")
        for edit in edits:
            edit()
            expected, count = plain.render(scene, camera), len(passes)
            frame = bundled.render(scene, camera)
            assert len(passes) == count
            assert np.array_equal(frame.color, expected.color)
            assert frame.stats.draw_calls == expected.stats.draw_calls
            assert not np.array_equal(frame.color, last)
            last = frame.color


def test_a_scene_whose_commands_never_repeat_makes_no_bundle(monkeypatch):
    scene, camera = deep_scene()
    scene.add(vr.shapes.box(), unlit("red"))
    runs = record_calls(monkeypatch, "CmdExecuteCommands")
    with vr.Renderer(*SIZE) as renderer:
        for step in range(8):
            scene.background = (step / 8, 0, 0)
            assert centre(renderer.render(scene, camera)).tolist() == [255, 0, 0, 255]
    assert runs == []


def test_a_batch_of_views_reuses_its_bundles(monkeypatch):
    scene, camera, _, _ = boxes()
    poses = np.tile(camera.world_matrix, (150, 1, 1))
    poses[:, 0, 3] = np.linspace(-3, 3, 150)
    runs = record_calls(monkeypatch, "CmdExecuteCommands")
    with vr.Renderer(*SIZE) as bundled, without_bundles(vr.Renderer(*SIZE)) as plain:
        assert differing(*(each.render_views(scene, camera, poses, OUTPUTS) for each in (bundled, plain))) == []
    assert len(runs) > 50


def test_a_profile_times_the_passes_in_a_bundle(monkeypatch):
    scene, camera, _, _ = boxes()
    runs = record_calls(monkeypatch, "CmdExecuteCommands")
    with vr.Renderer(*SIZE) as renderer, vr.Profiler(warm_up=2) as profiler:
        for _ in range(7):
            renderer.render(scene, camera)
    assert len(runs) >= 3
    assert len(profiler.report.frames) >= 3
    for frame in profiler.report.frames:
        assert frame.passes.keys() - {"environment"} == {"upload", "clear", "opaque", "resolve", "read-back"}
        assert frame.techniques["phong"] > 0
