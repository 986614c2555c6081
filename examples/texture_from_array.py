"""Make a texture from an array, and compare nearest filtering, linear filtering and tiling."""

import numpy as np

import vkrender as vr

palette = np.array([(38, 70, 83), (42, 157, 143), (233, 196, 106), (231, 111, 81)], np.uint8)  # Bytes are sRGB.
steps = np.abs(np.arange(-3, 4))
pixels = palette[(steps[:, None] + steps) % 4]

sharp = vr.Texture(pixels, filter="nearest")
textures: list[vr.Texture | vr.TextureMap] = [sharp, vr.Texture(pixels), vr.TextureMap(sharp, scale=(3, 3))]

scene = vr.Scene(background="#1c2230")
for x, texture in zip((-1.1, 0, 1.1), textures, strict=True):
    scene.add(vr.shapes.plane(), vr.UnlitMaterial(texture=texture), position=(x, 0, 0))
camera = scene.add(vr.OrthographicCamera(height=2.2), position=(0, 0, 1))

with vr.Renderer(640, 400) as renderer:
    frame = renderer.render(scene, camera)
frame.save("texture_from_array.png")
