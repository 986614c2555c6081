"""Blend a sphere into a rounded cube with a morph target."""

import numpy as np

import vkrender as vr

mesh = vr.shapes.sphere(segments=96, rings=48)
directions = 2 * mesh.positions

# The target is the surface x⁸ + y⁸ + z⁸ = 0.45⁸. A morph holds offsets from the mesh's own arrays.
positions = 0.45 * directions / np.linalg.norm(directions, 8, axis=1, keepdims=True)
normals = directions**7 / np.linalg.norm(directions**7, axis=1, keepdims=True)
mesh.morphs = (vr.Morph(positions=positions - mesh.positions, normals=normals - directions, name="cube"),)

scene = vr.Scene(background="#1c2230")
for x, color, weight in ((-1.4, "#2a9d8f", 0), (-0.1, "#e9c46a", 0.5), (1.3, "#e76f51", 1)):
    node = scene.add(mesh, vr.PbrMaterial(base_color=color, roughness=0.3), position=(x, 0, 0))
    node.rotate((0, 1, 0), 0.7)
    node.morph_weights = [weight]

frame = vr.render(scene, size=(640, 400), eye=(0, 3.5, 8), target=(0, 0, 0), fov_y=0.32)
frame.save("morph_targets.png")
