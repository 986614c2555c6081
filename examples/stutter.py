"""An app with five planted stutters. `vkrender profile examples/stutter.py` names the cause of each.

Add `-- --fixed` to run it with each of them mended.
"""

import gc
import sys
import time

import numpy as np

import vkrender as vr


class Courtyard(vr.App):
    size, samples = (640, 400), 1

    def __init__(self, is_fixed: bool) -> None:
        self.is_fixed, self.number, self.waiting = is_fixed, 0, 0

    def setup(self) -> None:
        scene = self.scene = vr.Scene(background="#1c2230", ambient=(0.25, 0.25, 0.3))
        self.camera = scene.add(vr.PerspectiveCamera(fov_y=0.6), position=(0, 2.4, 4.6)).look_at((0, 0.3, 0))
        squares = (np.indices((8, 8)).sum(axis=0) % 2 * 60 + 150).astype(np.uint8)
        paving = vr.PhongMaterial(texture=vr.Texture(squares, filter="nearest"))
        scene.add(vr.shapes.box((6, 0.1, 6)), paving, position=(0, -0.05, 0), name="floor")
        self.banner = vr.UnlitMaterial(name="banner", color=(1, 0.7, 0.2, 0.9), texture=vr.Texture(squares))
        scene.add(vr.shapes.box((1.2, 0.6, 0.01)), self.banner, position=(-1.6, 0.7, -1))
        self.advert = vr.Texture(squares.repeat(512, axis=0).repeat(512, axis=1))
        self.paint = vr.PbrMaterial(name="car paint", base_color="crimson", metallic=0, roughness=0.4)
        scene.add(vr.shapes.sphere(0.5), self.paint, position=(0, 0.5, 0), name="ball")
        # These stand behind the camera, so they cost little until shadow maps are drawn.
        places = [(x, 3.5, z) for x in np.linspace(-2, 2, 12) for z in np.linspace(5, 7, 6)]
        scene.add_many(vr.shapes.sphere(0.12, segments=64, rings=32), vr.PhongMaterial(), np.array(places))
        self.sun = scene.add(vr.DirectionalLight(shadows=True), name="sun").look_at((0.2, -3.5, -5.5))
        self.history = [[step] for step in range(1_500_000)]  # A full collection visits each of these lists.
        if self.is_fixed:
            self.paint.clearcoat = 0.001  # The pipeline is then compiled with the first frame.
            self.banner.texture = self.advert
            gc.freeze()

    def update(self, dt: float) -> None:
        if self.number == 10:
            self.paint.clearcoat = 1
        if self.number == 20 and not self.is_fixed:
            self.banner.texture = self.advert
        if self.number == 30 and not self.is_fixed:
            self.sun.rotate((0, 1, 0), 0.01)
        if self.number == 40:
            gc.collect()
        self.find_paths(200 if self.number == 50 else 0)
        self.number += 1

    @vr.zone("pathfinding")
    def find_paths(self, new: int) -> None:
        self.waiting += new
        count = min(self.waiting, 2) if self.is_fixed else self.waiting
        time.sleep(count / 1000)  # This stands for a millisecond of work on each path.
        self.waiting -= count


for number, frame in enumerate(Courtyard("--fixed" in sys.argv).simulate(60)):
    if number == 0:
        frame.save("stutter.png")
