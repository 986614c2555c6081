"""A node hierarchy. Only the arms are turned; the planets, the moon, a camera, a light and a sound follow them."""

import numpy as np

import vkrender as vr
from vkrender.demos.captions import Captions
from vkrender.demos.procedural import Stops, glow, noise, ramp, stars

UP = (0, 1, 0)
RUST: Stops = {-2: (0.25, 0.05, 0.02), 2: (0.8, 0.35, 0.15)}
EARTH: Stops = {-1: (0.01, 0.06, 0.35), 0.2: (0.02, 0.25, 0.55), 0.3: (0.06, 0.3, 0.05), 1.4: (0.4, 0.33, 0.12)}
DUST: Stops = {-2: (0.25, 0.25, 0.25), 2: (0.7, 0.7, 0.7)}
SAND: Stops = {-2: (0.45, 0.25, 0.1), 2: (0.95, 0.8, 0.55)}
FIRE: Stops = {-2: (1, 0.5, 0.06), 2: (1, 0.95, 0.55)}


def hum(rate: int = 24000) -> vr.Sound:
    """Return a chord of whole cycles, which loops without a click."""
    seconds = np.arange(rate)[:, None] / rate
    chord = 0.12 * np.sin(2 * np.pi * seconds * (110, 165, 221)).sum(axis=1)
    return vr.Sound(chord, rate=rate, loop=True, reference_distance=3)


class Orrery(vr.App):
    title = "vkrender: orrery"
    help_lines = ("Drag, arrows\tOrbit", "Wheel\tZoom", "D\tDetach the moon, or put it back", "M\tSound on or off")

    def setup(self) -> None:
        scene = self.scene = vr.Scene(background=(0.002, 0.003, 0.009), ambient=(0.05, 0.05, 0.08))
        scene.add(stars(2500), vr.UnlitMaterial(point_size=2))
        scene.add(vr.DirectionalLight(color=(0.7, 0.8, 1), intensity=0.45)).look_at((0.5, -1, -1))
        self.brass = vr.PbrMaterial(base_color=(0.95, 0.62, 0.22), metallic=0.6, roughness=0.4)
        self.arms: list[tuple[vr.Node, float]] = []

        sun = scene.add(vr.shapes.sphere(0.75), vr.UnlitMaterial(texture=vr.Texture(ramp(noise(128, 1, 1), FIRE))))
        scene.add(vr.PointLight(color=(1, 0.9, 0.75), intensity=1.5, attenuation=(1, 0, 0)), parent=sun)
        halo = vr.UnlitMaterial(color=(1, 0.4, 0.08), texture=glow(), alpha_mode="add")
        scene.add(vr.shapes.plane(5), halo, parent=sun, billboard="viewpoint")
        scene.add(vr.shapes.cylinder(0.07, 1.7), self.brass, position=(0, -0.85, 0))
        scene.add(
            vr.shapes.cone(0.9, 0.25),
            vr.PbrMaterial(base_color=(0.45, 0.27, 0.08), metallic=0.8),
            position=(0, -1.75, 0),
        )

        self.add_body(sun, RUST, radius=0.24, orbit=1.5, drop=1, angle=3.3, speed=0.6)
        self.earth = self.add_body(sun, EARTH, radius=0.42, orbit=3, drop=1.2, angle=-0.75, speed=0.3)
        self.moon = self.add_body(self.earth, DUST, radius=0.13, orbit=0.8, drop=0.6, angle=0.9, speed=1.1)
        self.moon_arm, self.moon_seat = self.moon.parent, self.moon.matrix
        giant = self.add_body(sun, SAND, radius=0.52, orbit=4.7, drop=1.4, angle=2.45, speed=0.13)
        ring = vr.PbrMaterial(base_color=(0.9, 0.75, 0.5), emissive=(0.15, 0.11, 0.06))
        scene.add(vr.shapes.torus(0.9, 0.2), ring, scale=(1, 0.03, 1), parent=giant).rotate((1, 0, 1), 0.4)

        beacon = scene.add(vr.PointLight(color=(0.1, 1, 0.7), intensity=0.15), position=(0, 0.2, 0), parent=self.moon)
        scene.add(vr.shapes.sphere(0.035), vr.UnlitMaterial(color=(0.3, 1, 0.8)), parent=beacon)
        self.sound = hum().play()
        scene.add(self.sound, parent=self.earth)
        self.rider = scene.add(vr.PerspectiveCamera(), position=(1.9, 0.8, 1.9), parent=self.earth)
        self.rider.look_at(self.earth.world_matrix[:3, 3] * 0.8)

        self.camera.position = (0, 4.2, 9.2)
        self.controls = vr.OrbitControls(self.camera, target=(0, -0.3, 0))
        self.camera.look_at(self.controls.target)
        self.captions = Captions(self, "Only the arms turn, and all else is attached")
        self.captions.label("a sound", (0.2, -1.6, 0), parent=self.earth)
        self.captions.label("a light", (0, 0.33, 0), parent=beacon)
        self.inset_label = self.captions.add_text("from a camera on the blue planet")
        white = vr.Texture(np.ones((1, 1)))
        self.inset_edges = [scene.overlay.add_sprite(white, (0, 0), color="#6a7590") for _ in range(2)]

    def add_body(
        self, center: vr.Node, colors: Stops, *, radius: float, orbit: float, drop: float, angle: float, speed: float
    ) -> vr.Node:
        """Add a globe on an arm that turns about `center`, `drop` below it."""
        scene, arm = self.scene, self.scene.add(parent=center).rotate(UP, angle)
        self.arms.append((arm, speed))
        scene.add(vr.shapes.box((orbit, 0.04, 0.06)), self.brass, position=(orbit / 2, -drop, 0), parent=arm)
        scene.add(vr.shapes.cylinder(0.022, drop), self.brass, position=(orbit, -drop / 2, 0), parent=arm)
        path = vr.shapes.torus(orbit, 0.006, segments=128, rings=4)
        scene.add(path, vr.UnlitMaterial(color=(0.06, 0.09, 0.17)), parent=center)
        surface = vr.Texture(ramp(noise(256, seed=len(self.arms))[:128], colors))
        paint = vr.PbrMaterial(base_color_texture=surface, roughness=0.7)
        return scene.add(vr.shapes.sphere(radius), paint, position=(orbit, 0, 0), parent=arm)

    def update(self, dt: float) -> None:
        if self.input.pressed("d"):
            if self.moon.parent is None:
                self.moon.attach(self.moon_arm).matrix = self.moon_seat
            else:
                self.moon.detach()
        if self.input.pressed("m"):
            self.sound.volume = 1 - self.sound.volume
        for arm, speed in self.arms:
            arm.rotate(UP, speed * dt)
        self.controls.update(self.input, dt)
        self.captions.update()

    def render(self) -> None:
        width, height = self.size
        across, down = max(width * 3 // 10, 1), max(height // 4, 1)
        inset = vr.Viewport(self.rider, width - across, 0, across, down)
        self.inset_label.position = width - across / 2, 1.1 * down
        side, foot = self.inset_edges
        side.position, side.size, foot.position, foot.size = (inset.x, 0), (2, down), (inset.x, down), (across, 2)
        self.draw(self.scene, [vr.Viewport(self.camera, 0, 0, width, height), inset])
