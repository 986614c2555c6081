"""What holds for every demo."""

import ast
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.demos.looking import pixel_of
from tools.gallery import DOCS, WIDTH
from vkrender import demos
from vkrender.demos.captions import Captions


@pytest.mark.parametrize("name", demos.DEMOS)
def test_each_is_a_new_app_with_its_keys_listed_and_a_place_in_the_gallery(name):
    app = demos.create(name)
    assert isinstance(app, vr.App)
    assert app is not demos.create(name)
    assert {line.count("\t") for line in app.help_lines} == {1}
    assert f"(gallery/{name}.webp)" in (DOCS / "gallery.md").read_text(encoding="utf-8")
    with Image.open(DOCS / "gallery" / f"{name}.webp") as image:
        assert image.width == WIDTH


@pytest.mark.parametrize("name", ["shps", "procedural", ""])
def test_an_unknown_name_lists_the_known_ones(name):
    with pytest.raises(ValueError, match=f"no demo named '{name}'.*showcase, ships, lights"):
        demos.create(name)


def test_listing_the_demos_imports_none():
    code = "import sys, vkrender.demos; print([name for name in sys.modules if name.startswith('vkrender.demos.')])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_demos_use_only_public_names():
    for path in Path(demos.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module == "vkrender":
                assert {alias.name for alias in node.names} <= set(vr.__all__), path
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("vkrender"):
                assert node.module.startswith("vkrender.demos."), path
            elif isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                assert ast.unparse(node.value) == "self", path


def test_a_label_follows_its_point_and_hides_behind_the_camera():
    app = vr.App()
    captions = Captions(app, "footer")
    label = captions.label("here", (1, 0.5, -2))
    captions.update()
    assert label.visible
    assert label.position[::-1] == pytest.approx(pixel_of((1, 0.5, -2), app.camera, app.size), abs=1)
    app.camera.rotate((0, 1, 0), np.pi)
    captions.update()
    assert not label.visible


def test_the_teapot_example_is_lit_and_spins():
    app = runpy.run_path(str(DOCS.parent / "examples" / "teapot.py"))["Teapot"]()
    spout_ends = []
    for frame in app.simulate(2, dt=np.pi, size=(160, 120)):
        red, green, blue = frame.color[60, 80, :3]
        assert red > green > blue
        assert red > 120
        spout_ends.append(app.pot.matrix[0, 0])
    assert spout_ends == pytest.approx([-1, 1])
