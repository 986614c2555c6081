"""What the runs draw."""

import math
import string
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import vkrender as vr

Removal = Callable[[], None]

_EFFECT = Path(__file__).parents[2] / "examples" / "toon" / "toon.toml"
_STRIP = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)]


class SoakScene:
    """A lit, textured box, which `pose` turns."""

    def __init__(self) -> None:
        self.scene = vr.Scene("#203040", ambient=(0.2, 0.2, 0.2))
        self.camera = self.scene.add(vr.PerspectiveCamera(), position=(0, 1, 2.5)).look_at((0, 0, 0))
        self.scene.add(vr.DirectionalLight()).look_at((-1, -2, -3))
        self._material = vr.PhongMaterial(texture=_noise(8, np.random.default_rng(0)))
        self._box = self.scene.add(vr.shapes.box(), self._material)

    def pose(self, frame: int) -> None:
        """Changes a node and a material, to a state that depends on `frame` alone."""
        angle = frame / 100
        self._box.rotation = (0, math.sin(angle), 0, math.cos(angle))
        self._material.diffuse = (1, 0.6 + 0.4 * math.sin(angle), 1)


def add_novelties(scene: vr.Scene, index: int) -> list[Removal]:
    """One new thing of each kind that an app makes as it runs. Sizes come round again, but contents never do."""
    rng = np.random.default_rng(index)
    texture, group = _noise(16 + 24 * (index % 5), rng), scene.add(name=f"group {index}", id=index)
    add = partial(scene.add, parent=group, scale=0.5)
    mesh = vr.shapes.sphere(rng.uniform(0.3, 0.6), segments=6 + 4 * (index % 4))
    add(mesh, vr.PbrMaterial(base_color=rng.random(3), base_color_texture=texture), position=(-1, 0, 0))
    add(mesh, vr.UnlitMaterial(color=(*rng.random(3), 0.5)), position=(0, 0, 1))
    add(mesh, vr.EffectMaterial(vr.Effect.load(_EFFECT), "plain", params={"color": rng.random(3)}), position=(1, 0, 0))
    add(vr.SpotLight(color=rng.random(3), shadows=True), position=(0, 2, 0)).look_at((0, 0, 0))
    add(vr.Sound(rng.uniform(-1, 1, 100), rate=8000))
    add(_waving_flag(rng), position=(0, 0.6, 0)).animate(0.5)
    scene.add_many(mesh, None, rng.uniform(-1, 1, (1 + index % 5, 3)), scales=0.1, parent=group)
    # Fonts cache what they know of each character, so the warm-up must see every digit.
    text = scene.overlay.add_text(f"{index:07} {string.digits}", (2, 2), size=8 + index % 4, color=rng.random(3))
    sprite = scene.overlay.add_sprite(_noise(4, rng), (40, 2))
    return [partial(scene.remove, group), partial(scene.overlay.remove, text), partial(scene.overlay.remove, sprite)]


def _waving_flag(rng: np.random.Generator) -> vr.Model:
    """It has a skin, a morph and a clip."""
    scene, morph = vr.Scene(), vr.Morph(positions=rng.uniform(0, 0.2, (4, 3)))
    mesh = vr.Mesh(_STRIP, topology="triangle_strip", joints=[0, 0, 1, 1], weights=[1] * 4, morphs=[morph])
    flag, joints = scene.add(mesh, vr.PhongMaterial(diffuse=rng.random(3))), [scene.add(), scene.add()]
    flag.skin, flag.morph_weights = vr.Skin(joints), [1]
    return vr.Model(scene, clips=[vr.Clip([vr.Track(joints[1], "position", [0, 1], rng.uniform(0, 0.5, (2, 3)))])])


def _noise(side: int, rng: np.random.Generator) -> vr.Texture:
    return vr.Texture(rng.integers(0, 256, (side, side, 3), np.uint8))
