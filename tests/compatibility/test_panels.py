"""An app's panels are recorded, with images and the HUD, offscreen and in a window."""

import numpy as np
import pytest

import vkrender as vr
from tests.app.panelled import Form
from vkrender.app import gui


class Pictured(Form):
    show_hud = True

    def __init__(self, color_space):
        self.color_space, self.draw_calls = color_space, []
        self.texture = vr.Texture(np.ones((64, 64, 3), np.float32))

    def gui(self, imgui):
        super().gui(imgui)
        imgui.begin("Form")
        gui.image(self.texture, (32, 32))
        imgui.end()

    def update(self, dt):
        self.scene.color_space, self.is_shown = self.color_space, len(self.draw_calls) < 3

    def render(self):
        self.draw_calls.append(self.draw(self.scene, self.camera).draw_calls)


@pytest.mark.parametrize("color_space", ["linear", "gamma"])
@pytest.mark.parametrize("in_window", [False, True])
def test_panels_are_recorded(request, color_space, in_window):
    app = Pictured(color_space)
    if in_window:
        request.getfixturevalue("desktop")
        app.run(frames=5)
    else:
        list(app.simulate(5))
    first, _, _, unchanged, hidden = app.draw_calls
    assert first >= unchanged + 2  # The font and the image each take a draw, until the layer can be reused.
    assert unchanged == hidden + 2  # One draw copies the scene, and one blends the panel.
