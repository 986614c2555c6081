import json
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.app.conftest import desktop, x_server  # noqa: F401
from tests.profiling.made_up import profile
from vkrender.cli import main
from vkrender.gpu.api import vk
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.context import Context
from vkrender.gpu.device import Device
from vkrender.gpu.instance import ValidationError


def square(side=1.0):
    corners = side * np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
    return vr.Mesh(corners, [(0, 1, 2), (0, 2, 3)])


@pytest.fixture
def view():
    scene = vr.Scene()
    scene.add(square(), vr.UnlitMaterial(color="red"), name="wall")
    scene.add(square(), vr.UnlitMaterial(color="red"), position=(0, 0, 50))
    return scene, scene.add(vr.PerspectiveCamera(), position=(0, 0, 5))


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(32, 24, samples=1, transparency="sorted") as made:
        yield made


@pytest.fixture
def calls(monkeypatch):
    """`calls(owner, name)` gives a list that receives the arguments of each call, which still goes through."""

    def watch(owner, name):
        seen, real = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: (seen.append(arguments), real(*arguments))[1])
        return seen

    return watch


def test_frames_are_counted_and_their_stages_add_up(renderer, view):
    with vr.Profiler(warm_up=2) as profiler:
        images = [renderer.render(*view).color for _ in range(5)]
    report = profiler.report
    assert np.array_equal(images[-1], renderer.render(*view).color)
    assert (len(report.warm_up), len(report.frames), report.setup.size) == (2, 3, (32, 24))
    assert report.heaviest_nodes == [("wall", 2), ("", 2)]
    assert report.warm_up[0].counts["uploaded_bytes"] > 0
    for frame in report.frames:
        assert [name for name, ms in frame.stages.items() if not ms] == ["present"]
        assert sum(frame.stages.values()) == pytest.approx(frame.frame_ms)
        assert frame.counts.pop("gpu_memory_bytes") >= 32 * 24 * 8
        assert frame.counts == {
            "draw_calls": 1,
            "triangles": 2,
            "nodes_drawn": 1,
            "nodes_culled": 1,
            "uploaded_bytes": 0,
            "pipelines_compiled": 0,
        }


def test_each_pass_and_technique_is_named_in_order(renderer, view):
    scene, camera = view
    scene.background = vr.Skybox(vr.Texture(np.ones((2, 4, 3))))
    scene.add(vr.DirectionalLight(shadows=True))
    scene.add(square(), vr.NormalMaterial(alpha_mode="blend"), position=(0, 0, 1))
    scene.overlay.add_text("text", (0, 0))
    with vr.Profiler() as profiler:
        renderer.render(scene, camera)
    (frame,) = profiler.report.frames
    assert list(frame.passes) == [
        "upload",
        "shadows",
        "clear",
        "opaque",
        "skybox",
        "translucent",
        "overlay",
        "read-back",
    ]
    assert list(frame.techniques) == ["unlit", "sky dome", "normals"]


def test_an_effect_goes_by_its_technique_however_often_it_is_drawn(renderer, view):
    scene, camera = view
    effect = vr.Effect.load(Path(vr.__file__).parent / "demos/glsl/tricks.toml")
    materials = vr.EffectMaterial(effect, "hologram"), vr.UnlitMaterial(color=(1, 1, 1, 0.5))
    for index in range(80):
        scene.add(square(), materials[index % 2], position=(0, 0, 0.1 + index / 50))
    with vr.Profiler(warm_up=1) as profiler:
        for _ in range(2):
            renderer.render(scene, camera)
    (frame,) = profiler.report.frames
    stretches = [event.ms for event in frame.events if event.name == "hologram"]
    assert len(stretches) == 40
    assert frame.techniques["hologram"] == pytest.approx(sum(stretches))


def test_many_views_are_one_frame(renderer, view):
    with vr.Profiler() as profiler:
        renderer.render_views(*view, [view[1].world_matrix] * 40)
    (frame,) = profiler.report.frames
    assert frame.counts["triangles"] == 80
    assert sum(event.name == "opaque" for event in frame.events) == 40


@pytest.mark.usefixtures("desktop")
def test_the_last_frames_of_a_window_are_measured_whether_it_is_open_or_closed(view):
    with vr.Window(32, 32, samples=1) as window:
        with vr.Profiler(warm_up=0) as left_open:
            for _ in range(4):
                window.draw(*view)
        with vr.Profiler(warm_up=0) as closed:
            for _ in range(4):
                window.draw(*view)
            window.close()
    for report in left_open.report, closed.report:
        assert report.setup.in_window
        assert ["opaque" in frame.passes for frame in report.frames] == [True] * 4


def test_misuse_is_explained_and_a_failure_ends_the_profiling():
    with pytest.raises(ValueError, match="only one"), vr.Profiler(), vr.Profiler():
        pass
    with vr.Profiler() as profiler, pytest.raises(ValueError, match="has ended"):
        _ = profiler.report
    with pytest.raises(ValueError, match="no frame"):
        _ = profiler.report


def test_the_spans_of_one_pass_are_summed_across_query_pools(renderer, view, monkeypatch):
    """The timestamps are made to read 0, 1, 2 and so on, in the order in which they were written."""
    written, write, read = [], vk.CmdWriteTimestamp, Device.read_queries

    def write_and_note(commands, stage, pool, query):
        written.append((pool, query))
        write(commands, stage, pool, query)

    def read_in_order(device, pool, first, count):
        assert len(read(device, pool, first, count)) == count
        return [written.index((pool, query)) for query in range(first, first + count)]

    def time_passes(viewports):
        written.clear()
        with vr.Profiler() as profiler:
            renderer.render(scene, [vr.Viewport(camera, 0, 0, 32, 24)] * viewports)
        return profiler.report.frames[0].passes

    scene, camera = view
    scene.add(square(0.5), vr.UnlitMaterial(color=(0, 1, 0, 0.5)), position=(0, 0, 1))  # Its pass separates the spans.
    renderer.render(scene, camera)
    monkeypatch.setattr(vk, "CmdWriteTimestamp", write_and_note)
    monkeypatch.setattr(Device, "read_queries", read_in_order)
    one, hundred = time_passes(1), time_passes(100)
    assert hundred["opaque"] == pytest.approx(100 * one["opaque"])
    assert len({pool for pool, _ in written}) > 2
    # The passes cover the whole frame, except for the few timestamps at its ends.
    ticks = sum(hundred.values()) * 1e6 / renderer._gpu.device.limits.timestampPeriod
    assert ticks == pytest.approx(len(written) - 2, abs=1.5)


def test_prefiltering_an_environment_is_a_pass_of_its_own(renderer, view):
    view[0].environment = vr.Texture(np.ones((2, 4, 3)))
    with vr.Profiler() as profiler:
        renderer.render(*view)
    assert "environment" in profiler.report.frames[0].passes


@pytest.mark.parametrize("renderdoc", ["0", "1"])
def test_without_a_profiler_software_writes_no_timestamp_and_only_renderdoc_labels(view, monkeypatch, calls, renderdoc):
    monkeypatch.setenv("VKRENDER_VALIDATE", "0")
    monkeypatch.setenv("ENABLE_VULKAN_RENDERDOC_CAPTURE", renderdoc)
    with vr.Renderer(8, 8, samples=1) as plain:
        plain._gpu.queue.submit()  # This ends the label that the constructor's uploads began.
        stamps = calls(vk, "CmdWriteTimestamp")
        begun, ended, named = (calls(plain._gpu.device.instance.labels, name) for name in ("begin", "end", "name"))
        plain.render(*view)
    assert not stamps
    labels = [text for _, text in begun]
    assert [text for text in labels if text != "upload"] == ["clear", "opaque", "unlit", "read-back"] * int(renderdoc)
    assert ("upload" in labels) == (renderdoc == "1")
    assert len(ended) == len(begun)
    assert {kind for _, kind, _, _ in named} == ({"image", "buffer", "pipeline"} if renderdoc == "1" else set())


def test_validation_calls_an_object_by_its_name():
    gpu = Context(validate=True)
    try:
        buffer = Buffer(gpu.allocator, 16, "device", name="The ledger")
        vk.CmdBindIndexBuffer(gpu.queue.commands.handle, buffer.handle, 0, vk.INDEX_TYPE_UINT32)
        with pytest.raises(ValidationError, match="The ledger"):
            gpu.queue.submit()
    finally:
        gpu.close()


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    return lambda words: (main(f"profile --size 16 --samples 1 {words}".split()), *capsys.readouterr())


def test_the_command_prints_and_writes(run):
    profile([1e6] * 9).save_json("slow.json")
    code, out, err = run("a.obj --frames 3 --warm-up 1 --json p.json --trace t.json --html p.html --baseline slow.json")
    assert (code, err) == (0, "")
    assert all(words in out for words in ("3 frames of 16×16", "p99", "opaque", "is the limit", "640×480 then"))
    assert len(vr.Profile.load("p.json").frames) == 3
    events = json.loads(Path("t.json").read_text())["traceEvents"]
    assert {"cull", "opaque", "frame 3"} <= {event["name"] for event in events}
    assert "<h1>a.obj</h1>" in Path("p.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("tolerance", "code"), [("10", 1), ("150%", 0)])
def test_the_command_fails_on_a_slowdown(run, monkeypatch, tolerance, code):
    profile([10] * 9).save_json("before.json")
    monkeypatch.setattr("vkrender.profiling.runs.measure", lambda *arguments: profile([20] * 9))
    result = run(f"swarm --baseline before.json --tolerance {tolerance}")
    assert (result[0], "10.000 ms to 20.000 ms" in result[2]) == (code, bool(code))


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("swam", 1, "swarm"),
        ("b.obj", 1, "b.obj"),
        ("a.obj --json a.obj", 2, "overwritten"),
        ("a.obj --json x --html ./x", 2, "their own"),
        ("a.obj --baseline a.obj", 1, "not JSON"),
        ("a.obj --tolerance -1", 2, "percentage"),
        ("a.obj --warm-up -1", 2, "from 0"),
        ("a.obj --window", 1, "no display"),
    ],
)
def test_a_wrong_call_gets_one_line(run, words, code, message):
    result, out, err = run(words)
    assert (result, out, err.count("\n"), message in err) == (code, "", 1, True)


def test_profiling_leaves_layers_of_glass_and_measurements_as_they_are(view):
    scene, camera = view
    for depth in (1, 2, 3):
        scene.add(square(0.3), vr.UnlitMaterial(color=(0, 1, depth / 3, 0.5)), position=(0, 0, depth))
    with vr.Renderer(16, 16) as exact:
        with vr.Profiler() as profiler:
            measured = exact.render(scene, camera, ("color", "depth"))
        plain = exact.render(scene, camera, ("color", "depth"))
    assert np.array_equal(measured.color, plain.color)
    assert np.array_equal(measured.depth, plain.depth)
    assert {"measurements", "translucent", "resolve"} <= profiler.report.frames[0].passes.keys()
