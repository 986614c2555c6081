"""Cast shadows from a warm spot light and a cool directional light."""

from pathlib import Path

import vkrender as vr

scene = vr.Scene(background="#1c2230", ambient=(0.04, 0.05, 0.08), tone_mapping="neutral")
scene.add(vr.shapes.box((60, 0.1, 60)), vr.PbrMaterial(base_color="#d0d0d0", roughness=1), position=(0, -0.05, 0))
scene.add(vr.load(Path(__file__).with_name("robot.glb"))).animate(0.9, "Wave")

spot = vr.SpotLight(color="#ffe2b8", intensity=26, inner_angle=0.3, outer_angle=0.5, shadows=True)
scene.add(spot, position=(-2.4, 3.2, 2.4)).look_at((0, 0.4, 0))
scene.add(vr.DirectionalLight(color="#80a8ff", intensity=0.35, shadows=True)).look_at((-2, -2, -1))
camera = scene.add(vr.PerspectiveCamera(fov_y=0.6), position=(0.2, 2.3, 3.7)).look_at((0.2, 0.6, -0.2))

with vr.Renderer(640, 400) as renderer:
    frame = renderer.render(scene, camera)
frame.save("shadows.png")
