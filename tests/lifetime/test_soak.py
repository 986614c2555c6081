"""The soak's runs in short, judged on counts. Each has a new interpreter, where no other test's threads count."""

import pytest

from tests.lifetime.programs import run
from tools.soak.__main__ import main
from tools.soak.gauges import OBJECTS, RESIDENT
from tools.soak.runs import CHANGED, SLOWING

COUNTS = [OBJECTS, "device memory, bytes", "Vulkan objects", "threads", "file descriptors", CHANGED]

LEAKS = """
import os, threading
import vkrender as vr
from vkrender.gpu.buffers import Buffer
render, kept = vr.Renderer.render, []

def leak(renderer, scene, camera):
    kept.append(b"x" * (2 << 20))
    Buffer(renderer._gpu.allocator, 1024, "device", ("vertex",))
    os.open(os.devnull, os.O_RDONLY)
    threading.Thread(target=threading.Event().wait, daemon=True).start()
    scene.background = f"#{len(kept):02x}0000"
    return render(renderer, scene, camera)

vr.Renderer.render = leak
"""
ONE_ARRAY = """
import numpy, vkrender as vr
render, kept = vr.Renderer.render, []
vr.Renderer.render = lambda *arguments: kept.append(numpy.zeros(1)) or render(*arguments)
"""


def soak(name, rounds, planted=""):
    """The exit status, and for each measure its levels, figure, limit and verdict."""
    call = f"raise SystemExit(main(['{name}', '--rounds', '{rounds}', '--markdown']))"
    result = run(f"{planted}\nfrom tools.soak.__main__ import main\n{call}")
    assert result.stderr == f"{name} × {rounds}\n"
    rows = [line.strip("| ").split(" | ") for line in result.stdout.splitlines()[2:]]
    table = {measure: cells for _, measure, *cells in rows}
    assert result.returncode == any(cells[-1] == "MISSED" for cells in table.values())
    return table


def missed(table):
    return {measure: table[measure] for measure in COUNTS if table[measure][-1] != "met"}


@pytest.mark.parametrize(("name", "rounds"), [("churn", 40), ("scenes", 16), ("renderers", 6), ("frames", 100)])
def test_nothing_grows_and_the_image_stays(name, rounds):
    assert missed(soak(name, rounds)) == {}


def test_nothing_grows_in_a_window_that_is_resized(desktop):
    assert missed(soak("window", 140)) == {}


def test_each_planted_leak_is_measured_and_missed():
    table = soak("frames", 20, LEAKS)
    assert list(missed(table)) == COUNTS
    assert [int(table[measure][1]) for measure in COUNTS[1:5]] == [10 * 1024, 10, 10, 10]
    assert table[RESIDENT][-1] == "MISSED"
    assert SLOWING in table


def test_one_small_array_a_frame_is_found_and_named():
    table = soak("frames", 100, ONE_ARRAY)
    assert list(missed(table)) == [OBJECTS]
    assert "+50 ndarray" in table[OBJECTS][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["chum"], "choose from churn"), (["churn", "--rounds", "1"], "at least 2"), ([], "needs a display")],
)
def test_a_wrong_call_is_refused(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err
