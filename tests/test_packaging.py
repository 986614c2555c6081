"""The wheel, as a user gets it: built from the source distribution, and used far from the checkout."""

import importlib.metadata
import os
import re
import subprocess
import sys
import tarfile
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version
from trove_classifiers import classifiers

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
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    result = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert result.returncode == 0, result.stdout + result.stderr
    (wheel,) = folder.glob("vkrender-*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        archive.extractall(folder / "site")
    return folder / "site"


@pytest.fixture(scope="module")
def metadata(unpacked):
    return importlib.metadata.Distribution.at(*unpacked.glob("*.dist-info")).metadata


def test_both_distributions_pass_the_checks_of_a_package_index(unpacked, metadata):
    files = sorted(unpacked.parent.glob("vkrender-*"))
    result = subprocess.run(
        [sys.executable, "-m", "twine", "check", "--strict", *files], capture_output=True, text=True
    )
    assert (result.returncode, result.stdout.count("PASSED")) == (0, 2), result.stdout + result.stderr
    assert set(metadata.get_all("Classifier")) <= classifiers
    assert (metadata["License-Expression"], metadata["License-File"]) == ("MIT", "LICENSE")


def test_the_description_needs_no_clone_and_no_file_beside_it(metadata):
    description = metadata.json["description"]
    assert re.findall(r"\]\((?!https://)[^)]*\)", description) == []
    assert "`pip install vkrender`" in description
    assert "tools/run" not in description
    assert "examples/" not in description
    assert "import vkrender as vr" in description


def test_the_sdist_holds_the_manual_and_the_compiled_shaders_and_nothing_cached(unpacked):
    with tarfile.open(*unpacked.parent.glob("*.tar.gz")) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert {path.relative_to(ROOT).as_posix() for path in (ROOT / "docs").rglob("*.*")} <= names
    in_wheel = {path.relative_to(unpacked).as_posix() for path in unpacked.rglob("*.spv")}
    assert {name for name in names if name.startswith("vkrender/") and name.endswith(".spv")} == in_wheel
    hidden = [name for name in names if re.search(r"\.pyc$|(^|/)\.(?!gitignore|gitattributes)", name)]
    assert [name for name in hidden if not re.fullmatch(r"tests/release/.*/\.lock", name)] == []  # a stored data set's


def test_each_requirement_has_a_lower_bound_and_the_oldest_lock_is_at_it(metadata):
    pins = re.findall(r"^([\w-]+)==(\S+)", (ROOT / "tools/locks/oldest.txt").read_text("utf-8"), re.MULTILINE)
    requirements = list(map(Requirement, metadata.get_all("Requires-Dist")))
    for requirement in requirements:
        specifiers = [each for other in requirements if other.name == requirement.name for each in other.specifier]
        bounds = {Version(each.version) for each in specifiers if each.operator == ">="}
        locked = {Version(version) for name, version in pins if name == canonicalize_name(requirement.name)}
        assert bounds == locked, f"{requirement}: run tools/lock"


@pytest.mark.parametrize(
    ("system", "machine", "python", "decoders"),
    [
        ("linux", "x86_64", "3.14", {"dracopy", "opengl-basisu"}),
        ("linux", "x86_64", "3.15", {"dracopy"}),
        ("linux", "aarch64", "3.14", {"dracopy"}),
        ("darwin", "arm64", "3.14", {"dracopy", "opengl-basisu"}),
        ("darwin", "x86_64", "3.14", {"dracopy", "opengl-basisu"}),
        ("win32", "AMD64", "3.14", {"dracopy", "opengl-basisu"}),
        ("win32", "x86", "3.14", {"dracopy", "opengl-basisu"}),
        ("win32", "ARM64", "3.14", set()),
    ],
)
def test_a_plain_install_has_each_decoder_that_has_a_wheel(metadata, system, machine, python, decoders):
    environment = {"sys_platform": system, "platform_machine": machine, "python_version": python, "extra": ""}
    requirements = map(Requirement, metadata.get_all("Requires-Dist"))
    names = {canonicalize_name(each.name) for each in requirements if each.marker and each.marker.evaluate(environment)}
    assert names & {"dracopy", "opengl-basisu"} == decoders


def test_the_wheel_holds_every_shader_compiled(unpacked):
    compiled = {path.stem: path.read_bytes() for path in (unpacked / "vkrender/shading/spirv").glob("*.spv")}
    sources = {path.name for path in (ROOT / "shaders").rglob("*") if path.suffix in (".vert", ".frag", ".comp")}
    assert set(compiled) == sources | {"pbr-by-quads.frag", "phong-by-quads.frag"}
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
