"""Fade from one animation clip to another. The robots show weights of 0, 1/3, 2/3 and 1."""

from pathlib import Path

import vkrender as vr

model = vr.load(Path(__file__).with_name("robot.glb"))
scene = vr.Scene(background="#1c2230")
robots = [scene.add(model, position=(x, 0, 0)) for x in (-2, -0.78, 0.78, 2)]
for index, robot in enumerate(robots):
    # The file has one clip, so this makes a second: the left arm comes down, and the right one goes up.
    left, right = robot.find("left arm"), robot.find("right arm")
    assert left is not None
    assert right is not None
    lower = vr.Track(left, "rotation", [0], [vr.quaternion.from_axis_angle((0, 0, 1), 0.2)])
    lift = vr.Track(right, "rotation", [0], [vr.quaternion.from_axis_angle((0, 0, 1), -2.2)])
    robot.clips = [*robot.clips, vr.Clip([lower, lift], name="Point")]

    # An app makes these calls in each frame, with a weight that grows from 0 to 1.
    for clip in robot.clips:
        clip.reset()
    robot.animate(1, "Wave")
    robot.animate(0, "Point", weight=index / 3)

frame = vr.render(scene, size=(640, 400), eye=(0, 1.4, 5.4), target=(0, 0.75, 0))
frame.save("cross_fade.png")
