"""The wheel, as a user gets it: built from the source distribution, and used far from the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.cli.samples import RED, pixels, square
from tests.conftest import ROOT

# The console script, found as an installer finds it.
SCRIPT = """
import importlib.metadata, os, sys
import vkrender
assert vkrender.__file__.startswith(os.environ["PYTHONPATH"])
(script,) = importlib.metadata.distribution("vkrender").entry_points.select(group="console_scripts")
sys.exit(script.load()())
"""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    # The check of dependencies would ask for glslang where there is no glslc, although any compiler will do.
    command = [sys.executable, "-m", "build", "--no-isolation", "--skip-dependency-check", "--outdir", folder, ROOT]
    result = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert result.returncode == 0, result.stdout + result.stderr
    (wheel,) = folder.glob("vkrender-*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        archive.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_every_shader_compiled(unpacked):
    compiled = {path.stem: path.read_bytes() for path in (unpacked / "vkrender/shading/spirv").glob("*.spv")}
    assert set(compiled) == {path.name for path in (ROOT / "shaders").iterdir() if path.suffix in (".vert", ".frag")}
    assert {int.from_bytes(code[:4], "little") for code in compiled.values()} == {0x07230203}


def test_the_wheel_holds_the_headers_and_the_marker_of_types(unpacked):
    headers = {path.name for path in (unpacked / "vkrender/shading/include").iterdir()}
    assert headers == {path.name for path in (ROOT / "shaders/include").iterdir()}
    assert (unpacked / "vkrender/py.typed").is_file()
    assert {path.name.partition("-")[0] for path in unpacked.iterdir()} == {"vkrender", "pytest_vkrender.py"}


def test_the_wheel_draws_with_no_compiler(unpacked, tmp_path):
    environment = os.environ | {"PATH": str(tmp_path), "PYTHONPATH": str(unpacked)}
    command = [sys.executable, "-c", SCRIPT, "render", square(tmp_path / "a.glb"), "-o", "a.png", "--size", "16"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment)
    assert (result.returncode, result.stderr) == (0, "")
    assert tuple(pixels(tmp_path / "a.png")[8, 8]) == RED
