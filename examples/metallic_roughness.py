"""Compare physically based materials: metal above plastic, with roughness rising to the right."""

import vkrender as vr

scene = vr.Scene(background="#1c2230")
sphere = vr.shapes.sphere(0.45)
for y, color, metallic in ((0.55, "#ffd080", 1), (-0.55, "#1f6fd0", 0)):
    for column, roughness in enumerate((0.05, 0.25, 0.45, 0.7, 1)):
        material = vr.PbrMaterial(base_color=color, metallic=metallic, roughness=roughness)
        scene.add(sphere, material, position=(column - 2, y, 0))

# The scene has no lights, so vr.render lights it with the built-in studio environment.
frame = vr.render(scene, size=(640, 400), eye=(0, 0, 17), target=(0, 0, 0), fov_y=0.2)
frame.save("metallic_roughness.png")
