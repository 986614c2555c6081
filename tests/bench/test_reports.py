import numpy as np
import pytest

from tools.bench import measures, tables
from tools.bench.__main__ import parse
from tools.bench.comparison import add_ratios
from tools.bench.host import Figure
from tools.bench.runner import Result


def test_rivals_alternate_and_the_first_round_is_dropped():
    clock = iter(range(100))
    assert measures.take_turns(2, clock, clock) == [[2, 4], [3, 5]]


def test_match_catches_a_flipped_or_black_image():
    image = np.random.default_rng(0).integers(128, size=(64, 64, 3), dtype=np.uint8)
    scores = measures.matches([image, image, image * 2, image[::-1], image * 0])
    assert scores == pytest.approx([1, 1, 1, 0, 0], abs=0.05)


def test_the_tables_compare_with_the_fastest_peer_and_with_bare():
    results = [
        Result("many", "vkrender", rounds=[2, 4, 6], ms=4, first_s=3, rss_mb=150, match=0.99),
        Result("many", "bare", rounds=[1, 2, 3], ms=2, first_s=2, rss_mb=100),
        Result("many", "vtk", rounds=[80, 80, 80], ms=80, first_s=1, rss_mb=300),
        Result("many", "filly", rounds=[8, 16, 24], ms=16, first_s=1, rss_mb=200),
        Result("many", "f3d", skipped="too slow"),
    ]
    add_ratios(results)
    lines = tables.for_docs(results, [result.peer for result in results]).splitlines()
    assert "| workload | vkrender | bare | vtk | filly | f3d | x best | x bare | match |" in lines
    assert "| many | 4.00 | 2.00 | 80.00 | 16.00 | - | 0.25 | 2.00 | 0.99 |" in lines
    assert "| many | 3.00 / 150 | 2.00 / 100 | 1.00 / 300 | 1.00 / 200 | - | 1.50 | 1.50 |" in lines
    assert "- f3d on `many`, skipped: too slow" in lines


@pytest.mark.parametrize(("value", "verdict"), [(0.1, "met"), (0.11, "MISSED"), (float("nan"), "MISSED")])
def test_a_figure_is_judged_by_its_limit(value, verdict):
    assert Figure("share", value, limit=0.1).cells()[-1] == verdict


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--peers opengl", "unknown: 'opengl'"),
        ("features --workloads tiny", "choose from skinning"),
        ("--rounds 0", "at least 1"),
        ("host --json out.json", "--json is only for peers"),
    ],
)
def test_a_wrong_call_is_named(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse(arguments.split())
    assert message in capsys.readouterr().err
