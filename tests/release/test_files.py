"""The data sets and profiles that the releases wrote open whole."""

import json

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.release import attributes, stored

pytestmark = pytest.mark.parametrize("release", stored.RELEASES)

PASSES = {"upload", "shadows", "measurements", "clear", "opaque", "skybox", "transmissive", "translucent", "on top"}
PASSES |= {"overlay", "resolve", "read-back"}


def test_a_data_set_reads_as_its_files_say(release):
    folder = stored.HERE / release / "dataset"
    dataset = vr.Dataset(folder)
    assert (len(dataset), dataset.size) == (3, (64, 48))
    for index, sample in enumerate(dataset):
        record = json.loads((folder / f"samples/{index:06}.json").read_text())
        assert (sample.index, sample.objects) == (index, record["objects"])
        assert {key: getattr(sample, key).tolist() for key in "KRt"} == record["camera"]
        with Image.open(folder / f"color/{index:06}.png") as image:
            np.testing.assert_array_equal(sample.color, np.asarray(image), strict=True)
        with np.load(folder / f"depth/{index:06}.npz") as arrays:
            np.testing.assert_array_equal(sample.depth, arrays["depth"], strict=True)
        areas = {thing["id"]: thing["area"] for thing in sample.objects}
        assert dict(zip(*np.unique(sample.id[sample.id > 0], return_counts=True), strict=True)) == areas
    assert {thing["id"] for sample in dataset for thing in sample.objects} == {1, 300, 2**24 + 5}


def test_a_data_sets_cameras_and_depths_give_back_the_unit_box(release):
    for sample in vr.Dataset(stored.HERE / release / "dataset"):
        y, x = np.nonzero(sample.id == 1)
        in_camera = np.c_[x, y, np.ones(len(x))] @ np.linalg.inv(sample.K).T * sample.depth[y, x, None]
        assert len(x) > 50
        np.testing.assert_allclose(abs((in_camera - sample.t) @ sample.R).max(axis=1), 0.5, atol=1e-3)


def test_a_pickled_data_set_reads_its_folder(release, monkeypatch):
    monkeypatch.chdir(stored.HERE / release)
    found, dataset = stored.unpickle(release, "objects", "dataset"), vr.Dataset("dataset")
    expected = {"dataset": dataset, "unread": dataset[0], "read": dataset[1]}
    attributes.assert_alike(found, expected, release)
    attributes.assert_alike(list(found["dataset"]), list(dataset), release)


def assert_holds(actual, expected):
    """A later release may add keys, but keeps these."""
    if isinstance(expected, dict):
        for key in expected:
            assert_holds(actual[key], expected[key])
    elif isinstance(expected, list):
        for pair in zip(actual, expected, strict=True):
            assert_holds(*pair)
    else:
        assert actual == pytest.approx(expected)


@pytest.mark.parametrize("source", ["json", "pickle"])
def test_a_profile_keeps_every_figure_and_name(release, source, tmp_path):
    path = stored.HERE / release / "profile.json"
    written = json.loads(path.read_text())
    del written["version"]
    if source == "json":
        profile = vr.Profile.load(path)
    else:
        profile = stored.unpickle(release, "objects", "profile")["profiler"].report
    assert set(profile.summary["passes"]) >= PASSES
    assert_holds(profile.summary, written["summary"])
    assert profile.limit == written["limit"]

    profile.save_json(tmp_path / "again.json")
    assert_holds(json.loads((tmp_path / "again.json").read_text()), written)
    profile.save_html(tmp_path / "page.html")
    for text in (str(profile), (tmp_path / "page.html").read_text(encoding="utf-8")):
        assert all(name in text for name in PASSES)
    profile.save_trace(tmp_path / "trace.json")
    names = {event["name"] for event in json.loads((tmp_path / "trace.json").read_text())["traceEvents"]}
    assert names
    if source == "pickle":  # the JSON file keeps sums, not events
        assert names >= PASSES


def test_a_profile_is_a_baseline(release):
    profile = vr.Profile.load(stored.HERE / release / "profile.json")
    median = profile.summary["totals"]["frame"]["p50"]
    for comparison in (profile.compare(profile, 0.2), stored.unpickle(release, "objects", "profile")["comparison"]):
        assert (comparison.is_slower, comparison.tolerance, comparison.differences) == (False, 0.2, [])
        assert set(comparison.changes) == {"frame", "CPU", "GPU"}
        assert comparison.verdict in str(comparison)
        assert f"{median:.3f}" in str(comparison)
