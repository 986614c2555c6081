"""Run the tutorial, and check that its results are what the text says."""

import shutil

import numpy as np
import pytest
from PIL import Image

from tests.demos.looking import pixel_of
from tests.manual.running import TUTORIAL, run_page
from tools import manual

SIZE = (480, 300)
BALL = np.array([-0.9, 0.3, 0.2])


def read(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB")).astype(int)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    shutil.copytree(manual.ROOT / "examples", folder / "examples")
    return folder


@pytest.fixture(scope="module")
def names(folder, x_server):
    return run_page(TUTORIAL, folder, x_server)


@pytest.fixture(scope="module")
def images(folder, names):
    return {path.stem: read(path) for path in folder.glob("*.png")}


@pytest.fixture(scope="module")
def color_at(images, names):
    return lambda name, point: images[name][pixel_of(point, names["camera"], SIZE)]


def test_the_robots_body_casts_a_shadow_along_the_light(color_at):
    # The light travels along (1, -2, -1), and the body's centre is 0.58 m above the floor.
    shadowed, lit = color_at("scene", (0.4, 0, -0.29)), color_at("scene", (-0.8, 0, 0.5))
    assert shadowed[0] == pytest.approx(137, abs=2)  # This is the ambient 0.25 in sRGB.
    assert lit[0] > 230


def test_the_floors_squares_alternate(color_at):
    reds = [color_at("materials", (x, 0, 0.75))[0] for x in (-0.75, -0.25, 0.25)]
    assert reds[0] == pytest.approx(reds[2], abs=3)
    assert abs(reds[0] - reds[1]) > 100


def test_the_balloon_rises_with_the_arm(color_at):
    # One second into the clip, the arm has turned by 2.2 radians about the shoulder.
    balloon = (0.29 + 0.66 * np.sin(2.2), 0.72 - 0.66 * np.cos(2.2), 0)
    assert color_at("materials", balloon).tolist() == [0x1C, 0x22, 0x30]
    red, green, blue = color_at("animation", balloon)
    assert red > blue > green


def test_the_balls_pixels_lie_on_the_ball(names):
    eye, axis = np.array([0, 1.5, 3.2]), np.array([0, -0.95, -3.2]) / np.hypot(0.95, 3.2)
    assert names["nearest"] == pytest.approx((BALL - eye) @ axis - 0.3, abs=0.003)
    assert f"# {names['nearest']:.2f} m" in TUTORIAL.read_text("utf-8")
    assert np.linalg.norm(names["cloud"] - BALL, axis=1) == pytest.approx(0.3, abs=0.003)


def test_holding_d_for_a_second_turns_the_robot_round(names):
    list(names["Turntable"]().simulate(2, dt=0.5, script=lambda input, _: input.press("d"), size=(16, 16)))
    assert names["robot"].matrix[2, 2] == pytest.approx(-1)


def test_the_page_shows_the_images_that_its_code_draws(images):
    shown = {link for link in manual.links(TUTORIAL) if link.endswith(".webp")}
    assert shown == {f"gallery/tutorial-{name}.webp" for name in images}
    for name, image in images.items():
        assert np.abs(read(manual.DOCS / "gallery" / f"tutorial-{name}.webp") - image).mean() < 2, name
