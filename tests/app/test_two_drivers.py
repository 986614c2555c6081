"""Run these with `tools/test --driver lavapipe --driver swiftshader`."""

import numpy as np
import pytest

import vkrender as vr
from tests.app.driving import drive
from tests.helpers import flat_scene, to_srgb, unlit

SIZE = (480, 320)
QUARTERS = np.uint8([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (51, 102, 153)]])
MIDDLE = np.s_[120:200, 200:280]  # the square, which the HUD leaves clear


@pytest.fixture
def pair():
    found = list({info.driver: info for info in vr.devices() if info.is_software}.values())
    if len(found) < 2:
        pytest.skip("two software drivers are needed: tools/test --driver lavapipe --driver swiftshader")
    return found[:2]


class Hopping(vr.App):
    """A texture, a mesh and an overlay, which must all reach each new device."""

    size, show_hud = SIZE, True

    def setup(self):
        self.hooks = ["setup"]
        self.scene, self.camera = flat_scene(height=4)
        self.scene.add(vr.shapes.plane(), unlit(texture=vr.Texture(QUARTERS, filter="nearest")))

    def create_device_objects(self):
        self.hooks.append(("create", self.device))

    def release_device_objects(self):
        self.hooks.append(("release", self.device))

    def cleanup(self):
        self.hooks.append("cleanup")


def lettering(draw, text):
    """Return masks of the brightest strokes of `text` and of its background, at the HUD's size."""
    scene, camera = flat_scene()
    width, height = scene.overlay.add_text(text, (0, 0), size=15).extent
    image = draw(scene, camera, SIZE).color[:height, :width, 0]
    return image > 200, image == 0


def reads(image, letters):
    """Return True if the letters are in the top right corner, within the HUD's margin and padding."""
    strokes, gaps = letters
    left = SIZE[0] - 21 - max(strokes.shape[1], 240)
    part = image[21 : 21 + strokes.shape[0], left : left + strokes.shape[1], 0]
    return strokes.any() and (part[strokes] > 190).all() and (part[gaps] < 60).all()


def test_f2_goes_to_the_other_driver_and_back(desktop, draw, pair):
    first, second = pair
    names = {info: lettering(draw, info.name) for info in pair}
    square = QUARTERS.repeat(40, axis=0).repeat(40, axis=1)

    def steps():
        for visit, (info, other) in enumerate([(first, second), (second, first), (first, second)]):
            if visit:
                desktop.do("key F2")
            yield lambda info=info: app.device == info
            assert app.window.device == info
            # No frame from the previous device has this background.
            app.scene.background = (0, 0.25 * (visit + 1), 0)
            expected = (0, to_srgb(0.25 * (visit + 1)), 0)
            yield lambda expected=expected: np.abs(desktop.grab(SIZE)[160, 20] - expected).max() <= 1
            image = desktop.grab(SIZE)
            assert np.abs(image[MIDDLE] - square.astype(int)).max() <= 1
            assert reads(image, names[info])
            assert not reads(image, names[other])

    drive(app := Hopping(), steps(), device=first)
    visits = [(hook, info) for info in (first, second, first) for hook in ("create", "release")]
    assert app.hooks == ["setup", *visits, "cleanup"]
