from pathlib import Path

import pytest
from PIL import Image

from tests.cli.samples import box_of, frames, listing, pixels, square
from tests.cli.test_render import FACING


@pytest.fixture(autouse=True)
def _slider(_in_empty_folder):
    square("slider.glb", clips=[("right", 1, (2, 0, 0)), ("up", 2, (0, 2, 0))])


@pytest.mark.parametrize(
    ("options", "corner"),
    [
        ("--time 0.5", (32, 24)),
        ("--time 1.5", (32, 24)),
        ("--time 1 --animation up", (24, 16)),
        ("--time 1 --animation 1", (24, 16)),
        ("", (24, 24)),
    ],
)
def test_time_poses_an_image(run, options, corner):
    assert run(f"render slider.glb -o a.png {FACING} {options}") == (0, "", "")
    assert box_of(pixels("a.png"))[:2] == corner


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("-o a.gif", ["a.gif"]),
        ("-o a.webp --animation right", ["a.webp"]),
        ("-o a-##.png", [f"a-0{index}.png" for index in range(4)]),
        ("-o a.png --animation 0", [f"a_000{index}.png" for index in range(4)]),
    ],
)
def test_a_video_is_one_run_of_the_animation(run, options, names):
    assert run(f"render slider.glb {FACING} --fps 4 {options}") == (0, "", "")
    assert listing() == [*names, "slider.glb"]
    assert [box_of(frame)[0] for name in names for frame in frames(name)] == [24, 28, 32, 36]


def test_time_is_where_a_video_starts(run):
    run(f"render slider.glb -o a.gif {FACING} --fps 4 --time 0.625")
    assert [box_of(frame)[0] for frame in frames("a.gif")] == [34, 38, 26, 30]
    with Image.open("a.gif") as image:
        assert image.info["duration"] == 250


def test_an_mp4_lasts_as_long_as_the_animation(run):
    av = pytest.importorskip("av")
    assert run("render slider.glb -o a.mp4 --size 33x21 --fps 5 --animation up").code == 0
    with av.open("a.mp4") as container:
        assert [frame.time for frame in container.decode()] == pytest.approx([index / 5 for index in range(10)])


def test_a_turntable_turns_once_about_the_target(run):
    run(f"render -o a.webp --turntable 6 {FACING}", square())
    boxes = [box_of(frame) for frame in frames("a.webp")]
    # At 60° the edges are at x = ±0.5 and z = ∓0.866, and from 120° to 240° the square shows its culled back.
    assert boxes[0] == (24, 24, 40, 40)
    assert boxes[1][::2] == pytest.approx((32 - 16 / 3.134, 32 + 16 / 4.866), abs=1)
    assert boxes[2:5] == [None] * 3
    assert boxes[5][::2] == pytest.approx((32 - 16 / 4.866, 32 + 16 / 3.134), abs=1)


def test_every_frame_fits(run):
    run("render slider.glb -o a.gif --size 90x40 --fps 3 --animation up --background transparent")
    lefts, tops, rights, bottoms = zip(*map(box_of, frames("a.gif")), strict=True)
    assert 0 < min(lefts) < max(rights) < 90
    assert 0 < min(tops) <= 4
    assert 36 <= max(bottoms) < 40


def test_an_animation_that_is_not_there_is_named(run):
    square()
    assert run("render slider.glb -o a.gif --animation left").fails(2, "'left'", "0: 'right', 1: 'up'")
    assert run("render slider.glb -o a.gif --animation 2").fails(2, "'2'")
    assert run("render square.glb -o a.gif").fails(2, "no animation in square.glb", "--turntable")
    assert not Path("a.gif").exists()
    code, _, err = run("render square.glb -o a.png --time 1 --size 8")
    assert (code, err) == (0, "vkrender: warning: there is no animation in square.glb, so --time does nothing\n")


def test_an_endless_animation_is_refused(run):
    assert run("render -o a.gif", square(clips=[("slow", 1e9, (1, 0, 0))])).fails(2, "--fps")
