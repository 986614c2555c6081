import numpy as np
import pytest

import vkrender as vr
from tests.classic.rig import rgb

SIZE = 100, 70
BACKGROUNDS = {
    "colour": (0.1, 0.2, 0.3),
    "transparent": (0, 0, 0, 0),
    "image": vr.Texture(np.linspace(0, 1, 48).reshape(4, 4, 3)),
    "sky": vr.Skybox(vr.Texture(np.linspace(0, 1, 96).reshape(4, 8, 3))),
}
LAYOUTS = {
    "side by side": [(0, 0, 41, 70), (41, 0, 59, 33), (41, 33, 59, 37)],
    "overlapping": [(0, 0, 100, 70), (11, 7, 50, 45), (40, 30, 33, 39)],
}


def still_life(background):
    scene = vr.Scene(background=background, ambient=(0.2, 0.2, 0.2), fog=vr.Fog(end=30))
    scene.add(vr.PointLight(intensity=9), position=(1, 3, 2))
    scene.add(vr.shapes.torus(), vr.PhongMaterial(diffuse="orange", specular="white"), scale=3)
    scene.add(vr.shapes.box(), vr.UnlitMaterial(color=(0, 1, 0, 0.5)), position=(0.5, 0.5, 0))
    scene.add(vr.shapes.box(2.5), vr.UnlitMaterial(fill="wireframe", line_width=3))
    scene.add(vr.shapes.box(3), vr.UnlitMaterial(fill="points", point_size=9))
    lenses = [vr.PerspectiveCamera(), vr.OrthographicCamera(3), vr.PinholeCamera(40, 45, 12, 20)]
    cameras = [
        scene.add(lens, position=at) for lens, at in zip(lenses, [(1, 2, 4), (-7, 3, 1), (2, -1, -9)], strict=True)
    ]
    for camera in cameras:
        camera.look_at((0, 0, 0))
    return scene, cameras


@pytest.mark.parametrize(("samples", "bare"), [(1, False), (4, False), (1, True)])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("background", BACKGROUNDS)
def test_each_viewport_equals_a_single_render_of_its_size(draw, background, layout, samples, bare):
    scene, cameras = still_life(BACKGROUNDS[background])
    ports = [vr.Viewport(camera, *area) for camera, area in zip(cameras, LAYOUTS[layout], strict=True)]
    expected = np.zeros((SIZE[1], SIZE[0], 4), int)
    for port in ports:
        alone = draw(scene, port.camera, (port.width, port.height), samples, bare)
        expected[port.y : port.y + port.height, port.x : port.x + port.width] = alone.color
    differences = np.abs(draw(scene, ports, SIZE, samples, bare).color - expected).max(axis=2)
    assert (differences > 1).sum() <= 3  # the offset can round a vertex across a sample


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("topology", ["lines", "triangles"])
def test_multisampled_lines_stay_inside_their_viewport(draw, topology, width):
    scene = vr.Scene()
    mesh = vr.Mesh(np.random.default_rng(0).uniform(-3, 3, (120, 3)), topology=topology)
    scene.add(mesh, vr.UnlitMaterial(fill="wireframe", line_width=width, cull="none"))
    port = vr.Viewport(scene.add(vr.PerspectiveCamera(), position=(0, 0, 5)), 11, 7, 40, 45)
    rows, columns = draw(scene, port, SIZE, samples=4).color[..., 0].nonzero()
    assert (columns.min(), rows.min(), columns.max(), rows.max()) == (11, 7, 50, 51)


@pytest.mark.parametrize("bare", [False, True])
def test_nothing_is_drawn_outside_a_viewport(draw, bare):
    scene, cameras = still_life((0, 0, 1))
    outside = np.ones(SIZE[::-1], bool)
    outside[20:45, 30:60] = False
    for camera in cameras:
        found = rgb(draw(scene, vr.Viewport(camera, 30, 20, 30, 25), SIZE, bare=bare))
        assert (found[outside] == (0, 0, 255)).all()
        assert (found[~outside] != (0, 0, 255)).any()


def test_wrong_viewports_are_refused(draw):
    scene, (camera, *_) = still_life((0, 0, 0))
    with pytest.raises(ValueError, match=r"50×10 at \(51, 0\) does not fit an image of 100×70"):
        draw(scene, [vr.Viewport(camera, 51, 0, 50, 10)], SIZE)
    with pytest.raises(ValueError, match="at least one"):
        draw(scene, [], SIZE)
    with pytest.raises(ValueError, match="width"):
        vr.Viewport(camera, 0, 0, 0, 10)
    with pytest.raises(TypeError, match="camera"):
        vr.Viewport(scene.add(), 0, 0, 10, 10)
