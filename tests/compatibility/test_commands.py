"""The commands run on real files and in a window."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.app.driving import flat_scene, until
from tests.cli.samples import pixels
from vkrender import demos
from vkrender.doctor.checks import CHECKS


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore::vkrender.FileWarning")
@pytest.mark.parametrize(("pattern", "least"), [("gltf/**/*.gl*", 50), ("x/**/*.[xX]", 20), ("scenes/Sponza.glb", 1)])
def test_real_models_are_drawn_with_shadows_and_all_outputs(run, corpus, pattern, least):
    paths = sorted(corpus.glob(pattern))
    assert len(paths) >= least
    for index, path in enumerate(paths):
        outputs = f"-o {index}.png --depth {index}.npy --normal normal.npy --id id.npy"
        result = run(f"render --shadows --size 96x64 {outputs}", path)
        assert result.code == 0, f"{path}: {result.err}"
        assert pixels(f"{index}.png").shape[:2] == np.load(f"{index}.npy").shape == (64, 96)


@pytest.mark.filterwarnings("ignore:Running without sound")
@pytest.mark.parametrize("name", demos.DEMOS)
def test_a_demo_runs_in_a_window(run, desktop, name):
    assert run(f"demo {name} --frames 3 -o last.png") == (0, "", "")
    assert Path("last.png").is_file()


def test_a_window_is_resized_and_changes_its_device(desktop):
    scene, camera = flat_scene()
    with vr.Window(64, 48) as window:
        for size in ((64, 48), (90, 70)):
            window.size = size
            until(lambda size=size: window.draw(scene, camera).draw_calls and window.size == size, window.poll)
            window.use_device(window.device)
        assert window.screenshot().color.shape == (70, 90, 4)


@pytest.mark.skipif("DRIVER_SHIM" not in os.environ, reason="a real GPU should pass")
def test_the_doctor_fails_every_check_where_nothing_is_drawn(run):
    code, out, _ = run("doctor --check")
    assert code == 1
    failures = {name: line for name in CHECKS for line in out.splitlines() if line.startswith(f"  FAILED  {name}  ")}
    assert CHECKS.keys() - failures.keys() <= {"queries"}  # That one looks at no image.
    assert [line for line in failures.values() if not re.search("measured| reads ", line)] == []
