"""Bind a mesh to a chain of joints, and bend it by turning them."""

import numpy as np

import vkrender as vr

JOINTS, LENGTH = 9, 2.0
mesh = vr.shapes.cone(0.2, LENGTH, rings=48)
mesh.positions = mesh.positions + (0, LENGTH / 2, 0)

# Each vertex follows the joint below it and the joint above it, weighted by how near they are.
along = mesh.positions[:, 1] / LENGTH * (JOINTS - 1)
below = np.minimum(along.astype(int), JOINTS - 2)
share = np.clip(along - below, 0, 1)
mesh.update(joints=np.stack([below, below + 1], axis=-1), weights=np.stack([1 - share, share], axis=-1))

scene = vr.Scene(background="#1c2230")
for x, color, angle in ((-1.5, "#2a9d8f", 0), (-0.7, "#e9c46a", -0.15), (0.5, "#e76f51", -0.4)):
    joints = [scene.add()]
    for _ in range(JOINTS - 1):
        joints.append(scene.add(parent=joints[-1], position=(0, LENGTH / (JOINTS - 1), 0)))
    horn = scene.add(mesh, vr.PbrMaterial(base_color=color, roughness=0.3))
    horn.skin = vr.Skin(joints)  # The joints are bound where they now stand.

    joints[0].position = (x, 0, 0)
    for joint in joints[1:]:
        joint.rotate((0, 0, 1), angle)

frame = vr.render(scene, size=(640, 400), eye=(0, 1.6, 4.3), target=(0, 0.9, 0))
frame.save("skinning.png")
