"""Every feature is recorded and submitted, within the device's real limits, formats and memory types."""

import math
import os

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import limit, record_calls
from tests.helpers import flat_scene, unlit
from tests.release import stored
from tests.release.scenes import SCENES
from tests.simulation import scenes

needs_shim = pytest.mark.skipif("DRIVER_SHIM" not in os.environ, reason="a real GPU would execute the commands")


@pytest.mark.parametrize("name", SCENES)
def test_a_scene_is_recorded_alike_from_code_and_from_its_released_pickle(renderers, name):
    frames = [case.draw(renderers(case.samples, case.transparency)) for case in (SCENES[name](), stored.load(name))]
    built, unpickled = (frame.stats for frame in frames)
    assert min(built.draw_calls, unpickled.draw_calls) > 0
    assert (built.triangles, built.nodes_drawn) == (unpickled.triangles, unpickled.nodes_drawn)


@pytest.mark.parametrize("build", [scenes.textures, scenes.crowd, scenes.lines_and_points])
def test_every_texture_format_and_kind_of_draw_is_recorded(renderers, build):
    assert renderers().render(*build(), ("color", "id")).stats.nodes_drawn >= 8


@pytest.mark.parametrize("samples", [2, 8, 16])
def test_a_sample_count_is_used_if_the_device_has_it_and_refused_if_not(samples):
    if limit("framebufferColorSampleCounts") & limit("framebufferDepthSampleCounts") & samples:
        with vr.Renderer(16, 16, samples=samples) as renderer:
            assert renderer.render(*scenes.layers()).stats.nodes_drawn == 3
    else:
        with pytest.raises(vr.DeviceError, match=f"cannot draw with {samples} samples"):
            vr.Renderer(16, 16, samples=samples)


def test_the_widest_image_is_drawn_and_a_wider_one_is_refused():
    widest = min(map(limit, ("maxImageDimension2D", "maxFramebufferWidth", "maxViewportDimensions[0]")))
    with vr.Renderer(widest, 2) as renderer:
        assert renderer.render(*scenes.layers()).color.shape == (2, widest, 4)
        with pytest.raises(vr.DeviceError, match=f"{widest:,}"):
            renderer.resize(widest + 1, 2)


def test_a_texture_over_the_limit_is_reduced(renderers):
    scene, camera = flat_scene()
    texels = np.zeros((1, limit("maxImageDimension2D") + 1, 3), np.uint8)
    scene.add(vr.shapes.plane(), unlit(texture=vr.Texture(texels)))
    with pytest.warns(RuntimeWarning, match="maxImageDimension2D"):
        assert renderers().render(scene, camera).stats.nodes_drawn == 1


def test_tables_grow_and_shrink_and_a_large_upload_is_staged(renderers):
    scene, camera = flat_scene()
    cloud = vr.Mesh(np.zeros((2_000_000, 3), np.float32), topology="points")
    group = scene.add(cloud, unlit())
    scene.add_many(vr.shapes.box(0.1), unlit(), np.zeros((12_000, 3)), parent=group)
    assert renderers().render(scene, camera).stats.uploaded_bytes > cloud.positions.nbytes
    scene.remove(group)
    assert renderers().render(scene, camera).stats.nodes_drawn == 0


@needs_shim
def test_scattered_edits_and_reused_commands_are_recorded(gpu, monkeypatch):
    scene, camera = flat_scene()
    nodes = scene.add_many(vr.shapes.box(0.1), unlit(), np.zeros((300, 3)))
    dispatches, bundles = (record_calls(monkeypatch, name) for name in ("CmdDispatch", "CmdExecuteCommands"))
    with vr.Renderer(8, 8) as renderer:
        for _ in range(6):
            nodes[::2].translate((0.01, 0, 0))
            renderer.render(scene, camera)
    assert len(dispatches) == 5
    assert bundles


def test_a_timestamp_that_was_not_written_is_a_missing_figure(renderers):
    scene, camera = scenes.layers()
    with vr.Profiler(warm_up=0) as profiler:
        frames = renderers().render(scene, camera), renderers().render_views(scene, camera, [camera.matrix] * 20)
    assert all(math.isnan(frame.stats.gpu_ms) for frame in frames)
    assert set(profiler.report.summary["totals"]) == {"frame", "CPU"}
