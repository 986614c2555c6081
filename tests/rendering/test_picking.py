"""Picks and `vr.ray`, against formulas. A pick must also leave the scene and the next frame alone."""

import math
import pickle

import numpy as np
import pytest

import vkrender as vr
from tests.classic import effect_files
from tests.classic.effect_files import fragment, vertex
from tests.drivers import record_calls
from tests.helpers import deep_scene, unlit
from vkrender.gpu.api import vk

SIZE = (200, 100)
LENSES = {
    "perspective": vr.PerspectiveCamera(math.pi / 2),
    "orthographic": vr.OrthographicCamera(10),
    "pinhole": vr.PinholeCamera(50, 50, 99.5, 49.5),
}


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(*SIZE) as renderer:
        yield renderer


@pytest.fixture(params=LENSES)
def stage(request):
    """At z = 0 a metre is ten pixels, and the centre of the pixel (100, 50) is at the origin."""
    scene = vr.Scene()
    return scene, scene.add(LENSES[request.param], position=(-0.05, 0.05, 5))


def test_the_nearest_visible_surface_is_hit(renderer, stage):
    scene, camera = stage
    planes = {z: scene.add(vr.shapes.plane(), position=(0, 0, z), scale=(-8, 6, 1)) for z in (-2, 0, 1, 6)}
    planes[1].visible = False
    for x, y in np.random.default_rng(1).integers(-29, 29, (20, 2)):
        hit = renderer.pick(scene, camera, 100 + x, 50 - y)
        assert hit.node is planes[0]
        assert (*hit.point, *hit.normal) == pytest.approx((x / 10, y / 10, 0, 0, 0, 1), abs=1e-5)
        is_flat = not camera.content.is_perspective
        assert hit.distance == pytest.approx(5 if is_flat else math.dist(hit.point, camera.position))
    assert renderer.pick(scene, camera, 150, 50) is None


def test_coordinates_round_to_a_pixel_and_outside_the_image_there_is_nothing(renderer, stage):
    scene, camera = stage
    scene.add(vr.shapes.plane(99))
    assert renderer.pick(scene, camera, -0.5, 99.49).point == pytest.approx((-10, -4.9, 0), abs=1e-4)
    assert renderer.pick(scene, camera, 199.49, -0.5).point == pytest.approx((9.9, 5, 0), abs=1e-4)
    for x, y in ((-0.51, 5), (199.5, 5), (5, -0.51), (5, 99.5), (1e300, -1e300)):
        assert renderer.pick(scene, camera, x, y, radius=5) is None
    assert renderer.pick(vr.Scene(), camera, 5, 5) is None


@pytest.mark.parametrize(("topology", "ends"), [("points", [(2, 1, 0)]), ("lines", [(-3, 1, 0), (4, 1, 0)])])
def test_points_and_lines_are_hit_where_they_are_drawn_or_within_a_radius(renderer, stage, topology, ends):
    scene, camera = stage
    node = scene.add(vr.Mesh(ends, topology=topology), unlit())
    assert renderer.pick(scene, camera, 120, 40).node is node
    assert renderer.pick(scene, camera, 120, 44, radius=3.9) is None
    for radius in (4, 31):
        assert renderer.pick(scene, camera, 120, 44, radius=radius).point == pytest.approx((2, 1, 0), abs=1e-4)
    node.material = unlit(point_size=9, line_width=9)
    assert renderer.pick(scene, camera, 120, 44).point == pytest.approx((2, 0.6, 0), abs=1e-4)
    assert renderer.pick(scene, camera, 120, 45) is None


def test_a_radius_is_round_and_prefers_the_pixel_itself(renderer, stage):
    scene, camera = stage
    scene.add(vr.Mesh([(0.3, 0.4, 0)], topology="points"))
    assert [bool(renderer.pick(scene, camera, 100, 50, radius=each)) for each in (4.9, 5)] == [False, True]
    wall = scene.add(vr.shapes.plane(99), position=(0, 0, -1))
    assert renderer.pick(scene, camera, 100, 50, radius=9).node is wall
    assert renderer.pick(scene, camera, 199, 99, radius=31).node is wall


def test_a_mesh_is_hit_in_its_deformed_pose(renderer, stage):
    scene, camera = stage
    corners = [(9, 9, 9), (-1, -1, 0), (1, -1, 0), (0, 1, 0)]
    scene.add(vr.Mesh(corners, [1, 2, 3], morphs=[vr.Morph(positions=[(6, 0, 0)] * 4)])).morph_weights = [1]
    assert renderer.pick(scene, camera, 160, 50).point == pytest.approx((6, 0, 0), abs=1e-5)
    assert renderer.pick(scene, camera, 100, 50) is None


def test_a_billboard_faces_the_camera_and_the_overlay_is_not_picked(renderer):
    scene, camera = deep_scene(eye=(5, 0, 0))
    node = scene.add(vr.shapes.plane(), billboard="screen")
    scene.overlay.add_text("cover", (100, 50), anchor=(0.5, 0.5), background="red")
    hit = renderer.pick(scene, camera, 104, 53)
    assert hit.node is node
    assert (hit.point[0], *hit.normal) == pytest.approx((0, 1, 0, 0), abs=1e-5)


def test_an_effect_is_hit_where_it_moves_to_and_not_where_it_discards(renderer, stage, tmp_path):
    scene, camera = stage
    moves = vertex("Vertex v = meshVertex(); v.position.x += 3.0; sendVertex(toWorld(v));")
    discards = fragment("if (surfaceUv().x < 0.5 || int(gl_FragCoord.y) == 47) discard; sendColor(vec4(1));")
    technique = f"[techniques.main]\nmargin = 3\n{effect_files.BOTH_STAGES}"
    effect = effect_files.load(tmp_path, discards, moves, techniques=technique)
    node, wall = scene.add(vr.shapes.plane(2), vr.EffectMaterial(effect)), scene.add(vr.shapes.plane(99))
    wall.position = (0, 0, -1)
    hits = [renderer.pick(scene, camera, *pixel) for pixel in ((135, 46), (135, 47), (125, 46), (105, 46))]
    assert [hit.node for hit in hits] == [node, wall, wall, wall]
    assert hits[0].point == pytest.approx((3.5, 0.4, 0), abs=1e-5)


def test_the_last_viewport_that_covers_a_pixel_is_used(renderer):
    scene = vr.Scene()
    box = scene.add(vr.shapes.box(2))
    front = scene.add(vr.OrthographicCamera(4), position=(0, 0, 5))
    side = scene.add(vr.OrthographicCamera(4), position=(7, 0, 0)).look_at((0, 0, 0))
    ports = [vr.Viewport(front, 0, 0, 100, 100), vr.Viewport(side, 51, 31, 40, 40)]
    for (x, y), point, distance in (((40, 50), (-0.38, -0.02, 1), 4), ((73, 48), (1, 0.25, -0.25), 6)):
        for hit in (renderer.pick(scene, ports, x, y), scene.raycast(*vr.ray(x, y, ports, *SIZE))):
            assert hit.node is box
            assert (*hit.point, hit.distance) == pytest.approx((*point, distance), abs=1e-5)
    assert renderer.pick(scene, ports, 52, 50) is None  # The second view covers the first's box with its background.
    assert renderer.pick(scene, ports[1], 40, 50) is None
    assert renderer.pick(scene, ports, 150, 50) is None
    with pytest.raises(ValueError, match=r"none of the viewports shows \(150, 50\)"):
        vr.ray(150, 50, ports, *SIZE)


@pytest.mark.parametrize("lens", [*LENSES.values(), vr.PinholeCamera(70, 90, 20, 130)])
def test_a_ray_is_the_inverse_of_project(lens):
    camera = vr.Scene().add(lens, position=(4e5, 5e6, 30), rotation=(0.1, 0.7, -0.3, 0.6), scale=3)
    for x, y in np.random.default_rng(0).uniform(-50, 250, (20, 2)):
        origin, direction = vr.ray(x, y, camera, *SIZE)
        assert np.linalg.norm(direction) == pytest.approx(1, abs=1e-12)
        assert vr.project(origin, camera, *SIZE)[2] == pytest.approx(0, abs=1e-8)
        pixels = vr.project(origin + np.outer((1, 40), direction), camera, *SIZE)
        assert pixels[:, :2] == pytest.approx(np.array([(x, y)] * 2), abs=1e-5)


def test_a_ray_follows_opencv_s_camera_matrix():
    origin, direction = vr.ray(20 + 70 * 2, 130 - 90 * 2, vr.Scene().add(vr.PinholeCamera(70, 90, 20, 130)), *SIZE)
    assert (*origin, *direction) == pytest.approx((0, 0, 0, 2 / 3, 2 / 3, -1 / 3))


def test_bad_arguments_are_named_and_do_no_harm(renderer):
    scene, camera = deep_scene()
    box = scene.add(vr.shapes.box())
    for arguments, error, message in (
        ((scene, camera, math.nan, 0), ValueError, "x must be finite"),
        ((scene, camera, 0, math.inf), ValueError, "y must be finite"),
        ((scene, camera, (1, 2), 0), TypeError, "x must be a number"),
        ((scene, box, 0, 0), TypeError, "camera must be a node that holds a camera"),
        ((scene, vr.Viewport(camera, 0, 0, 300, 9), 0, 0), ValueError, "does not fit"),
    ):
        with pytest.raises(error, match=message):
            renderer.pick(*arguments)
        with pytest.raises(error, match=message):
            vr.ray(*arguments[2:], arguments[1], *SIZE)
    with pytest.raises(TypeError, match="scene must be"):
        renderer.pick(camera, camera, -1, 0)
    with pytest.raises(ValueError, match="radius must be at most 31"):
        renderer.pick(scene, camera, 0, 0, radius=32)
    assert renderer.pick(scene, camera, 100, 50).node is box


def crowd():
    scene, camera = deep_scene()
    places = [(x, 0, -z) for x in range(-4, 5) for z in range(9 * abs(x) ** 2 + 1)]
    nodes = scene.add_many(vr.shapes.box(0.8), None, places)
    scene.add(vr.DirectionalLight(shadows=True)).look_at((1, -1, -1))
    return scene, camera, nodes


def test_instances_are_told_apart_and_the_scene_is_untouched(renderer):
    scene, camera, nodes = crowd()
    nodes[::2].id = 7
    ids, before = renderer.render(scene, camera, "id").id, pickle.dumps(scene)
    for x in range(-3, 4):
        hit = renderer.pick(scene, camera, *vr.project((x, 0, 0.4), camera, *SIZE)[:2])
        assert hit.node.position == pytest.approx((x, 0, 0))
    assert pickle.dumps(scene) == before
    assert np.array_equal(renderer.render(scene, camera, "id").id, ids)


def test_a_pick_copies_back_one_pixel_and_draws_only_what_is_near_it(renderer, monkeypatch):
    scene, camera, _ = crowd()
    copies, draws = (record_calls(monkeypatch, name) for name in ("CmdCopyImageToBuffer", "CmdDrawIndexed"))
    assert renderer.pick(scene, camera, 100, 50)
    assert {(copy[-1].imageExtent.width, copy[-1].imageExtent.height) for copy in copies} == {(1, 1)}
    assert 0 < sum(draw[2] for draw in draws) < 60


def test_the_next_frame_uploads_allocates_and_records_nothing(monkeypatch):
    scene, camera, _ = crowd()
    with vr.Renderer(*SIZE) as renderer:
        for _ in range(4):
            expected = renderer.render(scene, camera, ("color", "id"))
        for _ in range(2):  # The first pick creates its images and pipelines.
            assert sum(bool(renderer.pick(scene, camera, x, 50)) for x in range(0, 200, 5)) > 20
            with monkeypatch.context() as patch:
                names = ("CreateBuffer", "CreateImage", "UpdateDescriptorSets", "CmdBindPipeline", "CmdExecuteCommands")
                *others, bundles = (record_calls(patch, name) for name in names)
                frame = renderer.render(scene, camera, ("color", "id"))
            assert (others, len(bundles)) == ([[]] * 4, 1)
            assert (frame.stats.uploaded_bytes, frame.stats.pipelines_compiled) == (0, 0)
            assert np.array_equal(frame.color, expected.color)


def test_a_pick_is_no_frame_to_a_profiler():
    scene, camera, _ = crowd()
    with vr.Renderer(*SIZE) as renderer, vr.Profiler(warm_up=0) as profiler:
        for _ in range(3):
            assert renderer.pick(scene, camera, 100, 50)
            renderer.render(scene, camera)
    assert len(profiler.report.frames) == 3
    assert str(profiler.report)


def test_picks_go_on_after_an_interrupt_and_after_a_resize(monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    scene, camera = deep_scene()
    box = scene.add(vr.shapes.box())
    with vr.Renderer(*SIZE) as renderer:
        with monkeypatch.context() as patch:
            patch.setattr(vk, "CmdDrawIndexed", interrupt)
            with pytest.raises(KeyboardInterrupt):
                renderer.pick(scene, camera, 100, 50)
        assert renderer.pick(scene, camera, 100, 50).node is box
        renderer.resize(601, 401)
        assert renderer.pick(scene, camera, 300, 200).point == pytest.approx((0, 0, 0.5), abs=1e-5)
