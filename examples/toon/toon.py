"""Draws two shapes with the toon effect beside this file, and saves toon.png."""

from pathlib import Path

import vkrender as vr

toon = vr.Effect.load(Path(__file__).with_name("toon.toml"))

scene = vr.Scene(background="#e8e4d8", ambient=(0.15, 0.15, 0.2))
scene.add(vr.shapes.teapot(), vr.EffectMaterial(toon), position=(-0.5, 0, 0))
scene.add(vr.shapes.torus(), vr.EffectMaterial(toon, params={"color": "#4aa3df", "bands": 2}), position=(0.6, 0, 0))
scene.add(vr.DirectionalLight(intensity=0.85)).look_at((1, -2, -1.5))

vr.render(scene, size=(800, 400)).save("toon.png")
