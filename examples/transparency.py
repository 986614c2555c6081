"""Compare exact transparency (left) with sorting whole objects (right), on panes that cross."""

import numpy as np
from PIL import Image

import vkrender as vr

scene = vr.Scene(background="#1c2230")
for index, color in enumerate([(1, 0.1, 0.05, 0.8), (0.05, 0.8, 0.3, 0.8), (0.05, 0.3, 1, 0.8)]):
    pane = scene.add(vr.shapes.plane(), vr.UnlitMaterial(color=color, cull="none"))
    pane.rotate((0, 1, 0), (index - 1) * 0.75)
camera = scene.add(vr.PerspectiveCamera(), position=(0, 1.5, 1.5)).look_at((0, -0.05, 0))

images = []
for mode in ("exact", "sorted"):
    with vr.Renderer(320, 400, transparency=mode) as renderer:
        images.append(renderer.render(scene, camera).color)
Image.fromarray(np.hstack(images)).save("transparency.png")
