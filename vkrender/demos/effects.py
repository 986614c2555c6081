"""One effect file, and a material for each of its techniques. Edit the files in glsl/ while this runs."""

from pathlib import Path

import numpy as np

import vkrender as vr
from vkrender.demos.captions import Captions
from vkrender.demos.procedural import glow, gradient, noise


class Effects(vr.App):
    title = "vkrender: effects"
    help_lines = ("Drag, arrows\tOrbit", "Wheel\tZoom", "T\tPass each technique to the next shape")

    def setup(self) -> None:
        scene = self.scene
        scene.background = gradient({0: (0.003, 0.004, 0.012), 0.6: (0.018, 0.02, 0.05), 1: (0.003, 0.004, 0.012)})
        scene.ambient = (0.1, 0.1, 0.16)
        scene.add(vr.DirectionalLight(color=(1, 0.93, 0.85))).look_at((1, -1.3, -1.2))
        scene.add(vr.DirectionalLight(color=(0.15, 0.25, 0.6))).look_at((-1, 0.2, 0.2))

        tricks = vr.Effect.load(Path(__file__).parent / "glsl" / "tricks.toml")
        pattern = vr.Texture(0.5 + 0.16 * noise(128, seed=8, smoothness=2))
        self.ripple = vr.EffectMaterial(tricks, "ripple", params={"tint": "#c0208a", "amount": 0.13})
        self.hologram = vr.EffectMaterial(tricks, "hologram", params={"tint": "#38d0ff"})
        self.dissolve = vr.EffectMaterial(tricks, "dissolve", params={"tint": "#c8ccd8", "pattern": pattern})

        self.captions = Captions(self, "Three techniques from glsl/tricks.toml")
        self.exhibits, self.names = [], []
        for x, z, mesh, material in (
            (-1.95, 0, vr.shapes.sphere(0.68, segments=128, rings=64), self.ripple),
            (0, 0.5, vr.shapes.teapot(2, segments=6), self.hologram),
            (1.95, 0, vr.shapes.sphere(0.72, segments=96, rings=48), self.dissolve),
        ):
            self.exhibits.append(scene.add(mesh, material, position=(x, 0, z)))
            plinth = scene.add(
                vr.shapes.cylinder(0.75, 0.16), vr.PbrMaterial(base_color="#30364a"), position=(x, -1, z)
            )
            pool = vr.UnlitMaterial(color=material.params["tint"], texture=glow(2), alpha_mode="add")
            scene.add(vr.shapes.plane(1.5), pool, position=(0, 0.085, 0), parent=plinth).rotate((1, 0, 0), -np.pi / 2)
            self.names.append(self.captions.label(material.technique, (0, -0.3, 0.75), parent=plinth))

        self.camera.content.fov_y = np.radians(32)
        self.camera.position = (0, 1.7, 8)
        self.controls = vr.OrbitControls(self.camera, target=(0, -0.3, 0))
        self.camera.look_at(self.controls.target)

    def update(self, dt: float) -> None:
        if self.input.pressed("t"):
            materials = [exhibit.material for exhibit in self.exhibits]
            for index, (exhibit, name) in enumerate(zip(self.exhibits, self.names, strict=True)):
                exhibit.material = materials[index - 1]
                name.text = exhibit.material.technique
        self.ripple.params["time"] = self.hologram.params["time"] = self.time
        self.dissolve.params["amount"] = 0.42 + 0.3 * np.sin(0.7 * self.time)
        for exhibit in self.exhibits:
            exhibit.rotate((0, 1, 0), 0.3 * dt)
        self.controls.update(self.input, dt)
        self.captions.update()
