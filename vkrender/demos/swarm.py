"""50,000 nodes as one batch. A frame moves them all with one assignment, and no Python loop."""

import numpy as np

import vkrender as vr
from vkrender.demos.captions import Captions
from vkrender.demos.procedural import Array, glow, ramp

COUNT = 50_000
COLORS = {0: (1, 0.9, 0.6), 2: (1, 0.45, 0.12), 4: (0.9, 0.12, 0.4), 6.5: (0.25, 0.2, 1), 9: (0.05, 0.65, 1)}


class Swarm(vr.App):
    title = "vkrender: swarm"
    help_lines = ("Drag, arrows\tOrbit", "Wheel\tZoom")

    def setup(self) -> None:
        self.scene = vr.Scene(background=(0.002, 0.002, 0.008), ambient=(0.3, 0.3, 0.3))
        self.scene.add(vr.DirectionalLight(intensity=1.1)).look_at((0.4, -1, -0.6))
        core = vr.UnlitMaterial(color=(1, 0.6, 0.25), texture=glow(4), alpha_mode="add", depth_test=False)
        self.scene.add(vr.shapes.plane(8), core, billboard="screen")

        # Each node follows an ellipse. Larger ellipses are rotated further, and spiral arms appear where they crowd.
        random = np.random.default_rng(1)
        radii = 0.2 + 9.5 * random.beta(1.3, 1.5, COUNT)
        turns = 0.75 * radii + random.normal(0, 0.1, COUNT)
        self.long_axes = radii * np.exp(1j * turns)
        self.phases, self.speeds = random.uniform(0, 2 * np.pi, COUNT), 1 / (1 + radii)
        self.heights = random.normal(0, 0.07 + 0.4 * np.exp(-radii))

        corners = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
        self.shards = self.scene.add_many(
            vr.Mesh(corners, [(0, 1, 2), (0, 3, 1), (0, 2, 3), (1, 3, 2)]),
            vr.PhongMaterial(),
            self.places(),
            rotations=random.normal(size=(COUNT, 4)),
            scales=0.011 + 0.04 * random.random(COUNT) ** 12,
            colors=ramp(radii + random.normal(0, 0.6, COUNT), COLORS),
        )

        self.camera.position = (0, 13, 15)
        self.controls = vr.OrbitControls(self.camera, target=(0.3, -1.2, 0))
        self.camera.look_at(self.controls.target)
        self.captions = Captions(self, f"{COUNT:,} nodes, all moving   ·   F3 for frame times")

    def places(self) -> Array:
        # Sines are several times faster in float32.
        angles = (self.phases + self.speeds * self.time).astype(np.float32)
        flat = self.long_axes * (np.cos(angles) + 0.68j * np.sin(angles))
        return np.column_stack([flat.real, self.heights, flat.imag])

    def update(self, dt: float) -> None:
        self.shards.position = self.places()
        self.controls.update(self.input, dt)
        self.captions.update()
