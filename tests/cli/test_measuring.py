import sys
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from tests.cli.samples import RED, flat_image, listing, painted, pixels, square

# From 4 m with a right angle of view, a metre is 8 of the 64 pixels.
FACING = "--size 64 --fov 90 --eye 0,0,4 --target 0,0,0"


def read(path):
    if path.endswith("npy"):
        return np.load(path)
    if path.endswith("exr"):
        (channel,) = OpenEXR.File(path).channels().values()
        return channel.pixels
    with Image.open(path) as image:
        return np.array(image)


@pytest.mark.parametrize(
    ("kind", "depth", "normal"), [("npy", 4, (0, 0, 1)), ("exr", 4, (0, 0, 1)), ("PNG", 4000, (128, 128, 255))]
)
def test_measurements_are_written_with_no_image(run, kind, depth, normal):
    files = square("left.glb", x=-2), square("right.glb", x=2)
    assert run(f"render --depth d.{kind} --normal new/n.{kind} --id i.{kind} {FACING}", *files) == (0, "", "")
    ids = np.zeros((64, 64), int)
    ids[24:40, 8:24], ids[24:40, 40:56] = 1, 2
    assert_array_equal(read(f"i.{kind}"), ids)
    assert_allclose(read(f"d.{kind}"), (ids > 0) * depth, atol=1e-5)
    assert_allclose(read(f"new/n.{kind}"), (ids > 0)[..., None] * normal, atol=1e-6)
    assert len(listing()) == 5


def test_an_image_and_a_moment_go_with_them(run):
    square(clips=[("back", 2, (0, 0, -2))])
    assert run(f"render square.glb -o a.png --depth d.npy --time 1 {FACING}").code == 0
    assert (tuple(pixels("a.png")[32, 32]), read("d.npy")[32, 32]) == (RED, pytest.approx(5))


def test_a_depth_that_does_not_fit_stops_every_file(run):
    Path("a.png").write_text("older")
    result = run("render -o a.png --normal new/n.npy --depth d.png --id i.npy --size 64 --eye 0,0,70", square())
    assert result.fails(1, "d.png", "70 m", "65.535", ".npy")
    assert (listing(), Path("a.png").read_text()) == (["a.png", "square.glb"], "older")


def test_a_folder_in_the_way_stops_every_file(run):
    Path("i.npy").mkdir()
    assert run("render -o a.png --depth d.npy --id i.npy --size 8", square()).fails(1, "i.npy", "ordinary file")
    assert listing() == ["square.glb"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("--depth d.jpg", ".npy, .exr or .png"),
        ("--depth d.npy -o a.txt", "image format"),
        ("--depth a.png -o ./a.png", "both color and depth"),
        ("--depth a.npy --id A.npy", "both depth and id"),
        ("--id i.npy --turntable 4", "--id measures one image"),
        ("--id i.npy --animation 0", "one image"),
        ("--id i.npy -o a.gif", "one image"),
        ("--id i.npy -o folder/", "one image"),
        ("--normal skin.png", "one of the inputs"),
    ],
)
def test_a_wrong_call_writes_nothing(run, call, cause):
    texture = flat_image("skin.png")
    assert run(f"render {call}", painted("a.glb", "skin.png")).fails(2, cause)
    assert (listing(), Path("skin.png").read_bytes()) == (["a.glb", "skin.png"], texture)


def test_a_missing_exr_library_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    assert run("render --depth d.exr", square()).fails(1, "vkrender[exr]")
