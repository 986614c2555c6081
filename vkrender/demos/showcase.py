"""The three techniques in one image: an opaque teapot, translucent bubbles and water, and a skybox."""

import numpy as np

import vkrender as vr
from vkrender.demos.procedural import glow, noise, ramp, sky

SUN = (-0.29, 0.062, -1)
AIR = {0: (0.95, 0.42, 0.16), 0.05: (0.66, 0.27, 0.2), 0.13: (0.17, 0.15, 0.3), 0.28: (0.02, 0.06, 0.2)}
CLOUDS = {0.3: (0.75, 0.3, 0.18), 1.2: (0.45, 0.16, 0.16), 2.4: (0.1, 0.06, 0.12)}
FLAT = vr.quaternion.from_axis_angle((1, 0, 0), -np.pi / 2)
SPOUT = np.array([1.0, 1.1, 0.35])
BUBBLES = 16


class Showcase(vr.App):
    title = "vkrender"
    help_lines = ("Drag, arrows\tOrbit", "Wheel\tZoom", "Space\tPause the bubbles")

    def setup(self) -> None:
        above = sky(SUN, AIR, CLOUDS, hills=(0.12, 0.065, 0.13))
        below = above[::-1] * ramp(np.linspace(0, 1, len(above))[:, None], {0: (0.8, 0.8, 0.85), 0.1: (0.4, 0.5, 0.6)})
        self.scene.background = vr.Skybox(vr.Texture(np.concatenate([above, below])))
        self.scene.ambient = (0.08, 0.08, 0.16)
        for toward, color in (
            ((-1, 0.35, -0.8), (2.4, 1.2, 0.5)),
            ((-1, 0.7, 0.6), (1.2, 0.85, 0.6)),
            ((1, 0.4, 0.1), (0.1, 0.15, 0.4)),
        ):
            self.scene.add(vr.DirectionalLight(color=color), position=toward).look_at((0, 0, 0))

        # The reflection is an upside-down copy, seen through translucent water.
        self.add_island().clone().scale = (1, -1, 1)
        water = vr.UnlitMaterial(color=(0.015, 0.03, 0.08, 0.7), texture=glow(0.6))
        self.scene.add(vr.shapes.plane(12), water, rotation=FLAT)

        self.bubbles, self.age, self.is_paused = self.add_bubbles(), 0.0, False
        self.camera.content.fov_y = np.radians(36)
        self.camera.position = (0, 1.35, 5.6)
        self.controls = vr.OrbitControls(self.camera, target=(0.12, 0.9, 0))
        self.camera.look_at(self.controls.target)

    def add_island(self) -> vr.Node:
        scene, island = self.scene, self.scene.add()
        veins = ramp(np.abs(noise(256, seed=1)), {0: (0.6, 0.57, 0.56), 0.3: (0.85, 0.83, 0.8), 2: (0.95, 0.93, 0.9)})
        marble = vr.PbrMaterial(base_color=(0.6, 0.6, 0.6), base_color_texture=vr.Texture(veins), roughness=0.45)
        gold = vr.PbrMaterial(base_color=(1, 0.66, 0.22), metallic=0.85, roughness=0.38)
        slate = vr.PbrMaterial(base_color=(0.04, 0.045, 0.07), roughness=0.4)
        for radius, bottom, top, stone in ((1.45, 0, 0.1, slate), (1.2, 0.1, 0.26, marble)):
            step = vr.shapes.cylinder(radius, top - bottom, segments=96)
            scene.add(step, stone, position=(0, (bottom + top) / 2, 0), parent=island)
            scene.add(vr.shapes.torus(radius, 0.016, segments=96, rings=8), gold, position=(0, top, 0), parent=island)

        glaze = vr.PbrMaterial(base_color=(0.004, 0.24, 0.28), roughness=0.24, cull="none")
        pot = vr.shapes.teapot(2.1, segments=16)
        self.teapot = scene.add(pot, glaze, position=(0.05, 0.26 - pot.bounds[0, 1], 0), parent=island)
        self.teapot.rotate((0, 1, 0), -0.35)
        shade = vr.UnlitMaterial(color=(0.01, 0.01, 0.03, 0.99), texture=glow(0.35))
        scene.add(vr.shapes.plane(1.75), shade, position=(0, 0.263, 0), rotation=FLAT, parent=island)

        coral = vr.PbrMaterial(base_color=(0.8, 0.1, 0.05), roughness=0.3)
        for radius, x, z, material in ((0.16, -0.66, 0.68, gold), (0.1, 0.7, 0.72, coral)):
            scene.add(vr.shapes.sphere(radius), material, position=(x, 0.26 + radius, z), parent=island)
            scene.add(vr.shapes.plane(1.8 * radius), shade, position=(x, 0.265, z), rotation=FLAT, parent=island)
        return island

    def add_bubbles(self) -> vr.Nodes:
        # A soap film is most visible at its rim. As a billboard, the sphere keeps that rim facing the camera.
        ball = vr.shapes.sphere(1, segments=40, rings=20)
        x, y, z = ball.positions.T
        hues = 0.62 + 0.38 * np.cos((3 * y + 2 * x + 4 * z)[:, None] + (0, 2, 4))
        ball.colors = np.column_stack([hues, 0.05 + 0.9 * (1 - np.abs(z)) ** 1.6])
        film = vr.PhongMaterial(diffuse=(0.6, 0.6, 0.6), ambient=(10, 10, 6), specular=(4, 4, 4), power=200)
        film.alpha_mode = "blend"
        return self.scene.add_many(ball, film, np.zeros((BUBBLES, 3)), billboard="viewpoint")

    def update(self, dt: float) -> None:
        self.controls.update(self.input, dt)
        self.is_paused ^= self.input.pressed("space")
        self.age += 0 if self.is_paused else dt

        index = np.arange(BUBBLES)
        life = ((index + 0.5) / BUBBLES + self.age / 16) % 1
        drift = np.column_stack([2.6 * life - 3.6 * life**2, 2.1 * life - 0.8 * life**2, -life])
        scatter = np.sin(index[:, None] * (2.4, 4.1, 1.3)) * (0.9, 0.2, 0.5) * life[:, None]
        self.bubbles.position = SPOUT + drift + scatter
        self.bubbles.scale = (0.13 + 0.06 * np.sin(index * 1.9)) * np.minimum(0.12 + 1.6 * life, 12 * (1.001 - life))
