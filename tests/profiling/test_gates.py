"""The gates, on profiles whose times are chosen."""

from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.profiling.made_up import profile
from vkrender.cli import main
from vkrender.profiling import machine

ALL = ("median", "p95", "counts")
EVERY_FIFTH = np.arange(100) % 5 == 0


def run(seed, factor=1, extra=0, delay=0, reference=0.2, **counts):
    """Return 100 frames of about 10 ms, in blocks of ten. Other processes cause `delay`, and the app causes `extra`."""
    delays = np.broadcast_to(delay, 100)
    times = np.random.default_rng(seed).lognormal(np.log(10 * factor), 0.03, 100) + extra + delays
    made = profile(times)
    for end in range(10, 101, 10) if reference else ():
        total, delayed = (float(values[end - 10 : end].sum()) for values in (times, delays))
        made.frames[end - 1].machine = {"block_ms": total, "delay_ms": delayed, "reference_ms": reference}
    for name, values in counts.items():
        for frame, value in zip(made.frames, np.broadcast_to(values, 100).tolist(), strict=True):
            frame.counts[name] = value
    return made


@pytest.mark.parametrize(
    ("before", "after", "median", "p95"),
    [
        ({}, {}, "passed", "passed"),
        ({}, {"factor": 1.3}, "failed", "failed"),
        ({}, {"extra": 200 * EVERY_FIFTH}, "passed", "failed"),
        ({"extra": 500 * (np.arange(100) == 7)}, {"extra": 200 * EVERY_FIFTH}, "passed", "failed"),
        ({}, {"extra": 200 * EVERY_FIFTH, "delay": 10}, "inconclusive", "failed"),
        ({}, {"extra": 200 * (np.arange(100) == 7)}, "passed", "passed"),
        ({}, {"delay": 10}, "inconclusive", "inconclusive"),
        ({}, {"delay": 30 * EVERY_FIFTH}, "passed", "inconclusive"),
        ({}, {"factor": 2, "delay": 5}, "failed", "failed"),
        ({"delay": 5}, {"factor": 1.3}, "inconclusive", "inconclusive"),
        ({}, {"factor": 1.5, "reference": 0.3}, "inconclusive", "inconclusive"),
        ({}, {"factor": 2, "reference": 0.3}, "failed", "failed"),
        ({}, {"reference": 0.1}, "passed", "passed"),
        ({"reference": None}, {"factor": 1.3}, "failed", "failed"),
        ({"reference": None}, {"delay": 10}, "inconclusive", "inconclusive"),
    ],
)
def test_time_gates_fail_only_for_what_the_app_did(before, after, median, p95):
    comparison = run(2, **after).compare(run(1, **before), gate=("median", "p95"))
    assert [result.outcome for result in comparison.gates] == [median, p95]
    assert comparison.is_slower is ("failed" in (median, p95))
    assert comparison.is_inconclusive is (not comparison.is_slower and "inconclusive" in (median, p95))
    assert ("inconclusive" in comparison.verdict) is comparison.is_inconclusive


def in_bursts(seed, slowed_blocks, extra=0):
    """Return a run in whose first blocks another guest slows frames by half, and the reference workload by more."""
    made = run(seed, extra=extra + 5 * (np.arange(100) < 10 * slowed_blocks))
    for block in range(slowed_blocks):
        made.frames[10 * block + 9].machine["reference_ms"] = 0.45
    return made


@pytest.mark.parametrize(
    ("before", "after", "extra", "outcome"),
    [(2, 8, 3, "failed"), (7, 7, 3, "failed"), (2, 8, 0, "inconclusive"), (2, 10, 0, "inconclusive")],
)
def test_the_fastest_frames_decide_where_the_machine_slows_in_bursts(before, after, extra, outcome):
    assert in_bursts(2, after, extra).compare(in_bursts(1, before)).gates[0].outcome == outcome


def test_slower_fastest_frames_do_not_fail_an_unchanged_median():
    assert not run(2).compare(run(1, extra=-8 * EVERY_FIFTH)).is_slower


@pytest.mark.parametrize(("cpu_ms", "is_slower"), [(100, False), (140, False), (200, True)])
def test_cpu_time_decides_where_load_could_explain_everything(cpu_ms, is_slower):
    before, after = run(1), run(2, delay=30)
    for made, ms in ((before, 100), (after, cpu_ms)):
        for frame in made.frames[9::10]:
            frame.machine["process_ms"] = ms
    assert after.compare(before).is_slower is is_slower


@pytest.mark.parametrize("count", [10, 30, 100])
def test_noise_alone_hardly_ever_fails_p95(count):
    runs = [profile(np.random.default_rng(seed).lognormal(2, 0.3, count)) for seed in range(101)]
    assert sum(runs[index].compare(runs[index + 1], gate="p95").is_slower for index in range(100)) <= 2


@pytest.mark.parametrize(
    ("name", "before", "after", "words"),
    [
        ("draw_calls", 10, 12, "draw calls per frame went from 10 to 12 (+20.0%)"),
        ("draw_calls", 10, 11, None),
        ("triangles", 1000, 2000, "triangles"),
        ("triangles", 2000, 1000, None),
        ("uploaded_bytes", 0, 500 * EVERY_FIFTH, "bytes uploaded per frame went from 0 to 100"),
        ("pipelines_compiled", 0, 1 * (np.arange(100) == 7), "pipelines compiled"),
        ("nodes_culled", 0, 50, None),
    ],
)
def test_counts_ignore_time(name, before, after, words):
    comparison = run(2, factor=5, **{name: after}).compare(run(1, **{name: before}), gate=["counts"])
    assert comparison.is_slower is bool(words)
    assert (words or "counts passed") in str(comparison)


def test_a_count_that_an_old_baseline_lacks_is_not_taken_for_zero():
    assert not run(2, pipelines_compiled=1).compare(run(1, reference=None), gate=ALL).is_slower


@pytest.mark.parametrize(("gate", "message"), [("p99", "p99"), ((), "at least one"), (3, "list of names")])
def test_a_wrong_gate_is_named(gate, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(1).compare(run(1), gate=gate)


def test_the_machine_is_stored(tmp_path):
    run(1, delay=3).save_json(tmp_path / "a.json")
    assert vr.Profile.load(tmp_path / "a.json").frames[9].machine["delay_ms"] == 30


def test_a_real_run_ends_with_a_block():
    scene = vr.Scene()
    camera = scene.add(vr.PerspectiveCamera())
    with vr.Renderer(8, 8) as renderer, vr.Profiler() as profiler:
        renderer.render(scene, camera)
    assert profiler.report.frames[-1].machine["reference_ms"] > 0


@pytest.mark.parametrize(
    ("others", "own", "stolen", "queued", "delay"),
    [(0, 20, 0, 50, 0), (90, 20, 0, 0, 0), (90, 20, 0, 30, 30), (90, 20, 25, 30, 55), (190, 120, 0, 150, 40)],
    ids=["our own threads", "another processor", "a rival", "a hypervisor", "we still ran"],
)
def test_the_delay_is_the_least_of_its_bounds(monkeypatch, others, own, stolen, queued, delay):
    clocks = iter([machine._Clocks(0, 0, {"1": 5, "ended": 99}), machine._Clocks(others, stolen, {"1": 5 + queued})])
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: {0, 1}, raising=False)
    monkeypatch.setattr(machine, "_cpu_time", lambda: 0)
    monkeypatch.setattr(machine, "_read_clocks", lambda processors: next(clocks))
    monkeypatch.setattr(machine, "_now", lambda: 0)
    monitor = machine.MachineMonitor()
    monkeypatch.setattr(machine, "_now", lambda: 100)
    monkeypatch.setattr(machine, "_cpu_time", lambda: own)
    assert monitor.end_block()["delay_ms"] == delay


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run(1).save_json("before.json")

    def call(words, **after):
        monkeypatch.setattr("vkrender.profiling.runs.measure", lambda *arguments: run(2, **after))
        return main(f"profile swarm {words}".split()), *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("words", "after", "code", "message"),
    [
        ("--baseline before.json", {"factor": 2}, 1, "slower"),
        ("--baseline before.json --gate median", {"factor": 2}, 3, "median failed"),
        ("--baseline before.json", {"extra": 200 * EVERY_FIFTH}, 0, "no slowdown"),
        ("--baseline before.json --gate median,p95", {"extra": 200 * EVERY_FIFTH}, 3, "p95 failed"),
        ("--baseline before.json --gate counts --gate p95", {"draw_calls": 9}, 3, "draw calls"),
        ("--baseline before.json --gate median", {"delay": 10}, 0, "inconclusive"),
        ("--baseline absent.json --gate median", {}, 1, "absent.json"),
        ("--baseline before.json --gate p99", {}, 2, "p99"),
        ("--gate median", {}, 2, "--baseline"),
    ],
)
def test_exit_codes(command, words, after, code, message):
    result, out, err = command(words, **after)
    assert result == code
    assert message in (err if code else out)


def test_a_failed_gate_still_writes_the_page(command):
    assert command("--baseline before.json --gate counts --html a.html", draw_calls=9)[0] == 3
    assert "counts failed" in Path("a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("damage", [lambda text: text[:500], lambda text: text.replace(": 0.2}", ': "x"}')])
def test_a_damaged_baseline_is_named_and_kept(command, damage):
    path = Path("before.json")
    path.write_text(damaged := damage(path.read_text()))
    code, _, err = command("--baseline before.json --json before.json --gate median")
    assert (code, "before.json" in err, path.read_text()) == (1, True, damaged)
