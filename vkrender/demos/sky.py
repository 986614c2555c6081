"""A skybox, fog, and the four kinds of billboard as translucent panes. The trees are billboards too."""

import numpy as np

import vkrender as vr
from vkrender.demos.captions import Captions
from vkrender.demos.procedural import noise, ramp, sky

MIST = (0.6, 0.7, 0.78)
AIR = {0: MIST, 0.04: (0.55, 0.68, 0.82), 0.15: (0.2, 0.42, 0.78), 0.4: (0.06, 0.2, 0.6)}
CLOUDS = {0.3: (0.9, 0.9, 0.9), 1.3: (0.85, 0.85, 0.87), 2.6: (0.5, 0.55, 0.66)}
PANES = {"screen": (1, 0.06, 0.1), "view_plane": (1, 0.55, 0), "viewpoint": (0, 0.4, 1), "axial": (0.5, 0.08, 1)}
FOGS = ("exp", "exp2", "linear")


def fir() -> vr.Texture:
    """Return a tree texture, cut out by its alpha."""
    y, x = np.mgrid[0:1:256j, -1:1:256j]
    tier, needles = (y * 7) % 1, noise(256, seed=5, smoothness=0.9)
    is_leaf = (np.abs(x) < y**0.85 * (0.62 + 0.36 * tier) * (1 + 0.05 * needles)) & (y < 6 / 7)
    light = 0.35 + 0.6 * tier + 0.45 * x + 0.14 * needles
    leaves = ramp(light, {0: (0.003, 0.018, 0.016), 0.7: (0.015, 0.085, 0.035), 1.4: (0.12, 0.24, 0.05)})
    colors = np.where((y < 6 / 7)[..., None], leaves, (0.035, 0.02, 0.012))
    return vr.Texture(np.dstack([colors, is_leaf | ((np.abs(x) < 0.07) & (y > 0.5))]), wrap="clamp")


def pane(color: tuple[float, ...]) -> vr.Texture:
    """Return a texture of coloured glass, with a solid frame and an arrow that points up."""
    y, x = np.mgrid[1:-1:256j, -1:1:256j]
    is_arrow = ((np.abs(x) < 0.6 - y) & (y > 0.1)) | ((np.abs(x) < 0.16) & (np.abs(y + 0.2) < 0.4))
    is_solid = is_arrow | (np.maximum(np.abs(x), np.abs(y)) > 0.93)
    return vr.Texture(np.where(is_solid[..., None], 1.0, (*color, 0.6)), wrap="clamp")


class Sky(vr.App):
    title = "vkrender: sky"
    help_lines = ("Arrows, drag\tLook around", "X, C\tRoll", "W, S, A, D, Q, E\tFly", "F\tNext kind of fog")

    def setup(self) -> None:
        above = sky((0.45, 0.2, -1), AIR, CLOUDS, hills=MIST)
        self.scene.background = vr.Skybox(vr.Texture(np.concatenate([above, np.full_like(above, MIST)])))
        self.scene.fog = self.fog = vr.Fog(MIST, "exp2", start=8, end=70, density=0.022)

        grass = ramp(noise(256, seed=6, smoothness=1.1), {-2.5: (0.03, 0.1, 0.02), 2.5: (0.2, 0.3, 0.05)})
        meadow = vr.UnlitMaterial(texture=vr.Texture(grass))
        self.scene.add(vr.shapes.plane(600, tiling=50), meadow).rotate((1, 0, 0), -np.pi / 2)

        random = np.random.default_rng(3)
        angle, distance = random.uniform(0, 2 * np.pi, 500), random.uniform(9, 75, 500)
        heights = random.uniform(2.5, 5.5, 500)
        places = np.column_stack([distance * np.cos(angle), heights / 2, distance * np.sin(angle)])
        bark = vr.UnlitMaterial(texture=fir(), alpha_mode="mask")
        self.scene.add_many(vr.shapes.plane((0.6, 1)), bark, places, scales=heights, billboard="axial")

        self.captions = Captions(self, "Roll and fly, and each billboard turns in its own way")
        for x, (kind, color) in zip((-3.3, -1.1, 1.1, 3.3), PANES.items(), strict=True):
            glass = vr.UnlitMaterial(texture=pane(color), alpha_mode="blend")
            self.scene.add(vr.shapes.plane(1.6), glass, position=(x, 1.4, 0), billboard=kind, name=kind)
            self.captions.label(kind, (x, 0.15, 0))

        self.camera.content.fov_y = np.radians(55)
        self.camera.position = (0, 3.6, 7)
        self.camera.look_at((0, 2.6, 0)).rotate((0, 0, 1), 0.08)
        self.controls = vr.FlyControls(self.camera, speed=4, turn_rate=0.7)

    def update(self, dt: float) -> None:
        if self.input.pressed("f"):
            self.fog.mode = FOGS[(FOGS.index(self.fog.mode) + 1) % len(FOGS)]
        self.controls.update(self.input, dt)
        self.captions.update()
