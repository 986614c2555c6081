"""Load a model file and save an image of it, with automatic framing and lighting."""

from pathlib import Path

import vkrender as vr

model = vr.load(Path(__file__).with_name("robot.glb"))
print(f"{model.triangle_count} triangles, {len(model.materials)} materials, animations: {model.animations}")

frame = vr.render(model, size=(640, 400), background="#1c2230")
frame.save("load_model.png")
