import itertools

import numpy as np
import pytest
from PIL import Image, ImageSequence

from tests.images.builders import noise
from vkrender.images import video, writing


def shades(markers=()):
    """Thousands of colours, and one pixel of each marker."""
    y, x = np.mgrid[:200, :200]
    image = np.dstack([x, (x + y) // 4, y, np.full_like(x, 255)]).astype(np.uint8)
    for index, color in enumerate(markers):
        image[100, index, :3] = color
    return image


def errors(path, frames):
    with Image.open(path) as image:
        found = [np.asarray(frame.convert("RGBA"), int) for frame in ImageSequence.Iterator(image)]
    return np.abs(np.array(found) - frames)


def test_a_marker_keeps_its_colour_in_the_one_frame_that_shows_it(tmp_path):
    frames = [shades(), shades([(0, 255, 0)]), shades([(255, 255, 0), (90, 130, 90)]), shades()]
    video.save_frames(frames, tmp_path / "a.gif", 10)
    found = errors(tmp_path / "a.gif", frames)
    assert found[1, 100, 0].max() == found[2, 100, :2].max() == 0
    assert found[..., :3].mean() < 3


def test_a_hundred_markers_keep_their_colours_in_a_still(tmp_path):
    image = shades(itertools.product(range(0, 256, 63), repeat=3))
    image[:5] = 0
    writing.save(image, tmp_path / "a.gif")
    found = errors(tmp_path / "a.gif", [image])[0]
    assert found[5:].max() < 32
    assert not found[..., 3].any()


@pytest.mark.parametrize("count", [1, 255])
def test_up_to_255_colours_are_exact(tmp_path, count):
    image = np.insert(noise(1, count, 3) // 8, 3, 255, axis=2)
    writing.save(image, tmp_path / "a.gif")
    assert not errors(tmp_path / "a.gif", [image]).any()
