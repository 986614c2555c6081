"""Depth, normals and ids, and what a stored file holds."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.cli.samples import listing, pixels
from vkrender.gpu.adapters import DeviceInfo
from vkrender.testing import assert_frame, assert_image

NOISE = np.random.default_rng(0).integers(0, 256, (8, 8, 4), np.uint8)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def filled(value, spot=None, dtype=np.float32):
    image = np.full((4, 6, *np.shape(value)), value, dtype)
    if spot is not None:
        image[1, 2] = spot
    return image


def marked(name):
    return np.argwhere(pixels(f"vkrender-failures/{name}-difference.png")[..., 0] == 255).tolist()


def frame_of(driver="Mesa 1", **arrays):
    return vr.Frame(arrays, None, (), DeviceInfo(0, "chip", "other", (1, 3, 0), driver))


@pytest.mark.parametrize("metres", [1e-5, 2, 4e7, -3])
def test_the_tolerance_of_depth_is_relative_at_any_scale(metres):
    assert_image(filled(metres), "a.png", update=True)
    assert_image(filled(metres), "a.png", depth_tolerance=0)
    assert_image(filled(metres, metres * 1.0009), "a.png")
    assert_image(filled(metres, metres * 1.009), "a.png", depth_tolerance=0.01)
    for wrong in (metres * 1.0011, metres * 0.9989, 0):
        with pytest.raises(AssertionError, match=r"in depth by more than 0\.1%.*x=2, y=1"):
            assert_image(filled(metres, wrong), "a.png")
        assert marked("a") == [[1, 2]]


def test_a_failure_gives_depths_in_metres_and_shows_near_as_bright():
    assert_image(filled(2.5), "a.png", update=True)
    with pytest.raises(AssertionError, match=r"1\.25 m, not 2\.5 m"):
        assert_image(filled(2.5, 1.25), "a.png")
    expected, actual = (pixels(f"vkrender-failures/a-{name}.png")[..., 0] for name in ("expected", "actual"))
    assert actual[1, 2] > actual[0, 0] == expected[1, 2] > 0


def test_the_tolerance_of_normals_is_in_degrees():
    def tilted(degrees):
        return filled((0, 0, 1), (np.sin(np.radians(degrees)), 0, np.cos(np.radians(degrees))))

    assert_image(tilted(0), "a.png", update=True)
    assert_image(tilted(1.3), "a.png")
    assert_image(tilted(29), "a.png", normal_tolerance=30)
    for wrong, limit in ((tilted(2.7), 2), (tilted(31), 30), (filled((0, 0, 1), 0), 30)):
        with pytest.raises(AssertionError, match=f"normals by more than {limit}°"):
            assert_image(wrong, "a.png", normal_tolerance=limit)
        assert marked("a") == [[1, 2]]


@pytest.mark.parametrize(("old", "new"), [(1, 2), (0, 1 << 24), (2**32 - 1, 2**32 - 2), (70_000, 70_000 - 65_536)])
def test_every_bit_of_an_id_counts(old, new):
    assert_image(filled(old, dtype=np.uint32), "a.png", update=True)
    assert_image(filled(old, dtype=np.int64), "a.png")
    with pytest.raises(AssertionError, match=f"id {new}, not id {old}"):
        assert_image(filled(old, new, np.uint32), "a.png")
    shown = pixels("vkrender-failures/a-actual.png").astype(int)
    assert np.abs(shown[1, 2] - shown[0, 0]).max() > 50
    assert marked("a") == [[1, 2]]


def test_a_frame_has_a_file_for_each_output_and_names_only_those_that_differ():
    arrays = {"color": NOISE, "depth": filled(1), "normal": filled((0, 1, 0)), "id": filled(7, dtype=np.uint32)}
    assert_frame(frame_of(**arrays), "a.png", update=True)
    assert listing() == ["a.depth.png", "a.id.png", "a.normal.png", "a.png"]
    with pytest.raises(AssertionError, match=r"(?s)^a\.depth\.png: .*\na\.id\.png: ") as failure:
        assert_frame(frame_of(**arrays | {"depth": filled(2), "id": filled(8, dtype=np.uint32)}), "a.png")
    assert "normal" not in str(failure.value)
    with pytest.raises(AssertionError, match="is a frame's depth, not its id"):
        assert_image(arrays["id"], "a.depth.png")


def test_a_failure_names_the_drivers_only_if_both_are_known_and_differ():
    assert_image(frame_of(color=NOISE), "a.png", update=True)
    with Image.open("a.png") as image:
        assert image.text["vkrender driver"] == "Mesa 1 on chip"
    Image.fromarray(NOISE).save("old.png")
    for path in ("a.png", "old.png"):
        assert_image(frame_of("Mesa 2", color=NOISE), path)
    with pytest.raises(AssertionError, match="stored with Mesa 1 on chip, but drawn with Mesa 2 on chip"):
        assert_image(frame_of("Mesa 2", color=~NOISE), "a.png")
    for actual, path in ((frame_of(color=~NOISE), "a.png"), (~NOISE, "a.png"), (frame_of(color=~NOISE), "old.png")):
        with pytest.raises(AssertionError) as failure:
            assert_image(actual, path)
        assert "driver" not in str(failure.value)


@pytest.mark.parametrize("image", [NOISE, filled(2)], ids=["color", "depth"])
def test_a_file_that_is_cut_or_has_a_wrong_bit_is_named_and_kept(image):
    assert_image(image, path := Path("a.png"), update=True)
    whole = path.read_bytes()
    start, end = whole.index(b"IDAT"), len(whole) - 12
    cuts = [whole[:length] for length in range(0, end, 7)]
    flips = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(start, end, 5)]
    for damaged in cuts + flips:
        path.write_bytes(damaged)
        with pytest.raises(AssertionError, match=r"^a\.png: (?!.*pixels)"):
            assert_image(image, path)
        assert path.read_bytes() == damaged
    assert_image(image, path, update=True)
    assert path.read_bytes() == whole


KILLED = """
import os, pathlib, numpy
from vkrender.testing import assert_image

def write_half(path, data):
    with open(path, "wb") as file:
        file.write(data[: len(data) // 2])
    os._exit(9)

pathlib.Path.write_bytes = write_half
assert_image(numpy.ones((4, 6)), "a.png", update=True)
"""


def test_an_update_that_is_killed_while_writing_leaves_the_old_image():
    assert_image(filled(2), "a.png", update=True)
    assert subprocess.run([sys.executable, "-c", KILLED], check=False).returncode == 9
    assert_image(filled(2), "a.png")


@pytest.mark.parametrize(
    ("function", "actual", "settings", "cause"),
    [
        (assert_image, filled(1, np.nan), {}, "finite"),
        (assert_image, filled((0.2, 0.2, 0.2)), {}, "unit normals"),
        (assert_image, filled(-1, dtype=int), {}, "ids to compare"),
        (assert_image, filled(1), {"tolerance": 0.01}, "give depth_tolerance"),
        (assert_image, filled(1), {"depth_tolerance": 1}, "every image"),
        (assert_image, NOISE, {"shift": 0.5}, "shift"),
        (assert_image, NOISE, {"shift": -1}, "shift"),
        (assert_frame, NOISE, {}, "Frame"),
        (assert_frame, frame_of(linear=NOISE / 255), {}, "nothing to compare"),
        (assert_frame, frame_of(depth=np.ones((2, 3, 3))), {}, "several views"),
    ],
)
def test_a_wrong_call_stores_nothing(function, actual, settings, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        function(actual, "a.png", update=True, **settings)
    assert listing() == []
