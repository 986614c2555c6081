"""Drive an interactive app from a script, with no display: hold a key, and the robot moves."""

from pathlib import Path

import vkrender as vr

SPEED = 1.5  # Metres a second.


class Game(vr.App):
    help_lines = ("Left, Right\tMove the robot",)

    def setup(self) -> None:
        self.scene = vr.Scene(background="#1c2230", ambient=(0.25, 0.25, 0.3))
        self.scene.add(vr.DirectionalLight(intensity=0.8, shadows=True)).look_at((1, -2, -1))
        self.scene.add(vr.shapes.box((4, 0.1, 1.6)), vr.PhongMaterial(diffuse="#5a6b8c"), position=(0, -0.05, 0))
        self.robot = self.scene.add(vr.load(Path(__file__).with_name("robot.glb")), position=(-1, 0, 0))
        self.camera = self.scene.add(vr.PerspectiveCamera(), position=(0, 1.7, 3.8)).look_at((0, 0.55, 0))
        self.label = self.scene.overlay.add_text("", (16, 16), size=20)

    def update(self, dt: float) -> None:
        self.robot.translate((self.input.axis("left", "right") * SPEED * dt, 0, 0))
        self.robot.animate(self.time, "Wave")
        self.label.text = f"x = {self.robot.position[0]:.2f} m after {self.time:.1f} s"


def hold_right(input: vr.Input, index: int) -> None:
    input.press("right")


app = Game()  # Game().run() would open a window instead.
*_, frame = app.simulate(4, dt=0.25, script=hold_right, size=(640, 400))
frame.save("simulate_app.png")
