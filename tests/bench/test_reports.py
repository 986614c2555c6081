import numpy as np
import pytest

from tools.bench import limits, measures, tables
from tools.bench.comparison import add_limit, add_ratios
from tools.bench.host import Figure
from tools.bench.runner import Result
from tools.bench.workloads import WORKLOADS


def test_rivals_alternate_and_the_first_round_is_dropped():
    clock = iter(range(100))
    assert measures.take_turns(2, clock, clock) == [[2, 4], [3, 5]]


def test_a_figure_that_is_not_a_number_misses_its_limit():
    assert [Figure("share", value, limit=0.1).is_missed for value in (0.1, 0.11, float("nan"))] == [False, True, True]


def test_match_catches_a_flipped_or_black_image():
    image = np.random.default_rng(0).integers(128, size=(64, 64, 3), dtype=np.uint8)
    scores = measures.matches([image, image, image * 2, image[::-1], image * 0])
    assert scores == pytest.approx([1, 1, 1, 0, 0], abs=0.05)


def test_the_ratios_are_against_the_fastest_other_library_and_against_bare():
    results = [
        Result("many", "vkrender", rounds=[2, 4, 6], ms=4),
        Result("many", "bare", rounds=[1, 2, 3], ms=2),
        Result("many", "vtk", rounds=[80, 80, 80], ms=80),
        Result("many", "filly", rounds=[8, 16, 24], ms=16),
        Result("many", "f3d", skipped="too slow"),
    ]
    add_ratios(results)
    assert (results[0].x_best, results[0].x_bare) == pytest.approx((4 / 16, 4 / 2))


def judged(ours, platform, rivals=("vtk", "panda3d", "threepp", "filly"), failed=""):
    """vkrender's result on `moving`, and its row in the docs, where each rival takes 10 ms."""
    results = [Result("moving", "vkrender", rounds=[ours], ms=ours)]
    results += [Result("moving", rival, rounds=[10], ms=10) for rival in rivals]
    results[-1].failed = failed
    add_ratios(results)
    add_limit(results, platform)
    return results[0], tables.for_docs(results, ["vkrender"]).splitlines()[4]


@pytest.mark.parametrize(
    ("platform", "cells"),
    [(limits.LAVAPIPE, "0.45 | MISSED"), (limits.HOST_SHARE, "0.80 | met"), (None, "- | -")],
)
def test_a_ratio_is_judged_by_the_limit_of_its_platform(platform, cells):
    result, row = judged(6, platform)
    assert row == f"| moving | 6.00 | 0.60 | {cells} | - | - |"
    assert result.is_missed == ("MISSED" in cells) == ("MISSED" in tables.line(result))


def test_no_limit_is_met_unless_every_rival_ran():
    assert "met" in judged(1, limits.LAVAPIPE)[1]
    assert "met" not in judged(1, limits.LAVAPIPE, rivals=["vtk"])[1]
    assert "met" not in judged(1, limits.LAVAPIPE, failed="exit 1")[1]


def test_every_workload_and_model_has_a_limit():
    assert list(limits.WORKLOADS) == list(WORKLOADS)
    assert [limits.for_model(name, limits.LAVAPIPE) for name in ("Foliage", "any other")] == [1.0, 0.45]
