"""Render a batch of camera poses in one call."""

from pathlib import Path

import numpy as np
from PIL import Image

import vkrender as vr

scene = vr.Scene(background="#1c2230", ambient=(0.3, 0.3, 0.35))
scene.add(vr.load(Path(__file__).with_name("robot.glb")))
camera = scene.add(vr.PerspectiveCamera(fov_y=0.5))
scene.add(vr.DirectionalLight(intensity=0.8), parent=camera).rotate((1, 1, 0), -0.6)  # It moves with the camera.

poses = []
for angle in np.arange(8) * np.pi / 4:
    camera.position = (3.5 * np.sin(angle), 1.4, 3.5 * np.cos(angle))
    poses.append(camera.look_at((0, 0.73, 0)).world_matrix)

with vr.Renderer(160, 200) as renderer:
    frame = renderer.render_views(scene, camera, np.array(poses))  # frame.color is 8×200×160×4.
Image.fromarray(np.vstack([np.hstack(list(frame.color[:4])), np.hstack(list(frame.color[4:]))])).save("many_views.png")
