"""Read depth, normals and object ids as NumPy arrays, and show them beside the colour image."""

import numpy as np
from PIL import Image

import vkrender as vr

scene = vr.Scene(background="#1c2230")
scene.add(vr.shapes.sphere(), vr.PbrMaterial(base_color="#2a9d8f"), position=(-1, 0, -0.3), id=1)
scene.add(vr.shapes.teapot(1.6), vr.PbrMaterial(base_color="#e9c46a", cull="none"), position=(0, -0.1, 0.5), id=2)
scene.add(vr.shapes.box(0.9), vr.PbrMaterial(base_color="#e76f51"), position=(0.9, 0, -0.7), id=3).rotate(
    (0, 1, 0), 0.5
)

outputs = ("color", "depth", "normal", "id")
frame = vr.render(scene, size=(320, 200), outputs=outputs, eye=(0, 1.3, 3.3), target=(0, 0, 0))
print(f"The teapot's nearest point is {frame.depth[frame.id == 2].min():.3f} m deep")

drawn = (frame.depth > 0)[..., None]
depth = np.interp(frame.depth, (2.4, 4.8), (255, 30))[..., None].repeat(3, axis=2) * drawn
normal = (frame.normal + 1) * 127.5 * drawn
ids = np.array([(28, 34, 48), (80, 160, 255), (255, 90, 160), (140, 220, 90)])[frame.id]
sheet = np.vstack([np.hstack([frame.color[..., :3], depth]), np.hstack([normal, ids])])
Image.fromarray(sheet.astype(np.uint8)).save("depth_normals_ids.png")
