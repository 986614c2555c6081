import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.testing.scenes import ORDINARY, OUTPUTS, still_life
from vkrender.testing import assert_frame, assert_image


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def painted(*rectangles):
    """Black, with each (top, bottom, left, right, grey)."""
    image = np.zeros((100, 100, 3), np.uint8)
    for top, bottom, left, right, grey in rectangles:
        image[top:bottom, left:right] = grey
    return image


@pytest.mark.parametrize("shift", [1, 2, 3])
@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("form", [lambda a: a, lambda a: a[..., 0] / 7, lambda a: a[..., 0].astype(np.uint32)])
def test_an_edge_may_move_by_the_shift_and_no_further(shift, axis, form):
    image = form(painted((20, 60, 20, 60, 200)))
    assert_image(image, "a.png", update=True)
    assert_image(np.roll(image, shift, axis), "a.png", shift=shift)
    with pytest.raises(AssertionError, match=f"with shift={shift}"):
        assert_image(np.roll(image, shift + 1, axis), "a.png", shift=shift)


def test_a_thin_line_may_come_to_straddle_two_pixels():
    assert_image(painted((10, 90, 50, 51, 200)), "a.png", update=True)
    assert_image(painted((10, 90, 50, 52, 100)), "a.png", shift=1)


@pytest.mark.parametrize(
    ("thing", "moved"), [((80, 81, 80, 81, 9), 0), ((80, 82, 80, 82, 9), 1), ((80, 81, 70, 78, 9), 1)]
)
@pytest.mark.parametrize("order", [1, -1], ids=["vanishes", "appears"])
def test_a_faint_dot_square_or_line_is_missed_even_while_other_edges_move(thing, moved, order):
    stripes = [(0, 60, left, left + 4, 200) for left in range(4, 90, 8)]
    before, after = [painted(*stripes, thing), np.roll(painted(*stripes), moved, 1)][::order]
    assert_image(before, "a.png", update=True)
    with pytest.raises(AssertionError, match="y=80"):
        assert_image(after, "a.png", shift=1)


def test_many_stars_are_not_taken_for_specks():
    stars = [(80, 81, left, left + 1, 255) for left in range(5, 95, 6)]
    assert_image(painted((20, 60, 20, 60, 200), *stars), "a.png", update=True)
    with pytest.raises(AssertionError, match="15 of 10,000"):
        assert_image(painted((20, 60, 21, 61, 200)), "a.png", shift=1)


def test_an_id_between_two_others_is_not_a_moved_edge():
    ids = np.repeat(np.uint32([[1, 1, 3, 3]]), 4, axis=0)
    assert_image(ids, "a.png", update=True)
    ids[:, 1] = 2
    with pytest.raises(AssertionError, match="id 2, not id 1"):
        assert_image(ids, "a.png", shift=1)


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(256, 256) as renderer:
        yield renderer


@pytest.mark.parametrize("make", ORDINARY)
def test_a_camera_may_move_by_two_millimetres(renderer, make):
    scene, camera, *_ = make()
    assert_frame(renderer.render(scene, camera, outputs=OUTPUTS), "a.png", update=True)
    start = np.array(camera.position)
    for step in np.eye(3) * 0.002:
        camera.position = start + step
        frame = renderer.render(scene, camera, outputs=OUTPUTS)
        assert_frame(frame, "a.png", shift=1)
        with pytest.raises(AssertionError):
            assert_image(frame, "a.png")


def test_a_small_object_may_not_vanish(renderer):
    scene, camera, parts = still_life()
    assert_frame(renderer.render(scene, camera, outputs=OUTPUTS), "a.png", update=True)
    parts["bolt"].visible = False
    with pytest.raises(AssertionError, match=r"(?s)a\.png.*a\.depth\.png.*a\.normal\.png.*a\.id\.png"):
        assert_frame(renderer.render(scene, camera, outputs=OUTPUTS), "a.png", shift=1, outliers=0.0005)


DRAW = """
import pickle, sys
import vkrender as vr
from tests.testing.scenes import ORDINARY, OUTPUTS

with vr.Renderer(256, 256, device="SwiftShader") as renderer, open(sys.argv[1], "wb") as file:
    pickle.dump([renderer.render(*make()[:2], outputs=OUTPUTS) for make in ORDINARY], file)
"""


def test_swiftshader_matches_lavapipe_at_the_tolerance_in_the_manual(renderer, tmp_path):
    folders = [Path(sys.prefix, "swiftshader"), Path("/usr/lib/chromium")]
    manifests = [file for folder in folders for file in folder.glob("vk_swiftshader_icd.json")]
    if not manifests or "llvmpipe" not in renderer.device.name:
        pytest.skip("this needs lavapipe, and the SwiftShader that tools/test --driver swiftshader fetches")
    environment = os.environ | dict.fromkeys(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"], str(manifests[0]))
    command = [sys.executable, "-c", DRAW, tmp_path / "frames"]
    subprocess.run(command, env=environment, cwd=Path(__file__).parents[2], check=True)
    for make, frame in zip(ORDINARY, pickle.loads((tmp_path / "frames").read_bytes()), strict=True):
        assert_frame(renderer.render(*make()[:2], outputs=OUTPUTS), make.__name__, update=True)
        assert_frame(frame, make.__name__, shift=1, outliers=0.0005)
        with pytest.raises(AssertionError, match=r"stored with llvmpipe.*but drawn with SwiftShader"):
            assert_frame(frame, make.__name__)
