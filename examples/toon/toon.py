"""Draw with your own shaders: a toon effect with an outline pass."""

from pathlib import Path

import vkrender as vr

toon = vr.Effect.load(Path(__file__).with_name("toon.toml"))

scene = vr.Scene(background="#e8e4d8", ambient=(0.15, 0.15, 0.2))
scene.add(vr.shapes.teapot(), vr.EffectMaterial(toon), position=(-0.5, 0, 0))
blue = vr.EffectMaterial(toon, params={"color": "#4aa3df", "bands": 2})
scene.add(vr.shapes.torus(0.24, 0.11), blue, position=(0.5, 0, 0)).rotate((1, 0, 0), 0.9)
scene.add(vr.DirectionalLight(intensity=0.85)).look_at((1, -2, -1.5))

vr.render(scene, size=(640, 400), eye=(-0.05, 0.7, 2.2), target=(-0.05, 0, 0)).save("toon.png")
