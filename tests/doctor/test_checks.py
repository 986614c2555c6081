"""No check is satisfied by an image that was never drawn."""

import contextlib
from types import SimpleNamespace

import numpy as np
import pytest

from vkrender.doctor.checks import BASIC, CHECKS
from vkrender.doctor.comparison import compare
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import BACKGROUND

FILLS = {
    "zeros": lambda size: np.zeros(size, np.uint8),
    "ones": lambda size: np.full(size, 255, np.uint8),  # NaN, as floats
    "noise": lambda size: np.random.default_rng(0).integers(0, 256, size, np.uint8),
    "the background": lambda size: np.resize(np.array([*BACKGROUND, 255], np.uint8), size),
}


class Spoiling(Harness):
    """It draws on the real driver, and then lets `spoil` change each array."""

    def render(self, scene, camera, outputs=("color",), **settings):
        frame = super().render(scene, camera, outputs, **settings)
        return SimpleNamespace(**{name: self.spoil(getattr(frame, name).copy()) for name in outputs})


@pytest.fixture(scope="module")
def harness():
    with contextlib.closing(Spoiling()) as harness:
        yield harness


@pytest.mark.parametrize("name", [name for name in CHECKS if name != "queries"])
def test_a_blank_or_junk_image_fails(harness, name):
    for kind, fill in FILLS.items():
        harness.spoil = lambda array, fill=fill: fill(array.nbytes).view(array.dtype).reshape(array.shape)
        verdicts = [each.passed for each in CHECKS[name](harness)]
        # Some comparisons are of the background, but none can be right without the clear.
        assert not (all(verdicts) if kind == "the background" else any(verdicts)), kind


@pytest.mark.parametrize(("cell", "what"), [*enumerate(["background", "texture", "lit", "nearer", "translucent"])])
def test_each_part_of_the_test_image_is_looked_at(harness, cell, what):
    def spoil(image):
        image[:, 16 * cell : 16 * cell + 16, 1] ^= 8
        return image

    harness.spoil = spoil
    (failure,) = [each.text for each in CHECKS[BASIC](harness) if not each.passed]
    assert what in failure


def test_the_worst_pixel_is_quoted_as_x_and_y():
    image = np.full((4, 6, 3), 10)
    image[1, 5], image[2, 0], image[3, 3] = (10, 17, 10), (13, 10, 10), (12, 10, 10)
    text = "colour at (5, 1): expected (10, 10, 10) +/- 2, measured (10, 17, 10); 2 of 24 pixels wrong"
    assert compare("colour", image, 10, 2) == (False, text)
    assert compare("colour", image, 10, 7).passed
    assert compare("colour", image, 10, 2, where=image.max(axis=-1) < 13).passed


def test_nan_and_an_empty_mask_never_pass():
    assert not compare("depth", [np.nan], 1, 1e30).passed
    assert not compare("depth", [1], 1, where=False).passed
