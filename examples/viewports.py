"""Show a perspective view and two orthographic views in one frame."""

import vkrender as vr

scene = vr.Scene(background="#1c2230", ambient=(0.15, 0.15, 0.2))
scene.add(vr.shapes.teapot(), vr.PhongMaterial(diffuse="#2a9d8f", specular="white", power=80, cull="none"))
scene.add(vr.DirectionalLight()).look_at((1, -2, -2))

perspective = scene.add(vr.PerspectiveCamera(), position=(0.6, 0.7, 1.2)).look_at((0, 0, 0))
front = scene.add(vr.OrthographicCamera(height=1), position=(0, 0, 2))
top = scene.add(vr.OrthographicCamera(height=1), position=(0, 2, 0)).look_at((0, 0, 0), up=(0, 0, -1))
views = {
    "Perspective": vr.Viewport(perspective, 0, 0, 400, 400),
    "Front": vr.Viewport(front, 400, 0, 240, 200),
    "Top": vr.Viewport(top, 400, 200, 240, 200),
}
for name, view in views.items():
    scene.overlay.add_text(name, (view.x + 10, view.y + 10), size=14, background="#39445e")

with vr.Renderer(640, 400) as renderer:
    frame = renderer.render(scene, list(views.values()))
frame.save("viewports.png")
