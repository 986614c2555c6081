"""How a texture is filtered, how it wraps, and how a second one combines with it."""

import numpy as np

import vkrender as vr
from vkrender.demos.captions import Captions
from vkrender.demos.procedural import Array, gradient, noise

BOAT = """
    ............
    .oo...#.....
    .oo..w#r....
    ....ww#rr...
    ...www#rr...
    ..wwww#rrr..
    .wwwww#rrrr.
    ......#.....
    .##########.
    ~~########~~
    ~~~~~~~~~~~~
    ~~~~~~~~~~~~
"""
INKS = {
    ".": (125, 200, 240),
    "o": (255, 215, 70),
    "w": (255, 255, 255),
    "r": (235, 70, 60),
    "#": (95, 55, 40),
    "~": (25, 100, 170),
}


def bricks() -> tuple[Array, Array]:
    """Return a wall's colours and its normal map."""
    y, x = np.mgrid[:128, :128] + 0.5
    from_joint = np.minimum(16 - np.abs((x + y // 16 * 16) % 32 - 16), 8 - np.abs(y % 16 - 8))
    height = np.clip(from_joint, 0.5, 3) + 0.25 * noise(128, seed=3, smoothness=1.2)
    colors = np.where(from_joint[..., None] > 1, (0.45, 0.13, 0.07), (0.4, 0.36, 0.3)) * (0.7 + height[..., None] / 8)
    down, across = np.gradient(height)
    normals = np.dstack([-across, down, np.ones_like(x)])
    return colors, 0.5 + 0.5 * normals / np.linalg.norm(normals, axis=2, keepdims=True)


class Textures(vr.App):
    title = "vkrender: textures"
    help_lines = ("Drag, arrows\tOrbit", "Wheel\tZoom", "Space\tStop or start the floor")

    def setup(self) -> None:
        self.scene.background = gradient({0: (0.008, 0.012, 0.03), 0.6: (0.05, 0.07, 0.13), 1: (0.01, 0.014, 0.03)})
        self.scene.ambient = (1, 1, 1)
        self.camera.position = (0, 0, 8)
        self.controls = vr.OrbitControls(self.camera)
        self.captions = Captions(self, "Filters, wraps and a second texture")
        self.panels: dict[str, vr.Node] = {}

        boat = np.array([[INKS[ink] for ink in row] for row in BOAT.split()], np.uint8)
        for name in ("nearest", "linear"):
            self.add_panel(name, vr.UnlitMaterial(texture=vr.Texture(boat, filter=name, wrap="clamp")))
        for name in ("repeat", "mirror", "clamp"):
            thrice = vr.TextureMap(vr.Texture(boat, filter="nearest", wrap=name), offset=(-1, -1), scale=(3, 3))
            self.add_panel(name, vr.UnlitMaterial(texture=thrice))

        wall, bumps = map(vr.Texture, bricks())
        across = np.linspace(-1, 1, 128)
        disc = np.clip(3.2 - 4 * np.hypot(across, across[:, None]), 0, 1)[..., None]
        second = vr.Texture(np.dstack([0.04 + disc * (0.25, 0.55, 0.75), 0.75 * disc]))
        for name in ("modulate", "modulate2x", "add", "blend"):
            unlit = vr.PhongMaterial(diffuse="black", emissive="white", texture=wall, texture2=second, texture2_op=name)
            self.add_panel(name, unlit)
        self.add_panel("normal map", vr.PhongMaterial(texture=wall, normal_texture=bumps, ambient=(0.1, 0.1, 0.1)))
        self.lamp = self.scene.add(vr.PointLight(intensity=0.7), parent=self.panels["normal map"])

        self.floor, self.is_moving = self.scene.add(position=(0, -1.6, 0)), True
        checks = np.where(np.eye(2)[..., None], (0.45, 0.55, 0.7), (0.01, 0.025, 0.08)).repeat(32, 0).repeat(32, 1)
        for x, name, texture in (
            (-2, "nearest", vr.Texture(checks, filter="nearest")),
            (0, "trilinear", vr.Texture(checks)),
            (2, "anisotropy=16", vr.Texture(checks, anisotropy=16)),
        ):
            road, paint = vr.shapes.plane((1.9, 50), tiling=(4, 100)), vr.UnlitMaterial(texture=texture)
            self.scene.add(road, paint, position=(x, 0, -20), parent=self.floor).rotate((1, 0, 0), -np.pi / 2)
            self.captions.label(name, (x, -1.6, 3.1))

    def add_panel(self, name: str, material: vr.Material) -> None:
        row, column = divmod(len(self.panels), 5)
        position = (1.68 * (column - 2), 2.4 - 1.9 * row, 0)
        self.panels[name] = self.scene.add(vr.shapes.plane(1.45), material, position=position)
        self.captions.label(name, (0, -0.9, 0), parent=self.panels[name])

    def update(self, dt: float) -> None:
        self.is_moving ^= self.input.pressed("space")
        if self.is_moving:
            self.floor.position = (0, -1.6, (self.floor.position[2] + 0.3 * dt) % 0.5)
        self.lamp.position = (-0.4 * np.cos(self.time), 0.4 * np.cos(0.7 * self.time), 0.55)
        self.controls.update(self.input, dt)
        self.captions.update()
