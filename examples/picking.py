"""Pick the object under a pixel, and cast a ray from it to find its neighbour."""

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
camera = scene.add(vr.PerspectiveCamera(fov_y=0.5), position=(0, 2, 5)).look_at((0, 0, 0))

with vr.Renderer(640, 400) as renderer:
    hit = renderer.pick(scene, camera, X, Y)
    assert hit is not None
    hit.node.color = "#ff9040"

    # A ray cast needs no renderer. This one looks to the right, from the middle of the picked object.
    beside = scene.raycast(hit.node.position, (1, 0, 0))
    assert beside is not None

    scene.add_many(vr.shapes.sphere(0.035), vr.UnlitMaterial(), [hit.point, beside.point])
    scene.add(vr.Mesh([hit.node.position, beside.point], topology="lines"), vr.UnlitMaterial(line_width=2))
    label = f"Picked the {hit.node.name}. The {beside.node.name} is {beside.distance:.2f} m from its centre."
    scene.overlay.add_text(label, (320, 300), anchor=(0.5, 0), background="#39445e")
    frame = renderer.render(scene, camera)
frame.save("picking.png")
