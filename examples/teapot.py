"""Open a window with a spinning teapot."""

import vkrender as vr


class Teapot(vr.App):
    def setup(self) -> None:
        self.scene = vr.Scene(background="#1c2230", ambient=(0.1, 0.1, 0.15))
        self.scene.add(vr.DirectionalLight()).look_at((1, -2, -2))
        glaze = vr.PbrMaterial(base_color="#e0763c", roughness=0.3, cull="none")
        self.pot = self.scene.add(vr.shapes.teapot(3.5), glaze).rotate((1, 0, 0), 0.3)

    def update(self, dt: float) -> None:
        self.pot.rotate((0, 1, 0), dt)


if __name__ == "__main__":
    Teapot().run()
