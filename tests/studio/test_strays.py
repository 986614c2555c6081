"""The automatic view leaves strays out, and never a real part of a model."""

import numpy as np
import pytest

import vkrender as vr
from tests.studio.test_framing import assert_fills, cloud, on_screen
from vkrender.app.viewer.guides import add_guides
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene
from vkrender.studio.sequence import FrameSequence

SIZE = (320, 240)
FAR = np.array([(900, 40, -300), (-400, 700, 100), (50, -600, 800)], float)
SHARDS = (FAR[:, None] + np.eye(3)).reshape(-1, 3)
BALL = vr.shapes.sphere(1)
FACES = BALL.positions[BALL.primitives].reshape(-1, 3)
BOX = vr.shapes.box().positions[vr.shapes.box().primitives].reshape(-1, 3)
FLOOR = np.array([(-1, 0, -1), (-1, 0, 1), (1, 0, 1), (1, 0, -1)], float)[[0, 1, 2, 0, 2, 3]]


def shell(count, seed=0):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def scene_of(mesh_of, *parts, merged=False):
    scene = vr.Scene()
    for points in [np.vstack(parts)] if merged else parts:
        scene.add(mesh_of(points))
    return scene


def framed(scene, points):
    preview = PreviewScene(scene)
    preview.frame(SIZE)
    return on_screen(preview, points, SIZE)


STRAYS = {
    "three points": (cloud, shell(5000), [FAR]),
    "three points of a hundred": (cloud, shell(100), [FAR]),
    "near points": (cloud, shell(5000), [FAR / 100]),
    "a haze": (cloud, shell(20_000), [np.random.default_rng(1).uniform(-80, 80, (150, 3))]),
    "points at every scale": (cloud, shell(5000), [FAR * [[0.02], [1], [1e4]]]),
    "a clump": (cloud, shell(5000), [FAR[0] + shell(12)]),
    "points left at the origin": (cloud, shell(5000) + (500, 4000, 0), [np.zeros((2, 3))]),
    "triangles": (vr.Mesh, FACES, [SHARDS]),
    "a triangle beside a box": (vr.Mesh, BOX * 2, [SHARDS[:3]]),
    "large triangles": (vr.Mesh, FACES, [(FAR[:, None] + 10 * np.eye(3)).reshape(-1, 3)]),
    "tiny boxes": (vr.Mesh, FACES, [BOX * 0.02 + FAR[0], BOX * 0.02 + FAR[1]]),
    "a vast ground": (vr.Mesh, FACES, [FLOOR * 200 - (0, 1, 0)]),
    "a vast slab": (vr.Mesh, BOX, [BOX * (300, 1, 300) - (40, 1, 0)]),
    "a vast Z-up ground": (vr.Mesh, FACES, [FLOOR[:, [0, 2, 1]] * 200 - (0, 0, 1)]),
}
REAL_PARTS = {
    "an antenna": (vr.Mesh, FACES, [BOX * (0.01, 40, 0.01) + (0, 21, 0)]),
    "an antenna in sections": (vr.Mesh, FACES, [np.vstack([BOX * (0.01, 4, 0.01) + (0, y, 0) for y in (3, 7, 11)])]),
    "an antenna of points": (cloud, shell(20_000), [np.outer(np.linspace(1, 25, 60), (0, 1, 0))]),
    "a moon": (vr.Mesh, FACES, [BOX * 0.1 + (15, 0, 0)]),
    "a moon of points": (cloud, shell(20_000), [shell(60) * 0.1 + (20, 0, 0)]),
    "a floor": (vr.Mesh, FACES, [FLOOR * 10 - (0, 1, 0)]),
    "a floor far below": (vr.Mesh, FACES, [FLOOR * 200 - (0, 20, 0)]),
    "a floor under two balls": (vr.Mesh, FACES, [FLOOR * 200 - (0, 1, 0), FACES + (100, 0, 0)]),
    "a plate with a ball inside": (vr.Mesh, FACES, [BOX * (400, 2, 400)]),
    "a floor under one triangle": (vr.Mesh, FLOOR * 200, [np.eye(3)]),
    "a long road": (vr.Mesh, FACES, [FLOOR * (200, 1, 3) - (0, 1, 0)]),
    "a twin": (vr.Mesh, FACES, [FACES + FAR[0]]),
    "a twin of points": (cloud, shell(5000), [shell(5000) + FAR[0]]),
    "a plain neighbour": (vr.Mesh, FACES, [BOX + FAR[0]]),
    "sparse surroundings": (cloud, shell(5000), [np.random.default_rng(1).uniform(-20, 20, (600, 3))]),
}


@pytest.mark.parametrize("merged", [True, False])
@pytest.mark.parametrize("name", STRAYS)
def test_the_body_fills_the_image_and_bounds_stay_exact(name, merged):
    mesh_of, body, strays = STRAYS[name]
    scene = scene_of(mesh_of, body, *strays, merged=merged)
    assert_fills(framed(scene, body))
    everything = np.vstack([body, *strays])
    assert scene.bounds == pytest.approx(np.array([everything.min(axis=0), everything.max(axis=0)]), rel=1e-6)


@pytest.mark.parametrize("merged", [True, False])
@pytest.mark.parametrize("name", REAL_PARTS)
def test_a_real_part_is_in_view(name, merged):
    mesh_of, body, parts = REAL_PARTS[name]
    assert_fills(framed(scene_of(mesh_of, body, *parts, merged=merged), np.vstack([body, *parts])))


def test_a_tiny_node_is_a_stray_however_many_triangles_it_has():
    scene = scene_of(vr.Mesh, BOX)
    scene.add(BALL, position=FAR[0], scale=0.01)
    assert_fills(framed(scene, BOX))


def test_a_map_with_a_marker_is_in_view():
    scene = scene_of(vr.Mesh, FACES)
    scene.add(vr.Mesh(FLOOR * 200, uvs=FLOOR[:, ::2]), vr.UnlitMaterial(texture=vr.Texture(np.eye(4, dtype=np.uint8))))
    assert_fills(framed(scene, FLOOR * 200))


def test_a_plate_with_a_pin_is_in_view():
    inner, outer = FLOOR[[0, 1, 2, 5]], FLOOR[[0, 1, 2, 5]] * 200
    rings = [(outer[k], outer[k - 1], inner[k], inner[k], outer[k - 1], inner[k - 1]) for k in range(4)]
    pin = [(inner[k], inner[k - 1], (0, 3, 0)) for k in range(4)]
    assert_fills(framed(vr.Mesh(np.vstack([*rings, *pin])), outer))


def test_a_swarm_of_tiny_nodes_is_in_view():
    scene, places = scene_of(vr.Mesh, FACES), shell(200) * 50
    scene.add_many(vr.shapes.box(0.005), None, places)
    assert_fills(framed(scene, places))


def test_an_edited_mesh_is_searched_again():
    mesh = cloud(np.vstack([shell(5000), FAR]))
    assert_fills(framed(mesh, shell(5000)))
    mesh.positions = np.vstack([FAR, shell(5000)])
    assert_fills(framed(mesh, shell(5000)))


def test_the_orbit_centre_and_the_grid_follow_the_body():
    preview = PreviewScene(cloud(np.vstack([shell(5000), FAR]) + (7, 0, 0)))
    preview.frame(SIZE, eye=(0, 0, 9))
    assert preview.target == pytest.approx((7, 0, 0), abs=0.01)
    assert add_guides(preview.scene, preview.root, 1)[1] == pytest.approx(0.2)


def test_a_turntable_turns_about_the_body():
    body = shell(5000)
    sequence = FrameSequence([cloud(np.vstack([body, FAR]))], RenderOptions(size=SIZE, turntable=6), is_video=True)
    sequence.place_camera()
    for _ in sequence.poses():
        matrix = sequence.preview.root.matrix
        assert_fills(on_screen(sequence.preview, body @ matrix[:3, :3].T + matrix[:3, 3], SIZE))


def test_a_speck_that_grows_in_an_animation_is_in_view():
    scene = scene_of(vr.Mesh, FACES)
    seed = scene.add(BALL, position=(30, 0, 0))
    model = vr.Model(scene, clips=[vr.Clip([vr.Track(seed, "scale", [0, 1], [(0, 0, 0), (2, 2, 2)])])])
    sequence = FrameSequence([model], RenderOptions(size=SIZE, fps=4), is_video=True)
    sequence.place_camera()
    assert np.abs(on_screen(sequence.preview, FACES + (30, 0, 0), SIZE)).max() < 0.95


@pytest.mark.parametrize("scatter", [False, True])
def test_a_data_set_shows_the_body(tmp_path, scatter):
    mesh = vr.Mesh(np.vstack([FACES, SHARDS]))
    for sample in vr.make_dataset(mesh, tmp_path, views=2, size=(32, 32), distance=(1, 1), scatter=scatter):
        assert (sample.depth > 0).mean() == pytest.approx(np.pi / 4 * 0.88**2, abs=0.05)
        assert sample.objects[0]["matrix"][1][3] == pytest.approx(1 if scatter else 0, abs=1e-6)


def test_the_points_of_a_bare_mesh_cover_several_pixels_each():
    assert (vr.render(cloud(shell(100)), size=(400, 400), outputs=("depth",)).depth > 0).sum() > 100 * 9
