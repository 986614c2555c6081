import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from tools.bench import __main__ as command
from tools.bench import limits, real
from tools.bench.peers import glb
from tools.bench.workloads import tiny


@pytest.fixture(autouse=True)
def _without_shim(monkeypatch):
    monkeypatch.delenv("DRIVER_SHIM", raising=False)


def refusal(capsys, arguments):
    with pytest.raises(SystemExit, match="2"):
        command.parse(arguments.split())
    return capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("peers a.glb", "only for real"),
        ("host --environment a.hdr", "only for real"),
        ("real absent.glb", "no such file: absent.glb"),
        ("shaders --workloads tiny", "not for shaders"),
        ("--driver radv-25", "needs the script"),
    ],
)
def test_arguments_that_do_not_apply_are_refused(capsys, arguments, message):
    assert message in refusal(capsys, arguments)


def test_a_null_gpu_has_its_own_limits_and_no_images(capsys, monkeypatch):
    monkeypatch.setenv("DRIVER_SHIM", "shim.so")
    assert limits.for_workload("textured", limits.platform()) == 0.2
    assert limits.for_model("Sponza", limits.platform()) is None
    assert "draws nothing" in refusal(capsys, "--driver radv-25 --png images")
    assert "same Mesa" in refusal(capsys, "--driver radv-22")
    assert command.parse(["shaders", "--driver", "radv-22:polaris10"]).suite == "shaders"


def test_real_takes_the_corpus_by_default(corpus):
    options = command.parse(["real"])
    assert [path.stem for path in options.files] == ["Sponza", "Foliage", "DamagedHelmet", "2CylinderEngine"]
    assert all(path.is_relative_to(corpus) for path in (*options.files, options.environment))


def test_real_times_a_file_at_each_setting(tmp_path, monkeypatch, capsys):
    """vkrender stands in for Filament, which the tests do not install."""
    (tmp_path / "boxes.glb").write_bytes(glb.encode(tiny()))
    Image.new("RGB", (8, 4), "gray").save(tmp_path / "sky.png")
    scenes = real.scenes
    monkeypatch.setattr(real, "scenes", lambda *both: {k: replace(v, size=(64, 36)) for k, v in scenes(*both).items()})
    monkeypatch.setattr(real, "_RIVALS", ("vkrender", "vkrender"))
    monkeypatch.setattr(limits, "for_model", lambda name, platform: 0.0)
    monkeypatch.chdir(tmp_path)
    arguments = "run real --environment sky.png boxes.glb --rounds 1 --markdown --png . --json figures.json"
    monkeypatch.setattr(sys, "argv", arguments.split())

    assert command.main() == 1
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[:2] + row[5:7] for row in rows] == [["boxes", setting, "0.00", "MISSED"] for setting in real.SETTINGS]
    assert len(json.loads((tmp_path / "figures.json").read_text())) == 2
    plain, full = (np.asarray(Image.open(f"boxes, {setting}.png")) for setting in real.SETTINGS)
    assert plain.shape == (36, 128, 3)
    assert plain.any()
    assert (plain != full).any()
