"""Pose four copies of a model at different times of its animation."""

from pathlib import Path

import vkrender as vr

model = vr.load(Path(__file__).with_name("robot.glb"))
scene = vr.Scene(background="#1c2230")
robots = [scene.add(model, position=(x, 0, 0)) for x in (-1.95, -0.7, 0.55, 1.8)]
for index, robot in enumerate(robots):
    robot.animate(index / 3, "Wave")  # The copies share their meshes, but each has its own pose.

frame = vr.render(scene, size=(640, 400), eye=(0, 1.4, 5.4), target=(0, 0.75, 0))
frame.save("play_animation.png")
