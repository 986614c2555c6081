"""Profile some frames, print where their time goes, and save a report for the browser."""

import numpy as np

import vkrender as vr

index = np.arange(400)
angle, radius = index * np.pi * (3 - np.sqrt(5)), np.sqrt(index / 400)
positions = np.stack([radius * np.cos(angle), 0.4 * (1 - radius**2), radius * np.sin(angle)], axis=-1)
colors = (0.55 + 0.45 * np.cos(3.5 * radius[:, None] + (0, -1.2, 3))) ** 2

scene = vr.Scene(background="#1c2230", ambient=(0.2, 0.2, 0.25))
scene.add(vr.DirectionalLight()).look_at((1, -2, -1))
dome = scene.add()
scene.add_many(vr.shapes.sphere(0.045, segments=12, rings=6), vr.PhongMaterial(), positions, colors=colors, parent=dome)
camera = scene.add(vr.PerspectiveCamera(fov_y=0.6), position=(0, 1.7, 2.2)).look_at((0, 0, 0.1))

with vr.Renderer(640, 400) as renderer, vr.Profiler("dome", warm_up=2) as profiler:
    for _ in range(12):
        dome.rotate((0, 1, 0), 0.05)
        frame = renderer.render(scene, camera)

print(profiler.report)
profiler.report.save_html("profile_frames.html")
frame.save("profile_frames.png")
