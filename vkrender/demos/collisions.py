"""Balls in a tray. `collide` returns the translation that separates two shapes, which sets the bounce's direction."""

import numpy as np

import vkrender as vr
from vkrender import geometry
from vkrender.demos.captions import Captions
from vkrender.demos.procedural import Array, glow, gradient, ramp

COUNT, RADIUS = 48, 0.24
HALF_WIDTH, HALF_DEPTH = 4, 2.8
STEP, GRAVITY, BOUNCE = 1 / 120, 9.8, 0.75
PADDLE_SPIN = np.array([0, 1.2, 0])
FLOOR_AND_WALLS = geometry.Plane(
    [(0, 1, 0), (1, 0, 0), (-1, 0, 0), (0, 0, 1), (0, 0, -1)], [0, HALF_WIDTH, HALF_WIDTH, HALF_DEPTH, HALF_DEPTH]
)


class Collisions(vr.App):
    title = "vkrender: collisions"
    help_lines = ("Space\tToss the balls", "Drag, arrows\tOrbit", "Wheel\tZoom")

    def setup(self) -> None:
        scene = self.scene
        scene.background = gradient({0: (0.003, 0.005, 0.014), 1: (0.015, 0.022, 0.05)})
        scene.ambient = (0.2, 0.22, 0.3)
        scene.add(vr.SpotLight(color=(1, 0.92, 0.8), intensity=85, outer_angle=0.9), position=(-3, 8, 4)).look_at(
            (0, 0, 0)
        )
        tiles = vr.Texture(0.8 + 0.2 * np.eye(2).repeat(32, 0).repeat(32, 1))
        floor = vr.PbrMaterial(base_color=(0.2, 0.27, 0.4), base_color_texture=vr.TextureMap(tiles, scale=(5, 3.5)))
        scene.add(vr.shapes.box((2 * HALF_WIDTH, 0.3, 2 * HALF_DEPTH)), floor, position=(0, -0.15, 0))
        walls = vr.shapes.box((2 * HALF_WIDTH, 1.1, 2 * HALF_DEPTH), inverted=True)
        scene.add(walls, vr.UnlitMaterial(color=(0.3, 0.6, 1, 0.06)), position=(0, 0.5, 0))

        white = vr.PbrMaterial(base_color=(0.75, 0.78, 0.8))
        self.crate = scene.add(vr.shapes.box(1.3), white, position=(-2.4, 0.65, -0.6))
        self.paddle = scene.add(vr.shapes.box((3.6, 0.7, 0.3)), white, position=(1.2, 0.35, 0))

        self.random = np.random.default_rng(2)
        self.places = self.random.uniform((-3.5, 1.6, -2.3), (3.5, 5, 2.3), (COUNT, 3))
        self.velocities = self.random.normal(size=(COUNT, 3))
        # The simulation has a head start, so that the first frame shows bounces.
        self.heat, self.unspent = np.zeros(COUNT), 0.75
        self.balls = scene.add_many(
            vr.shapes.sphere(RADIUS, segments=24, rings=12), vr.PbrMaterial(roughness=0.3), self.places
        )
        shade = vr.UnlitMaterial(color=(0, 0, 0, 0.9), texture=glow(0.7))
        self.blots = scene.add_many(vr.shapes.plane(2.4 * RADIUS), shade, self.places).rotate((1, 0, 0), -np.pi / 2)

        self.camera.position = (2.2, 5.6, 9.4)
        self.controls = vr.OrbitControls(self.camera, target=(0.2, 0.5, 0))
        self.camera.look_at(self.controls.target)
        self.captions = Captions(self, "A sphere turns orange when it is hit")
        self.captions.label("AABB", (0, 0.65, 0), parent=self.crate)
        self.captions.label("OBB", (0, 0.6, 0), parent=self.paddle)
        self.captions.label("Plane", (0, -0.15, HALF_DEPTH))

    def update(self, dt: float) -> None:
        if self.input.pressed("space"):
            self.velocities += self.random.uniform((-2, 4, -2), (2, 8, 2), (COUNT, 3))
        # The steps are short and fixed, so that a ball never moves so far that its centre crosses a plane.
        self.unspent += dt
        while self.unspent >= STEP:
            self.unspent -= STEP
            self.step()
        self.balls.position = self.places
        self.blots.position = self.places * (1, 0, 1) + (0, 0.005, 0)
        self.balls.color = ramp(self.heat, {0: (0.02, 0.45, 0.7), 0.25: (0.9, 0.55, 0.1), 1: (1, 0.15, 0.02)})
        self.controls.update(self.input, dt)
        self.captions.update()

    def step(self) -> None:
        self.paddle.rotate((0, 1, 0), PADDLE_SPIN[1] * STEP)
        self.velocities[:, 1] -= GRAVITY * STEP
        self.places += self.velocities * STEP
        self.heat *= 0.98

        balls = geometry.Sphere(self.places, RADIUS)[:, None]
        pushes = geometry.collide(balls, balls[:, 0]).translation * (1 - np.eye(COUNT))[..., None]
        self.bounce(pushes, self.velocities[None], share=0.5)
        paddle = geometry.OBB.from_bounds(self.paddle.content.bounds, self.paddle.world_matrix)
        sweep = np.cross(PADDLE_SPIN, self.places - self.paddle.position)[:, None]
        for shape, velocity in (
            (paddle, sweep),
            (geometry.AABB.from_bounds(self.crate.bounds), 0),
            (FLOOR_AND_WALLS, 0),
        ):
            self.bounce(geometry.collide(geometry.Sphere(self.places, RADIUS)[:, None], shape).translation, velocity)

    def bounce(self, pushes: Array, other_velocities: Array | float, share: float = 1) -> None:
        """`pushes` has a row for each ball, and a column for each thing that it may have hit."""
        normals = pushes / np.maximum(np.linalg.norm(pushes, axis=2, keepdims=True), 1e-12)
        closing = np.maximum(((other_velocities - self.velocities[:, None]) * normals).sum(axis=2), 0)
        self.places += share * pushes.sum(axis=1)
        self.velocities += share * (1 + BOUNCE) * (closing[..., None] * normals).sum(axis=1)
        self.heat[closing.max(axis=1) > 1] = 1
