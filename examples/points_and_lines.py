"""Draw a point cloud, and a line through its middle."""

import numpy as np

import vkrender as vr

t = np.linspace(0, 2 * np.pi, 600)
knot = np.stack([np.sin(t) + 2 * np.sin(2 * t), -np.sin(3 * t), np.cos(t) - 2 * np.cos(2 * t)], axis=-1)
rainbow = (0.55 + 0.45 * np.cos(t[:, None] + (0, 2.1, 4.2))) ** 2

rng = np.random.default_rng(0)
nearest = rng.integers(len(knot), size=9000)
cloud = vr.Mesh(rng.normal(knot[nearest], 0.14), colors=rainbow[nearest], topology="points")

scene = vr.Scene(background="#1c2230")
scene.add(cloud, vr.UnlitMaterial(point_size=2))  # Point sizes and line widths are in pixels.
scene.add(vr.Mesh(knot, topology="line_strip"), vr.UnlitMaterial(line_width=2, depth_test=False))

frame = vr.render(scene, size=(640, 400), eye=(0, 8.5, 6), target=(0, 0, -0.2))
frame.save("points_and_lines.png")
