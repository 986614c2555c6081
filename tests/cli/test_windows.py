"""`view` and `demo`, with a display and without."""

from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.cli.samples import GREEN, RED, flat_image, listing, painted, pixels, square
from vkrender import demos


class Counter(vr.App):
    """Its background's red is the number of the frame, and its green tells whether it has a window."""

    size, count = (24, 16), 0

    def update(self, dt):
        self.count += 1
        self.scene.background = np.uint8([self.count, 255 * (self.window is not None), 0])


@pytest.fixture
def counter(monkeypatch):
    monkeypatch.setitem(demos.DEMOS, "counter", "Counts frames")
    monkeypatch.setattr(demos, "create", lambda name: Counter())


def test_view_with_no_display_points_to_render(run):
    assert run("view", square()).fails(1, "no display", "vkrender render")


def test_view_refuses_a_wrong_screenshot_before_it_opens(run):
    flat_image("wood.png")
    assert run("view --screenshot a.txt").fails(2, "a.txt")
    assert run("view --screenshot wood.png --background wood.png").fails(2, "one of the inputs")
    assert run("view --screenshot wood.png", painted("table.glb", "wood.png")).fails(2, "one of the inputs")
    assert run("view --frames 0").fails(2, "--frames")


def test_view_shows_the_file(run, desktop):
    assert run("view --frames 2 --screenshot a.png --size 120x90 --background lime", square()) == (0, "", "")
    image = pixels("a.png")
    assert (image.shape, tuple(image[45, 60]), tuple(image[45, 2])) == ((90, 120, 4), RED, GREEN)


def test_demos_are_listed(run):
    assert [line.split(None, 1) for line in run("demo --list").out.splitlines()] == [*map(list, demos.DEMOS.items())]


def test_a_wrong_demo_or_image_is_refused(run):
    assert run("demo", demos.DEFAULT[:-1]).fails(2, f"Did you mean {demos.DEFAULT!r}")
    assert run("demo -o a.txt").fails(2, "a.txt")
    assert listing() == []


def test_with_no_display_the_default_demo_is_an_image(run):
    name = f"vkrender-{demos.DEFAULT}.png"
    assert run("demo") == (0, f"{name}\n", "")
    assert pixels(name)[..., :3].std() > 10


@pytest.mark.parametrize(("options", "count"), [("", 1), ("--frames 3", 3)])
def test_the_last_simulated_frame_is_saved(run, counter, options, count):
    assert run(f"demo counter -o a.png {options}") == (0, "a.png\n", "")
    assert tuple(pixels("a.png")[0, 0]) == (count, 0, 0, 255)


def test_with_a_display_a_demo_opens_a_window_unless_only_an_image_is_asked_for(run, counter, desktop):
    assert run("demo counter --frames 2") == (0, "", "")
    assert not any(Path().iterdir())
    run("demo counter --frames 2 -o window.png")
    run("demo counter -o still.png")
    assert [tuple(pixels(name)[0, 0, :2]) for name in ("window.png", "still.png")] == [(2, 255), (1, 0)]
