import numpy as np
from numpy.testing import assert_allclose

import vkrender as vr
from tests.app.driving import flat_scene, until
from tests.helpers import to_srgb


def test_a_gpu_times_each_frame_with_two_timestamps(simulator):
    simulator.be_discrete()
    with vr.Renderer(8, 8) as renderer:
        times = [renderer.render(*flat_scene()).stats.gpu_ms for _ in range(3)]
    assert simulator.calls["CmdWriteTimestamp"] == 2 * 3
    assert min(times) > 0


def test_nothing_reads_a_timestamp_on_a_software_driver_where_that_waits_for_all_work(simulator, desktop):
    scene, camera = flat_scene()
    with vr.Renderer(8, 8) as renderer, vr.Window(16, 16) as window:
        frames = renderer.render(scene, camera), renderer.render_views(scene, camera, [camera.matrix] * 40)
        until(lambda: simulator.calls["QueuePresentKHR"] > 3, lambda: window.draw(scene, camera))
    assert min(frame.stats.gpu_ms for frame in frames) > 0
    assert not simulator.calls["GetQueryPoolResults"]


def test_a_timestamp_that_was_not_written_is_a_missing_figure(simulator):
    simulator.be_discrete()
    simulator.drop_queries()
    scene, camera = flat_scene()
    with vr.Renderer(8, 8) as renderer:
        frames = renderer.render(scene, camera), renderer.render_views(scene, camera, [camera.matrix] * 20)
    assert np.isnan([frame.stats.gpu_ms for frame in frames]).all()
    assert frames[0].color[4, 4].tolist() == [51, 102, 153, 255]


def test_frames_without_timestamps_do_not_count_as_taking_no_time(simulator, tmp_path):
    simulator.be_discrete()
    scene, camera = flat_scene()
    with vr.Renderer(8, 8) as renderer, vr.Profiler(warm_up=0) as profiler:
        renderer.render(scene, camera)
        simulator.drop_queries()
        for _ in range(4):
            renderer.render(scene, camera)
    report = profiler.report
    assert [bool(frame.passes) for frame in report.frames] == [True] + [False] * 4
    assert report.summary["totals"]["GPU"]["p50"] == report.frames[0].gpu_ms > 0
    assert report.summary["passes"]["opaque"]["p50"] == report.frames[0].passes["opaque"]
    report.save_html(tmp_path / "report.html")
    report.save_json(tmp_path / "report.json")
    assert vr.Profile.load(tmp_path / "report.json").summary == report.summary


def test_transparency_stays_exact_without_occlusion_queries(simulator, monkeypatch):
    monkeypatch.setenv("VKRENDER_WITHOUT", "fragmentStoresAndAtomics")  # Only depth peeling asks for any.
    simulator.drop_queries()
    scene, camera = flat_scene(color="black")
    # One mesh holds five layers, nearest first, so only peeling can put them in order.
    corners = [(x, y, z) for z in (0.5, 0.4, 0.3, 0.2, 0.1) for x, y in ((-9, -9), (9, -9), (0, 9))]
    colors = np.repeat([(1, 0, 0, 0.5), *[(0, 1, 0, 0.5)] * 3, (0, 0, 1, 0.5)], 3, axis=0)
    scene.add(vr.Mesh(corners, colors=colors), vr.UnlitMaterial(alpha_mode="blend"))
    with vr.Renderer(8, 8, samples=1) as renderer:
        color = renderer.render(scene, camera).color[4, 4, :3]
    assert_allclose(color, to_srgb([1 / 2, 1 / 4 + 1 / 8 + 1 / 16, 1 / 32]), atol=2)
