"""Light a scene with a high-dynamic-range panorama, and show it as the skybox."""

import numpy as np

import vkrender as vr

# This paints a sunset. With a panorama of your own, use vr.Texture("panorama.hdr").
u, v = np.meshgrid(np.linspace(0, 1, 512), np.linspace(0, 1, 256))
bands = np.array([(0.03, 0.1, 0.4), (0.2, 0.3, 0.65), (1.4, 0.55, 0.2), (0.08, 0.05, 0.06), (0.02, 0.02, 0.03)])
pixels = np.stack([np.interp(v, (0, 0.38, 0.495, 0.51, 0.7), channel) for channel in bands.T], axis=-1)
pixels += np.exp(-((2 * (u - 0.87)) ** 2 + (v - 0.4) ** 2) / 0.0012)[..., None] * (60, 42, 24)
sky = vr.Texture(pixels)

scene = vr.Scene(background=vr.Skybox(sky), environment=sky, tone_mapping="aces")
scene.add(vr.shapes.sphere(), vr.PbrMaterial(metallic=1, roughness=0.05), position=(-0.6, 0, 0))
scene.add(vr.shapes.sphere(), vr.PbrMaterial(roughness=0.8), position=(0.6, 0, 0))

frame = vr.render(scene, size=(640, 400), eye=(0, 0, 2.9), target=(0, 0, 0))
frame.save("environment_lighting.png")
