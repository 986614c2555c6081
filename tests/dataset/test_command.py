import sys

import numpy as np
import pytest

import vkrender as vr
from tests.dataset import jobs
from vkrender.cli import main


def test_the_command_makes_what_python_makes(models, tmp_path):
    options = "--views 3 --seed 5 --size 32x24 --fov 50 --elevation -20,30 --distance 2 --scatter --categories nodes"
    assert main(["dataset", *models, "-o", str(tmp_path / "a"), *options.split(), "--background", "transparent"]) == 0
    made = vr.make_dataset(
        models,
        tmp_path / "b",
        views=3,
        seed=5,
        size=(32, 24),
        fov_y=np.radians(50),
        elevation=np.radians([-20, 30]),
        distance=(2, 2),
        scatter=True,
        categories="nodes",
        background="transparent",
    )
    assert jobs.contents(tmp_path / "a") == jobs.contents(made.folder)
    assert made[0].color[0, 0, 3] == 0


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        ("--views 0", 2, "a whole number from 1"),
        ("--seed -1", 2, "--seed"),
        ("--elevation 30,10", 2, "a rising pair"),
        ("--elevation 91", 2, "from -90 to 90"),
        ("--distance 0,1", 2, "above 0"),
        ("--workers 2", 2, "add --ray"),
        ("--device nothing", 1, "No device fits"),
        ("absent.obj", 1, "absent.obj"),
        ("--ray duck.glb", 2, "HOST:PORT"),
        ("--ray", 1, "a job on Ray needs"),
    ],
)
def test_a_wrong_call_gets_one_line(models, tmp_path, capsys, monkeypatch, options, code, message):
    monkeypatch.setitem(sys.modules, "ray", None)
    assert main(["dataset", models[0], "-o", str(tmp_path / "out"), "--views", "1", *options.split()]) == code
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out" / "dataset.json").exists()
