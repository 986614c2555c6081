"""Add a Dear ImGui panel to an app: edit a material, and see its texture. This needs the `viewer` extra."""

from typing import Any

import numpy as np

import vkrender as vr
from vkrender.app import gui


class Editor(vr.App):
    def setup(self) -> None:
        self.scene = vr.Scene(background="#1c2230", ambient=(0.3, 0.3, 0.35))
        self.scene.add(vr.DirectionalLight(intensity=1)).look_at((1, -2, -2))
        self.checks = vr.Texture((np.indices((8, 8)).sum(axis=0) % 2 * 105 + 150).astype(np.uint8), filter="nearest")
        self.material = vr.PbrMaterial(base_color=(0.9, 0.3, 0.1), base_color_texture=self.checks, metallic=0)
        self.teapot = self.scene.add(vr.shapes.teapot(), self.material, position=(0.42, 0, 0))
        self.camera = self.scene.add(vr.PerspectiveCamera(), position=(0, 0.8, 2)).look_at((0, 0, 0))
        self.controls, self.is_spinning = vr.OrbitControls(self.camera), False

    def gui(self, imgui: Any) -> None:
        imgui.set_next_window_pos((16, 16), imgui.Cond.FIRST_USE_EVER)
        imgui.set_next_window_size((280, 250), imgui.Cond.FIRST_USE_EVER)
        imgui.begin("Material")
        _, self.material.roughness = imgui.slider_float(
            "Roughness", self.material.roughness, 0, 1, flags=imgui.SliderFlags.ALWAYS_CLAMP
        )
        _, self.is_spinning = imgui.checkbox("Spin", self.is_spinning)
        imgui.separator_text("Base colour")
        gui.image(self.checks, (112, 112))
        imgui.end()

    def update(self, dt: float) -> None:
        self.controls.update(self.input, dt)  # A drag that began on the panel does not get here.
        self.teapot.rotate((0, 1, 0), dt * self.is_spinning)


def click_the_slider(input: vr.Input, index: int) -> None:
    if index == 1:
        input.move_mouse(85, 62)
        input.tap("mouse_left")


app = Editor()  # Editor().run() would open a window instead.
*_, frame = app.simulate(4, script=click_the_slider, size=(640, 400))
frame.save("panels.png")
