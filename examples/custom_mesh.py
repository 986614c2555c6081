"""Build a mesh from NumPy arrays: a height field with normals and vertex colours."""

import numpy as np

import vkrender as vr

SIDE = 120
axis = np.linspace(-1, 1, SIDE)
x, z = np.meshgrid(axis, axis)
radius = np.hypot(x, z)
y = 0.4 * np.cos(11 * radius) * np.exp(-2.2 * radius)

slope_z, slope_x = np.gradient(y, axis, axis)
normals = np.stack([-slope_x, np.ones_like(y), -slope_z], axis=-1).reshape(-1, 3)
normals /= np.linalg.norm(normals, axis=1, keepdims=True)
ramp = np.array([(0.01, 0.03, 0.25), (0.02, 0.35, 0.5), (0.95, 0.6, 0.1), (0.9, 0.1, 0.03)])
colors = np.stack([np.interp(y.ravel(), (-0.15, 0, 0.13, 0.35), channel) for channel in ramp.T], axis=-1)

# Each cell of the grid is two triangles, which run counter-clockwise when seen from above.
cells = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)[:-1, :-1].reshape(-1, 1)
triangles = (cells + (0, SIDE, 1, 1, SIDE, SIDE + 1)).reshape(-1, 3)
mesh = vr.Mesh(np.stack([x, y, z], axis=-1).reshape(-1, 3), triangles, normals=normals, colors=colors)

scene = vr.Scene(background="#1c2230")
scene.add(mesh, vr.PbrMaterial(roughness=0.35))
frame = vr.render(scene, size=(640, 400), eye=(1.7, 1.7, 2.3), target=(0, -0.15, 0))
frame.save("custom_mesh.png")
