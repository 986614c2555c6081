"""Run each page's Python. A function that is named after a page then checks what the page says about the result."""

import ast
import functools
import io

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.classic import effect_files
from tests.manual.running import TUTORIAL, run_page, write_samples
from tools import manual
from tools.gallery import working_in
from vkrender.testing import assert_frame, assert_image

WITH_PYTHON = [page for page in manual.PAGES if manual.blocks(page, "python")]
CLAIMS = {}


def claims(check):
    CLAIMS[check.__name__.replace("_", "-")] = check


@pytest.mark.parametrize("page", [page for page in WITH_PYTHON if page != TUTORIAL], ids=manual.name_of)
def test_the_python_runs(page, tmp_path, x_server):
    """The tutorial is run by test_tutorial.py instead."""
    write_samples(tmp_path)
    names = run_page(page, tmp_path, x_server)
    if check := CLAIMS.get(page.stem.lower()):
        check(names, tmp_path)


def test_each_check_has_its_page():
    assert set(CLAIMS) <= {page.stem.lower() for page in WITH_PYTHON}


def is_python(text):
    try:
        return any(isinstance(node, ast.Call | ast.Import | ast.ImportFrom) for node in ast.walk(ast.parse(text)))
    except SyntaxError:
        return text.startswith(">>>")


@pytest.mark.parametrize("page", manual.PAGES, ids=manual.name_of)
def test_no_example_hides_under_another_label(page):
    for block in manual.blocks(page):
        assert block.language in (None, "python", "sh", "text", "toml", "glsl", "yaml", "json"), f"line {block.line}"
        if block.language in (None, "text") and page.parent.name != "api":  # Its signatures look like calls.
            assert not is_python(block.text), f"line {block.line}"


def check_image_test(test, folder, *fixtures):
    """An image test must fail until its image is stored, and pass afterwards."""

    def compare(frame, stored, update=False):
        assert_image(frame, folder / stored, update=update, failures=folder / "failures")

    with working_in(folder):
        with pytest.raises(AssertionError, match=test.__name__.removeprefix("test_")):
            test(*fixtures, compare)
        test(*fixtures, functools.partial(compare, update=True))
        test(*fixtures, compare)


@claims
def readme(names, folder):
    check_image_test(names["test_robot"], folder)


@claims
def rendering(names, folder):
    with Image.open(io.BytesIO(names["frame"]._repr_png_())) as image:
        assert np.array_equal(image.convert("RGBA"), names["frame"].color)
    assert vr.render(vr.shapes.box(), size=(8, 8), outputs=("depth",))._repr_png_() is None


@claims
def scenes(names, folder):
    assert names["pot"].parent is names["table"]
    assert len(names["swarm"]) == 50_000


@claims
def animation(names, folder):
    assert names["model"].animations == ["Survey", "Walk", "Run"]
    assert names["door"].position == pytest.approx((1, 0, 0))
    assert names["door"].rotation == pytest.approx((0, np.sin(np.pi / 8), 0, np.cos(np.pi / 8)))
    assert names["tent"].bounds[1, 1] == pytest.approx(1.5)


@claims
def apps(names, folder):
    assert len(names["frames"]) == 10
    assert not names["window"].is_open


@claims
def datasets(names, folder):
    assert len(names["dataset"]) == 12
    assert names["mask"].sum() == names["thing"]["area"]


@claims
def direct3d(names, folder):
    with Image.open(folder / "triangle.png") as image:
        (red, green, blue, _), corner = image.getpixel((320, 240)), image.getpixel((0, 0))
    assert (red, blue, corner) == (green, 0, (0, 0, 0x40, 255))
    assert red > 128


@claims
def effects(names, folder):
    assert names["material"].params["bands"] == 4
    (settings,), (vertex,) = (manual.blocks(manual.DOCS / "guides/effects.md", kind) for kind in ("toml", "glsl"))
    fragment = effect_files.fragment("sendColor(params.tint * params.strength * texture(ramp, surfaceUv()));")
    files = {"glow.vert": vertex.text, "glow.frag": fragment, "ramp.png": (folder / "bricks.png").read_bytes()}
    effect_files.write(folder, {"glow.toml": settings.text, **files})
    assert vr.Effect.load(folder / "glow.toml").parameters == {"strength": "float", "tint": "color", "ramp": "texture"}


@claims
def from_pyrender(names, folder):
    color, depth, mask = names["color"], names["depth"], names["mask"]
    side = 2 * round(200 * (0.5 / 2.5) / np.tan(np.pi / 6))  # The box's front face, in pixels.
    assert mask.sum() == side**2
    assert depth[mask] == pytest.approx(2.5, abs=1e-4)
    assert not depth[~mask].any()
    assert color[0, 0].tolist() == [255, 255, 255]
    assert color[200, 200].tolist() == pytest.approx((182, 99, 74), abs=8)  # As drawn by pyrender 0.1.45.


@claims
def geometry(names, folder):
    assert vr.quaternion.rotate(names["turn"], (0, 0, 1)) == pytest.approx((1, 0, 0))
    assert (names["path"].shape, names["pairs"].shape) == ((60, 4), (3, 3))
    assert names["hit"].tolist() == [True, False, False]
    assert names["translation"][0] == pytest.approx((0, 0.25, 0))


@claims
def measurements(names, folder):
    assert names["cloud"][:, 2] == pytest.approx(0.5, abs=1e-4)
    assert (names["x"], names["y"], names["depth"]) == pytest.approx((350, 174, 2))
    assert names["frame"].depth.shape == (8, 480, 640)


@claims
def sound(names, folder):
    assert names["mix"].shape == names["fly_past"].shape == (96_000, 2)
    (left, right), (first, last) = np.abs(names["mix"]).max(axis=0), np.abs(names["fly_past"]).reshape(2, -1, 2).sum(1)
    assert left > right
    assert (first.argmax(), last.argmax()) == (0, 1)


@claims
def testing(names, folder):
    with vr.Renderer(256, 256) as renderer:
        check_image_test(names["test_teapot"], folder, renderer)
        with working_in(folder):
            names["test_workbench"](renderer, functools.partial(assert_frame, update=True))
            sunken = renderer.render(*names["workbench"](-0.04), outputs=("color", "id"))
            with pytest.raises(AssertionError, match=r"(?s)workbench\.png.*workbench\.id\.png.*id 1, not id 2"):
                assert_frame(sunken, "images/workbench.png", shift=1)


@claims
def textures(names, folder):
    assert names["sky"].texture.is_cube
