"""Find the object and the world point under a pixel, then highlight and label them."""

import vkrender as vr

X, Y = 330, 205

scene = vr.Scene(background="#1c2230", ambient=(0.15, 0.15, 0.2))
scene.add(vr.DirectionalLight()).look_at((1, -2, -2))
glaze = vr.PhongMaterial(specular="white", power=80)
for x, name, mesh in (
    (-1.3, "cone", vr.shapes.cone()),
    (0, "sphere", vr.shapes.sphere()),
    (1.3, "torus", vr.shapes.torus()),
):
    scene.add(mesh, glaze, position=(x, 0, 0), name=name).color = "#8090b0"
scene.assign_ids()
camera = scene.add(vr.PerspectiveCamera(fov_y=0.5), position=(0, 2, 5)).look_at((0, 0, 0))

with vr.Renderer(640, 400) as renderer:
    probe = renderer.render(scene, camera, outputs=("id", "depth"))  # Without "color", nothing is shaded.
    picked = next(node for node in scene.nodes if node.id == probe.id[Y, X])
    point = probe.points()[Y, X]

    picked.color = "#ff9040"
    scene.add(vr.shapes.sphere(0.035), vr.UnlitMaterial(), position=point)
    label = f"{picked.name} at ({point[0]:.2f}, {point[1]:.2f}, {point[2]:.2f})"
    scene.overlay.add_text(label, (320, 300), anchor=(0.5, 0), background="#39445e")
    frame = renderer.render(scene, camera)
frame.save("picking.png")
