"""Render from OpenCV's intrinsics and pose, and mark the pixels to which a box's corners project."""

import itertools

import numpy as np

import vkrender as vr

rvec, tvec = np.array([2.65, 0.15, -0.8]), np.array([0.1, 0, 3.6])  # World to camera, as from cv2.solvePnP.

scene = vr.Scene(background="#1c2230", ambient=(0.2, 0.2, 0.2))
scene.add(vr.DirectionalLight()).look_at((-1, -3, -2))
scene.add(vr.shapes.box(), vr.PhongMaterial(diffuse=(0.05, 0.5, 0.45, 0.75), cull="none"))
camera = scene.add(vr.PinholeCamera(fx=720, fy=720, cx=300, cy=190), matrix=vr.pose_from_opencv(rvec, tvec))

corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
pixels = vr.project(corners, camera, 640, 400)[:, :2]
white = vr.Texture(np.ones((1, 1)))
for x, y in pixels:
    # OpenCV puts the first pixel's centre at (0, 0), and the overlay puts it at (0.5, 0.5).
    scene.overlay.add_sprite(white, (x + 0.5, y + 0.5), size=(7, 7), anchor=(0.5, 0.5), color="#ffc040")
    scene.overlay.add_text(f"{x:.0f}, {y:.0f}", (x + 8, y), size=14, anchor=(0, 0.5))

with vr.Renderer(640, 400) as renderer:
    frame = renderer.render(scene, camera)
frame.save("opencv_camera.png")
