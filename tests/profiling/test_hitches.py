"""Hitches, causes, zones and advice. Effects are planted large, and no test needs a frame to be fast."""

import asyncio
import gc
import json
import pickle
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.app.conftest import desktop, x_server  # noqa: F401
from tests.profiling.made_up import profile
from tools.gallery import run_example


@pytest.fixture
def view():
    scene = vr.Scene()
    scene.add(vr.shapes.box(), vr.PhongMaterial(), name="crate")
    return scene, scene.add(vr.PerspectiveCamera(), position=(0, 0, 5))


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(32, 24, samples=1, transparency="sorted") as made:
        yield made


def measure(renderer, view, step, frames=9, warm_up=2):
    with vr.Profiler(warm_up=warm_up) as profiler:
        for number in range(frames):
            step(number)
            renderer.render(*view)
    return profiler.report


def said(report, number, kind):
    (record,) = (each for each in report.warm_up + report.frames if each.number == number)
    return " ".join(str(cause) for cause in record.causes if cause.kind == kind)


def test_five_planted_stutters_are_named_at_their_frames(tmp_path):
    with vr.Profiler() as profiler:
        run_example("stutter", tmp_path)
    report = profiler.report
    assert [record.number for record in report.frames] == list(range(5, 60))
    assert '"car paint". It differs from the nearest earlier one in: clearcoat (on).' in said(report, 10, "pipeline")
    assert '4096×4096 texture in `texture` of the material "banner" was uploaded: 67.1 MB' in said(report, 20, "upload")
    assert said(report, 30, "shadows") == 'The shadow maps of the light "sun" were redrawn, because the light moved.'
    assert "generation 2" in said(report, 40, "gc")
    assert '"pathfinding"' in said(report, 50, "zone")
    for kind, number in (("pipeline", 10), ("upload", 20)):
        assert [each for each in range(5, 60) if said(report, each, kind)] == [number]
    assert [record.counts["pipelines_compiled"] for record in report.frames] == [0] * 5 + [1] + [0] * 49
    report.save_json(tmp_path / "a.json")
    assert vr.Profile.load(tmp_path / "a.json") == report


def test_hitches_are_the_long_frames_worst_first_in_the_apps_numbering():
    report = profile([10, 11, 50, 10, 14, 90, 10], warm_up=[500, 20])
    assert [(hitch.index, hitch.frame, hitch.ms) for hitch in report.hitches] == [(5, 7, 90), (2, 4, 50)]
    assert [(cause.kind, cause.ms) for cause in report.hitches[0].causes] == [("gpu", 0.75 * (90 - 11))]
    assert all(words in str(report) for words in ("worst frame is number 7", "Frame 7: 90.0 ms", "Frame 4: 50.0 ms"))
    assert profile([0.1, 0.1, 0.9]).hitches == []


def test_a_pipeline_is_counted_once(view):
    with vr.Renderer(8, 8, samples=1) as fresh:
        counts = [fresh.render(*view).stats.pipelines_compiled for _ in range(2)]
        view[0].add(vr.shapes.box(), vr.NormalMaterial())
        counts += [fresh.render(*view).stats.pipelines_compiled for _ in range(2)]
    assert counts == [1, 0, 1, 0]


def test_older_stats_and_profiles_gain_the_new_fields():
    old = b"cvkrender\nStats\n)\x81(N(Vdraw_calls\nI3\ndtb."
    assert (pickle.loads(old).draw_calls, pickle.loads(old).pipelines_compiled) == (3, 0)
    loaded = vr.Profile.load(Path(__file__).with_name("version-1.json"))
    assert (loaded.advice, loaded.frames[0].number, loaded.frames[0].causes, loaded.frames[0].zones) == ([], 1, [], {})


def test_a_damaged_cause_is_refused_with_its_place(tmp_path):
    profile([1, 2]).save_json(path := tmp_path / "a.json")
    path.write_text(path.read_text().replace('"causes": []', '"causes": [{"kind": "gc", "text": "", "ms": "x"}]'))
    with pytest.raises(vr.FileError, match=r"frames\[0\].causes\[0\].ms"):
        vr.Profile.load(path)


def test_the_innermost_zone_and_the_apps_own_time_are_causes(renderer, view, tmp_path):
    @vr.zone("physics")
    def step(number):
        with vr.zone("collisions"):
            time.sleep(0.3 * (number == 4))

    report = measure(renderer, view, lambda number: (step(number), time.sleep(0.3 * (number == 6))))
    assert said(report, 4, "zone").startswith('The zone "collisions", inside "physics", took')
    zones = report.frames[2].zones
    assert zones["physics"] >= zones["collisions"] >= 300
    assert max(cause.ms for cause in report.frames[4].causes if cause.kind == "app") > 200
    assert list(report.warm_up[0].zones) == ["physics", "collisions"]
    assert "collisions" in report.summary["zones"]
    report.save_trace(tmp_path / "a.json")
    events = json.loads((tmp_path / "a.json").read_text())["traceEvents"]
    assert sum(event["name"] == "collisions" for event in events) == 9


def test_a_zone_that_recurs_or_outlasts_frames_is_counted_once(renderer, view):
    zone = vr.zone("all")
    with vr.Profiler(warm_up=0) as profiler, zone, zone:
        for _ in range(3):
            renderer.render(*view)
    assert [record.zones["all"] for record in profiler.report.frames] == pytest.approx(
        [record.frame_ms for record in profiler.report.frames]
    )


def test_threads_share_a_zone_and_a_workers_zone_is_no_cause(renderer, view):
    work = vr.zone("loading")(time.sleep)

    def step(number):
        threads = [threading.Thread(target=work, args=(0.1,)) for _ in range(4 * (number == 5))]
        for action in ("start", "join"):
            for thread in threads:
                getattr(thread, action)()

    report = measure(renderer, view, step)
    assert [record.number for record in report.frames if record.zones] == [5]
    assert report.frames[3].zones["loading"] >= 400
    assert not said(report, 5, "zone")


def test_a_zone_changes_nothing_about_the_code_in_it(renderer, view):
    @vr.zone("waiting")
    async def later(value):
        await asyncio.sleep(0.02)
        return value

    assert (later.__name__, asyncio.run(later(3)), vr.zone("a")(abs)(-2)) == ("later", 3, 2)
    with vr.Profiler() as profiler:
        with pytest.raises(KeyError), vr.zone("failing"):
            raise KeyError
        asyncio.run(later(0))
        renderer.render(*view)
    assert profiler.report.frames[0].zones["waiting"] >= 19
    assert not any("Recorder" in repr(callback) for callback in gc.callbacks)
    with pytest.raises(TypeError, match="must be a string"):
        vr.zone(later)
    with pytest.raises(TypeError, match="generator"):
        vr.zone("a")(lambda: (yield))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda crate, sun: setattr(crate, "position", (0.1, 0, 0)), 'the node "crate" moved'),
        (lambda crate, sun: sun.rotate((1, 0, 0), 0.1), "the light moved"),
        (
            lambda crate, sun: crate.content.update(positions=crate.content.positions / 2),
            'at the node "crate" was edited',
        ),
        (lambda crate, sun: setattr(crate.material, "alpha_mode", "mask"), 'PhongMaterial at the node "crate" was'),
    ],
)
def test_what_outdated_the_shadows_is_named(renderer, view, change, reason):
    view[0].add(vr.shapes.box((4, 4, 0.1)), position=(0, 0, -2))
    sun = view[0].add(vr.DirectionalLight(shadows=True)).look_at((1, -1, -3))
    report = measure(renderer, view, lambda number: number == 5 and change(view[0].find("crate"), sun))
    assert reason in said(report, 5, "shadows")
    assert not said(report, 4, "shadows")


def test_uploads_in_every_frame_get_advice_and_others_none(renderer, view):
    crate = view[0].find("crate")
    assert measure(renderer, view, lambda number: crate.rotate((0, 1, 0), 0.1)).advice == []
    report = measure(renderer, view, lambda number: setattr(crate, "content", vr.shapes.box()))
    (advice,) = report.advice
    assert advice.startswith('The mesh of 24 vertices at the node "crate" is uploaded in every frame')
    assert advice in str(report)


def test_many_draws_that_differ_only_by_material_get_advice(renderer, view):
    for side in range(1, 151):
        view[0].add(vr.shapes.box(), vr.UnlitMaterial(texture=vr.Texture(np.zeros((side, 1, 3), np.uint8))))
    (advice,) = measure(renderer, view, lambda number: None, frames=4).advice
    assert advice.startswith("149 draw calls in a frame are not merged with the one before, because the material's tex")


class Mirrors(vr.App):
    size, samples = (16, 16), 1

    def setup(self):
        self.scene.add(vr.shapes.box())
        self.side = vr.Renderer(8, 4, samples=1)

    def update(self, dt):
        self.side.render(self.scene, self.camera)

    def render(self):
        self.draw(self.scene, self.camera)
        self.side.render(self.scene, self.camera)

    def cleanup(self):
        self.side.render(self.scene, self.camera)
        self.side.close()


def check_parts(report, size):
    assert (len(report.frames), report.setup.size) == (6, size)
    for record in report.frames:
        assert list(record.renders) == ["render 1, 8×4", "render 2, 8×4"]
        assert record.counts["triangles"] == 3 * 12
        assert sum(record.stages.values()) == pytest.approx(record.frame_ms)


def test_a_simulated_apps_offscreen_renders_are_parts_of_its_frames():
    with vr.Profiler(warm_up=0) as profiler:
        list(Mirrors().simulate(6))
    check_parts(profiler.report, (16, 16))


@pytest.mark.usefixtures("desktop")
def test_so_are_those_of_an_app_in_a_window_and_of_a_bare_window(view):
    with vr.Profiler(warm_up=0) as profiler:
        Mirrors().run(frames=6)
    check_parts(profiler.report, (16, 16))
    with vr.Window(32, 32, samples=1) as window, vr.Renderer(8, 4, samples=1) as side:
        with vr.Profiler(warm_up=0) as profiler:
            for _ in range(6):
                side.render(*view)
                side.render(*view)
                window.draw(*view)
        check_parts(profiler.report, (32, 32))
        assert len(measure(side, view, lambda number: None, frames=4, warm_up=0).frames) == 4
