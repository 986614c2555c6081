"""Make car paint with clearcoat, velvet with sheen, and frosted glass with transmission."""

import numpy as np

import vkrender as vr

paint = vr.PbrMaterial(base_color="#b01010", roughness=0.6, clearcoat=1, clearcoat_roughness=0.05)
velvet = vr.PbrMaterial(base_color="#30104a", roughness=1, sheen_color="#e0b0ff", sheen_roughness=0.4)
glass = vr.PbrMaterial(base_color="#b0f0d8", roughness=0.2, transmission=1)

scene = vr.Scene(background="#1c2230")
for x, material in ((-1.15, paint), (0, velvet), (1.15, glass)):
    scene.add(vr.shapes.sphere(), material, position=(x, 0, 0))

checks = vr.Texture(0.12 + 0.4 * np.eye(2), filter="nearest")
scene.add(vr.shapes.plane(8, tiling=14), vr.UnlitMaterial(texture=checks), position=(0, 0, -1))

frame = vr.render(scene, size=(640, 400), eye=(0, 0, 8), target=(0, 0, 0), fov_y=0.3)
frame.save("clearcoat_sheen_transmission.png")
