"""Add 2,500 boxes as one batch, and move them all with a single assignment."""

import numpy as np

import vkrender as vr

x, z = np.mgrid[-24.5:25, -24.5:25].reshape(2, -1)
wave = np.sin(x / 5) * np.cos(z / 6)
colors = np.array([0.02, 0.2, 0.7]) + (wave[:, None] + 1) ** 2 / 4 * (0.95, 0.25, -0.62)

scene = vr.Scene(background="#1c2230", ambient=(0.25, 0.25, 0.3))
scene.add(vr.DirectionalLight()).look_at((-1, -3, 0.3))
boxes = scene.add_many(vr.shapes.box(0.85), vr.PhongMaterial(), np.stack([x, 0 * x, z], axis=-1), colors=colors)
boxes.position += 3.5 * wave[:, None] * (0, 1, 0)

frame = vr.render(scene, size=(640, 400), eye=(42, 42, 58), target=(0, -5, 0))
print(f"{frame.stats.nodes_drawn} nodes in {frame.stats.draw_calls} draw calls")
frame.save("instancing.png")
