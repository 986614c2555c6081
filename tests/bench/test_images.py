from contextlib import closing

import numpy as np
import pytest

from tools.bench import features, host, limits
from tools.bench.runner import Runner


def images(peer, workload):
    with closing(Runner(peer, workload)) as runner:
        runner.finish([])
    assert runner.result.failed == runner.result.skipped == ""
    return runner.first_image, runner.late_image


def share_unlike(first, second):
    """Of the pixels where either image shows something."""
    first, second = first[..., :3].astype(int), second[..., :3].astype(int)
    return (np.abs(first - second).max(-1) > 3).sum() / (first + second).any(-1).sum()


@pytest.mark.parametrize("workload", ["tiny", "moving"])
def test_vkrender_draws_what_bare_vulkan_draws(workload):
    ours, theirs = images("vkrender", workload), images("bare", workload)
    assert share_unlike(*theirs) > 0.3
    for our, their in zip(ours, theirs, strict=True):
        assert share_unlike(our, their) < 0.01


@pytest.mark.parametrize("workload", ["fill", "textured"])
def test_textures_match_bare_vulkan(workload):
    """By correlation, because broad highlights differ: only bare's are scaled by the light's cosine."""
    for ours, theirs in zip(images("vkrender", workload), images("bare", workload), strict=True):
        assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] >= 0.95


def test_a_peer_that_cannot_start_is_reported(capsys):
    with closing(Runner("absent", "tiny")) as runner:
        assert np.isnan(next(runner.slices()))
    assert "No module named 'tools.bench.peers.absent'" in runner.result.failed
    assert "Traceback" in capsys.readouterr().err


def test_a_peer_that_draws_in_software_is_not_timed_as_a_null_gpu(monkeypatch):
    if limits.platform() != limits.LAVAPIPE:
        pytest.skip("this needs lavapipe")
    monkeypatch.setenv("DRIVER_SHIM", "")
    monkeypatch.setenv("LP_NUM_THREADS", "2")
    with closing(Runner("vkrender", "tiny")) as runner:
        assert "fell back to software" in runner.result.failed


def change_by(build):
    colors = []
    for is_on in (True, False):
        trial = build(is_on)
        with trial.peer.renderer:
            colors.append(trial.draw(3).color)
    return share_unlike(*colors)


@pytest.mark.parametrize("feature", ["skinning", "shadows", "msaa", "transparency"])
def test_a_feature_shows_in_its_image(feature):
    assert change_by(features.FEATURES[feature][0]) > 0.01


def test_each_box_gets_a_texture_of_its_own():
    assert change_by(lambda is_on: features.textures(is_on, count=16)) > 0.5


def test_the_deep_scene_looks_like_the_flat_one():
    assert change_by(features.hierarchy) < 0.01


def test_uploads_are_counted_in_nodes():
    unchanged, one = host.uploads(rounds=2, nodes=500)
    assert unchanged.value == 0
    assert 1 <= one.value <= one.limit
