"""Catch a change by comparing a frame with a stored image: expected, actual, and their difference."""

from pathlib import Path

import numpy as np
from PIL import Image

import vkrender as vr
from vkrender.testing import assert_image

scene = vr.Scene(background="#1c2230", ambient=(0.3, 0.3, 0.35))
scene.add(vr.DirectionalLight(intensity=0.8)).look_at((1, -2, -2))
robot = scene.add(vr.load(Path(__file__).with_name("robot.glb")))
camera = scene.add(vr.PerspectiveCamera(fov_y=0.6), position=(0.1, 1.1, 4.2)).look_at((0.1, 0.75, 0))

with vr.Renderer(213, 400) as renderer:
    assert_image(renderer.render(scene, camera), "stored/robot.png", update=True)  # This stores the image.
    robot.animate(0.3, "Wave")
    try:
        assert_image(renderer.render(scene, camera), "stored/robot.png", failures="failures")
    except AssertionError as error:
        print(error)

kinds = ("expected", "actual", "difference")
images = [np.asarray(Image.open(f"failures/robot-{kind}.png").convert("RGB")) for kind in kinds]
Image.fromarray(np.hstack(images)).save("compare_images.png")
