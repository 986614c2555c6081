"""Every kind of light, on two copies of one scene: lit per vertex on the left, and per pixel on the right."""

import numpy as np

import vkrender as vr
from vkrender.demos.captions import Captions

AMBIENT = (0.012, 0.014, 0.028)
APART = 100  # This is further than any light reaches.


def floor_mesh(size: float = 16, cells: int = 28) -> vr.Mesh:
    """Return a grid, because per-vertex lighting needs enough vertices to show."""
    z, x = np.mgrid[: cells + 1, : cells + 1].reshape(2, -1) * size / cells - size / 2
    corners = np.arange(len(x)).reshape(cells + 1, -1)[:-1, :-1].reshape(-1, 1)
    triangles = corners + np.array([0, cells + 1, 1, 1, cells + 1, cells + 2])
    return vr.Mesh(np.column_stack([x, 0 * x, z]), triangles.reshape(-1, 3), normals=[(0, 1, 0)] * len(x))


class Lights(vr.App):
    title = "vkrender: lights"
    help_lines = ("1\tAmbient light", "2\tDirectional light", "3\tPoint lights", "4\tSpot light", "W\tWireframe")

    def setup(self) -> None:
        night = (0.004, 0.005, 0.012)
        self.scene = vr.Scene(background=night, ambient=AMBIENT, fog=vr.Fog(night, start=8, end=14))
        self.sun = vr.DirectionalLight(color=(0.4, 0.5, 1), intensity=0.09)
        self.scene.add(self.sun).look_at((-1, -0.6, -0.4))
        self.points = [
            vr.PointLight(color=color, range=10, attenuation=(0.25, 0, 1.4)) for color in ((1, 0.08, 0.2), (0, 0.6, 1))
        ]
        self.spot = vr.SpotLight(color=(1, 0.75, 0.42), intensity=25, range=15, inner_angle=0.24, outer_angle=0.27)

        self.materials: list[vr.PhongMaterial] = []
        self.carousels: list[vr.Node] = []
        self.cameras = [self.add_copy("vertex", 0), self.add_copy("pixel", APART)]
        self.captions = Captions(self, "1 ambient   2 directional (blue)   3 points (red, cyan)   4 spot")
        self.headings = [self.captions.add_text(f'shading="{shading}"') for shading in ("vertex", "pixel")]

    def add_copy(self, shading: str, x: float) -> vr.Node:
        """Add one copy of the scene, and return its camera."""
        scene, stage = self.scene, self.scene.add(position=(x, 0, 0))
        matt = vr.PhongMaterial(diffuse=(0.45, 0.45, 0.45), shading=shading)
        glossy = vr.PhongMaterial(diffuse=(0.7, 0.7, 0.7), specular="white", power=70, shading=shading, cull="none")
        self.materials += [matt, glossy]
        scene.add(floor_mesh(), matt, parent=stage)
        scene.add(vr.shapes.teapot(1.9, segments=4), glossy, position=(0, 0.46, -0.3), parent=stage)
        scene.add(vr.shapes.sphere(0.4, segments=14, rings=8), glossy, position=(-0.55, 0.4, 1.7), parent=stage)
        scene.add(vr.shapes.torus(segments=14, rings=8), glossy, position=(0.65, 0.15, 1.9), parent=stage)
        scene.add(self.spot, position=(-1, 4.5, 1.6), parent=stage).look_at((x, 0, -0.2))

        self.carousels.append(carousel := scene.add(parent=stage))
        for light, place in zip(self.points, ((0.1, 0.55, 2.8), (0.7, 0.7, -2.2)), strict=True):
            lamp = scene.add(light, position=place, parent=carousel)
            scene.add(vr.shapes.sphere(0.05), vr.UnlitMaterial(color=np.add(light.color[:3], 0.35)), parent=lamp)
        return scene.add(vr.PerspectiveCamera(), position=(0, 4.2, 5.9), parent=stage).look_at((x, 0, 0.7))

    def update(self, dt: float) -> None:
        if self.input.pressed("1"):
            self.scene.ambient = (0, 0, 0) if any(self.scene.ambient[:3]) else AMBIENT
        for key, light in zip("2334", (self.sun, *self.points, self.spot), strict=True):
            light.enabled ^= self.input.pressed(key)
        if self.input.pressed("w"):
            for material in self.materials:
                material.fill = "wireframe" if material.fill == "solid" else "solid"
        for carousel in self.carousels:
            carousel.rotate((0, 1, 0), 0.5 * dt)
        for heading, share in zip(self.headings, (0.25, 0.75), strict=True):
            heading.position = share * self.size[0], 0.05 * self.size[1]
        self.captions.update()

    def render(self) -> None:
        half, height = max(self.size[0] // 2 - 2, 1), self.size[1]
        lefts = 0, self.size[0] - half
        views = [vr.Viewport(camera, x, 0, half, height) for camera, x in zip(self.cameras, lefts, strict=True)]
        self.draw(self.scene, views)
