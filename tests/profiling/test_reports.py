import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.profiling.made_up import profile

VERSION_1 = Path(__file__).with_name("version-1.json")


def test_percentiles_leave_out_the_warm_up():
    summary = profile(range(101), warm_up=[5000]).summary
    assert summary["totals"]["frame"] == pytest.approx({"p50": 50, "p95": 95, "p99": 99, "worst": 100})
    assert (summary["totals"]["CPU"]["worst"], summary["passes"]["opaque"]["worst"]) == (25, 75)


@pytest.mark.parametrize(
    ("shares", "gpu", "limit"),
    [
        ({"record": 0.2, "wait": 0.8}, 0.8, "GPU"),
        ({"app": 0.5, "cull": 0.2, "wait": 0.3}, 0.3, "CPU"),
        ({"record": 0.1, "present": 0.9}, 0.2, "display"),
        ({"record": 0.1, "present": 0.9}, 0.9, "GPU"),
        ({"record": 0.1, "wait": 0.9}, None, "GPU"),
    ],
)
def test_the_limit_is_whichever_is_busiest(shares, gpu, limit):
    assert f"The {limit} is the limit" in str(profile([10] * 3, shares, gpu))


def test_version_1_opens():
    loaded = vr.Profile.load(VERSION_1)
    medians = {name: spread["p50"] for name, spread in loaded.summary["totals"].items()}
    assert medians == {"frame": 9, "CPU": 1.5, "GPU": 6.5}
    assert (loaded.setup.size, loaded.warm_up[0].frame_ms, loaded.heaviest_nodes) == ((640, 480), 90, [("hull", 1200)])


def test_json_keeps_everything(tmp_path):
    saved = profile([1.1, 2.2], warm_up=[9], nodes=[("é", 5)], subject="\udcff.glb")
    saved.save_json(tmp_path / "a.json")
    assert vr.Profile.load(tmp_path / "a.json") == saved


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2.*upgrade"),
        ("vkrender profile", "other", "not a profile"),
        ('"frame_ms": 10', '"frame_ms": NaN', r"frames\[1\].frame_ms"),
        ('"opaque": 6', '"opaque": "6"', r"frames\[0\].passes.opaque"),
        ('"device"', '"card"', "setup.device is missing"),
        ('"frames": [', '"frames": [], "more": [', "no frames"),
        ('"frames": [', '"frames": [3,', r"frames\[0\]"),
        ('"frames": [', '"frames": ', "not JSON"),
    ],
)
def test_a_damaged_profile_is_refused_with_the_place(tmp_path, old, new, message):
    (path := tmp_path / "bad.json").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(vr.FileError, match=f"bad.json: .*{message}"):
        vr.Profile.load(path)


def test_the_trace_is_in_microseconds(tmp_path):
    profile([2, 3], warm_up=[10]).save_trace(tmp_path / "a.json")
    events = json.loads((tmp_path / "a.json").read_text())["traceEvents"]
    bars = [(event["name"], event["ts"], event["dur"]) for event in events if event["ph"] == "X"]
    assert bars == [("warm-up 0", 0, 10_000), ("frame 1", 10_000, 2000), ("frame 2", 12_000, 3000)]


class Page(HTMLParser):
    def __init__(self, made, path):
        super().__init__()
        self.tags, self.texts = [], []
        made.save_html(path)
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem != "script":  # tests/profiling/test_html_report.py checks the scripts.
            self.texts.append(data)


def test_names_are_escaped_in_the_html_report(tmp_path):
    name = '</title></svg><b id="x">Tom & Jerry\'s</b><!--'

    def page(text):
        made = profile([1, 2], subject=text, device=text, technique=text, nodes=[(text, 1)])
        return Page(made, tmp_path / "a.html")

    assert page(name).tags == page("plain").tags
    assert page(name).texts == [text.replace("plain", name) for text in page("plain").texts]
    assert not any({"src", "href"} & found.keys() for _, found in page(name).tags)


def test_the_plot_of_a_long_run_keeps_its_one_spike(tmp_path):
    times = np.ones(5000)
    times[1234] = 40
    lines = [found for tag, found in Page(profile(times), tmp_path / "a.html").tags if tag == "polyline"]
    heights = [float(point.split(",")[1]) for point in lines[0]["points"].split()]
    assert len(heights) < 2000
    assert heights.count(min(heights)) == 2


def noisy(seed, median, deviation, count=100):
    return np.random.default_rng(seed).lognormal(np.log(median), deviation, count)


@pytest.mark.parametrize(
    ("median", "deviation", "tolerance", "is_slower"),
    [(12, 0.02, 0.1, True), (12, 0.02, 0.3, False), (10.5, 0.001, 0.1, False), (12, 0.5, 0.1, False), (5, 0, 0, False)],
)
def test_a_slowdown_must_pass_both_the_tolerance_and_the_noise(median, deviation, tolerance, is_slower):
    before, after = profile(noisy(1, 10, deviation)), profile(noisy(2, median, deviation))
    assert after.compare(before, tolerance).is_slower is is_slower


@pytest.mark.parametrize("count", [3, 10, 100])
def test_noise_alone_is_hardly_ever_a_slowdown(count):
    runs = [profile(noisy(seed, 10, 0.3, count)) for seed in range(101)]
    assert sum(runs[index].compare(runs[index + 1], 0).is_slower for index in range(100)) <= 1


def test_a_few_hitches_neither_make_a_slowdown_nor_hide_one():
    hitches = 500 * (np.arange(100) % 20 == 0)
    before = profile(noisy(1, 10, 0.02))
    assert not profile(noisy(2, 10, 0.02) + hitches).compare(before).is_slower
    assert profile(noisy(2, 13, 0.02) + hitches).compare(before).is_slower


def test_one_frame_proves_nothing():
    assert "too few" in str(profile([100]).compare(profile([1] * 9)))


def test_a_comparison_tells_what_else_differs():
    assert profile([1, 1]).compare(profile([1, 1])).differences == []
    assert profile([1, 1], device="Another", size=(8, 8)).compare(profile([1, 1])).differences == [
        "The baseline differs in its device: A GPU then, Another now.",
        "The baseline differs in its size: 640×480 then, 8×8 now.",
    ]
