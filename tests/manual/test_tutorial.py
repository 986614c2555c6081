"""Runs the code of docs/tutorial.md, and checks that its images show what the text says."""

import numpy as np
import pytest
from PIL import Image

from tests.demos.looking import RED, YELLOW, middle, painted, pixel_of
from tests.manual.running import TUTORIAL, run_page
from tools.gallery import DOCS
from vkrender.demos.ships import ship_mesh

SIZE = (480, 300)
BACKGROUND = [0x1C, 0x22, 0x30]


def read(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB")).astype(int)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tutorial")


@pytest.fixture(scope="module")
def names(folder, x_server):
    return run_page(TUTORIAL, folder, x_server)


@pytest.fixture(scope="module")
def images(folder, names):
    return {path.stem: read(path) for path in folder.glob("*.png")}


def test_the_triangle_has_its_area_and_its_corners_colours(images):
    image, metre = images["triangle"], 150 / np.tan(np.pi / 8) / 3
    assert (image != BACKGROUND).any(axis=2).sum() == pytest.approx(2 * metre**2, rel=0.02)
    assert [image[place].argmax() for place in ((260, 135), (260, 345), (50, 240))] == [0, 1, 2]


def test_the_teapot_is_orange_and_lit_from_the_left(images):
    left, right = images["light"][150, 195], images["light"][150, 270]
    assert left[0] > left[1] > left[2]
    assert left[0] > right[0] + 40
    assert images["light"][290, 240].tolist() == BACKGROUND


def test_the_floors_squares_alternate(images, names):
    height = names["floor"].position[1]
    reds = [images["texture"][pixel_of((x, height, 0.75), names["camera"], SIZE)][0] for x in (-0.75, -0.25, 0.25)]
    assert reds[0] == reds[2]
    assert abs(reds[0] - reds[1]) > 100


@pytest.mark.parametrize(("name", "x"), [("parents", -1), ("window", 1)])
def test_the_bubble_turns_with_the_teapot(images, names, name, x):
    here, opposite = (images[name][pixel_of((side, 0.5, 0), names["camera"], SIZE)] for side in (x, -x))
    assert here.argmax() == 1
    assert opposite.tolist() == BACKGROUND


def test_the_ships_are_the_demos_and_only_the_yellow_one_has_turned(images, names):
    hull, demo = names["hull"], ship_mesh()
    assert np.array_equal(hull.positions[hull.primitives], demo.positions[demo.primitives])
    assert np.cross(hull.normals, demo.normals) == pytest.approx(0, abs=1e-6)
    yellow, red = painted(images["ships"], YELLOW), painted(images["ships"], RED)
    assert middle(yellow)[0] < 0.35 < 0.65 < middle(red)[0]
    # Unturned, they would be mirror images.
    assert (yellow[:, ::-1] != red).sum() > red.sum() / 3


def test_the_page_shows_the_images_that_its_code_draws(images):
    page = TUTORIAL.read_text(encoding="utf-8")
    assert len(images) == page.count("![")
    for name, image in images.items():
        assert f"(gallery/tutorial-{name}.webp)" in page
        assert np.abs(read(DOCS / "gallery" / f"tutorial-{name}.webp") - image).mean() < 2, name
