import pickle
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.helpers import deep_scene, flat_scene, to_linear, unlit

MEASURES = ("depth", "normal", "id")
SIZE = (64, 48)
PLANE = vr.shapes.plane()
LENSES = {
    "perspective": lambda: vr.PerspectiveCamera(np.radians(50)),
    "orthographic": lambda: vr.OrthographicCamera(3),
    "pinhole": lambda: vr.PinholeCamera(60, 50, 27.3, 26.1),
}
# Its left half is clear.
HALVED = vr.Texture(np.uint8([[(255, 255, 255, 0), (255, 255, 255, 255)]]), filter="nearest")

each_lens = pytest.mark.parametrize("lens", LENSES)
each_sampling = pytest.mark.parametrize("samples", [1, 4])


@pytest.fixture(scope="module")
def measure():
    with vr.Renderer(*SIZE, samples=1) as single, vr.Renderer(*SIZE, samples=4) as smooth:

        def measure(scene, camera, outputs=MEASURES, size=SIZE, samples=1):
            renderer = single if samples == 1 else smooth
            renderer.resize(*size)
            return renderer.render(scene, camera, outputs)

        yield measure


def seen_through(lens, **placing):
    scene = vr.Scene()
    return scene, scene.add(LENSES[lens]() if isinstance(lens, str) else lens, **placing)


def before_a_wall():
    """The camera sees 24 pixels a metre, from z = 5. The wall, id 9, is 6 m from it."""
    scene, camera = flat_scene()
    scene.add(PLANE, unlit("black"), position=(0, 0, -1), scale=9, id=9)
    return scene, camera


def effect(folder, fragment, vertex=None, more=""):
    (folder / "a.frag").write_text(f'#version 450\n#include "fragment.glsl"\nvoid main() {{ {fragment} }}')
    if vertex:
        (folder / "a.vert").write_text(f'#version 450\n#include "vertex.glsl"\nvoid main() {{ {vertex} }}')
    steps = '[[techniques.a.passes]]\nfragment = "a.frag"\n' + 'vertex = "a.vert"\n' * bool(vertex)
    (folder / "a.toml").write_text(f"[techniques.a]\nmargin = 1\n{steps}{more}")
    return vr.Effect.load(folder / "a.toml")


@each_lens
@each_sampling
def test_a_wall_two_metres_away_reads_two(measure, lens, samples):
    scene, camera = seen_through(lens)
    scene.add(PLANE, position=(0, 0, -2), scale=20)
    frame = measure(scene, camera, samples=samples)
    assert_allclose(frame.depth, np.full(SIZE[::-1], 2), atol=1e-4, rtol=0)
    assert_allclose(frame.normal, np.tile([0, 0, 1], (48, 64, 1)), atol=1e-6)


def test_an_empty_scene_reads_zero_in_the_promised_types(measure):
    frame = measure(*deep_scene(background="white"), size=(333, 77))
    found = [(array.shape, array.dtype, array.any()) for array in (frame.depth, frame.normal, frame.id)]
    assert found == [((77, 333), "f4", False), ((77, 333, 3), "f4", False), ((77, 333), "u4", False)]
    assert np.isnan(frame.points()).all()


@pytest.mark.parametrize("scale", [0.001, 1, 1000])
def test_a_model_of_any_size_is_framed_and_not_clipped(scale):
    ball = vr.shapes.sphere(scale)
    frame = vr.render(ball, size=(64, 64), outputs=MEASURES)
    drawn = frame.id == 1
    assert 0.3 < drawn.mean() < np.pi / 4
    assert not drawn[[0, -1]].any() | drawn[:, [0, -1]].any()
    assert_allclose(frame.points()[drawn] / scale, frame.normal[drawn], atol=0.02)
    assert_allclose(np.linalg.norm(frame.points()[drawn], axis=1), scale, rtol=0.02)
    assert drawn[24:40, 24:40].all()


def test_a_box_far_from_the_origin_measures_as_at_the_origin(measure):
    frames, offset = [], np.array([3e6, -1234.5, 4e6])
    for place in (np.zeros(3), offset):
        scene, camera = deep_scene(eye=place + (1.1, 1.3, 2), target=place)
        scene.add(vr.shapes.box(), vr.NormalMaterial(), position=place, id=3)
        frames.append(measure(scene, camera, ("color", *MEASURES)))
    near, far = frames
    assert np.count_nonzero(near.id) > 500
    assert_array_equal(far.id, near.id)
    assert_array_equal(far.color, near.color)
    assert_allclose(far.points() - offset, near.points(), atol=1e-5)


@pytest.mark.parametrize("order", [1, -1])
def test_planes_a_centimetre_apart_at_100_metres_do_not_fight(measure, order):
    scene, camera = seen_through(vr.PerspectiveCamera(1.0, near=0.001, far=10_000))
    for x, distance, color, label in [(-200, 100, "red", 1), (0, 100.01, "blue", 2)][::order]:
        scene.add(PLANE, unlit(color), position=(x, 0, -distance), scale=400, id=label)
    frame = measure(scene, camera, ("color", *MEASURES), samples=4)
    for half, distance, color, label in [(np.s_[:, :32], 100, 0, 1), (np.s_[:, 32:], 100.01, 2, 2)]:
        assert_allclose(frame.depth[half], distance, atol=0.002, rtol=0)
        assert (frame.id[half] == label).all()
        assert (frame.color[half][..., color] == 255).all()


def test_a_square_lands_where_the_pinhole_model_puts_it(measure):
    scene, camera = seen_through(vr.PinholeCamera(500, 520, 300, 200), matrix=vr.pose_from_opencv(np.eye(3), (0, 0, 0)))
    scene.add(PLANE, unlit(cull="none"), position=(0.2, -0.1, 2), scale=0.05, id=1)
    frame = measure(scene, camera, ("color", "id"), (640, 480), samples=4)
    y, x = np.indices((480, 640))
    for weights in (frame.id, to_linear(frame.color[..., 0])):
        assert_allclose([np.average(x, weights=weights), np.average(y, weights=weights)], (350, 174), atol=0.15)


def test_ids_and_depths_are_never_mixed_at_edges(measure):
    scene, camera = deep_scene()
    scene.add(PLANE, unlit("red"), position=(-0.4, 0, 0), scale=2, id=1).rotate((0, 0, 1), 0.3)
    scene.add(PLANE, unlit("blue"), position=(0.4, 0, 1), scale=1.5, id=70_000).rotate((0, 0, 1), -0.5)
    frame = measure(scene, camera, ("color", *MEASURES), samples=4)
    assert len(np.unique(frame.color.reshape(-1, 4), axis=0)) > 6
    assert set(np.unique(frame.id)) == {0, 1, 70_000}
    assert_allclose(frame.depth, 5.0 * (frame.id == 1) + 4.0 * (frame.id == 70_000), atol=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_normal_follows_an_uneven_or_mirroring_scale(measure, sign):
    scene, camera = deep_scene(eye=(3 * sign, 4, 0))
    corners = [(1, -1, 1), (1, -1, -1), (-1, 1, 0)]
    for normals in ([(0.5**0.5, 0.5**0.5, 0)] * 3, None):
        node = scene.add(vr.Mesh(corners, normals=normals), scale=(2 * sign, 1, 1))
        assert_allclose(measure(scene, camera).normal[24, 32], (0.447 * sign, 0.894, 0), atol=1e-3)
        scene.remove(node)


@each_lens
def test_the_outputs_agree_with_each_other_and_with_the_geometry(measure, lens):
    scene, camera = seen_through(lens, position=(2, 2.5, 3))
    camera.look_at((0, 0, 0))
    centres = {1: (-0.5, 0, 0), 2: (0.3, 0.2, 0.6)}
    for label, place in centres.items():
        scene.add(vr.shapes.box(), unlit(), position=place, id=label)
    frame = measure(scene, camera, ("color", *MEASURES))
    snapping = 0.08 / 16  # a pixel is about 8 cm here, and Vulkan lets a driver snap vertices to 1/16 of one
    drawn, points = frame.color[..., 0] == 255, frame.points()
    for mask in (frame.id > 0, frame.depth > 0, frame.normal.any(axis=2), np.isfinite(points).all(axis=2)):
        assert_array_equal(mask, drawn)
    for label, place in centres.items():
        on_box = frame.id == label
        assert on_box.sum() > 50
        assert_allclose(((points[on_box] - place) * frame.normal[on_box]).sum(axis=1), 0.5, atol=snapping)
        assert_allclose(np.abs(points[on_box] - place).max(axis=1), 0.5, atol=snapping)
    y, x = np.nonzero(drawn)
    assert_allclose(vr.project(points, camera, *SIZE)[drawn], np.c_[x, y, frame.depth[drawn]], atol=1e-9)
    for names in [*combinations(MEASURES, 1), *combinations(MEASURES[::-1], 2)]:
        fewer = measure(scene, camera, names)
        for name in names:
            assert_array_equal(getattr(fewer, name), getattr(frame, name))
    assert_array_equal(pickle.loads(pickle.dumps(frame)).points(), points)


@each_sampling
def test_a_pixel_is_measured_at_its_centre(measure, samples):
    scene, camera = flat_scene(height=48)
    # The slope z = x / 16 + y / 32, whose sides miss or catch the centres of pixels by an eighth.
    corners = [(x, y, x / 16 + y / 32) for y in (-7.375, 3.625) for x in (-10.625, 20.375)]
    scene.add(vr.Mesh(corners, topology="triangle_strip"), id=1)
    frame = measure(scene, camera, samples=samples)
    x, y = np.meshgrid(np.arange(64) - 31.5, 23.5 - np.arange(48))
    inside = (x >= -10.5) & (x <= 19.5) & (y >= -6.5) & (y <= 3.5)
    assert_array_equal(frame.id, inside)
    assert_allclose(frame.depth, inside * (5 - x / 16 - y / 32), atol=1e-5)


MATERIALS = {
    "unlit": lambda **state: vr.UnlitMaterial(texture=HALVED, **state),
    "phong": lambda **state: vr.PhongMaterial(texture=HALVED, **state),
    "gouraud": lambda **state: vr.PhongMaterial(texture=HALVED, shading="vertex", **state),
    "flat": lambda **state: vr.PhongMaterial(texture=HALVED, shading="flat", **state),
    "second texture": lambda **state: vr.PhongMaterial(texture2=vr.TextureMap(HALVED), **state),
    "pbr": lambda **state: vr.PbrMaterial(base_color_texture=HALVED, **state),
}


@pytest.mark.parametrize("kind", MATERIALS)
@pytest.mark.parametrize("alpha_mode", ["opaque", "mask", "blend"])
def test_every_material_is_measured_except_where_it_is_clear(measure, kind, alpha_mode):
    scene, camera = before_a_wall()
    scene.add(PLANE, MATERIALS[kind](alpha_mode=alpha_mode), id=1)
    frame, expected = measure(scene, camera), np.full((48, 64), 9)
    expected[12:36, 20 if alpha_mode == "opaque" else 32 : 44] = 1
    assert_array_equal(frame.id, expected)
    assert_allclose(frame.depth, np.where(expected == 1, 5, 6), atol=1e-5)
    assert_allclose(frame.normal[..., 2], 1, atol=1e-6)


@pytest.mark.parametrize(
    "material",
    [
        vr.NormalMaterial(),
        vr.PhongMaterial(texture2=vr.TextureMap(HALVED), texture2_op="add", alpha_mode="mask"),
        vr.PbrMaterial(metallic_roughness_texture=HALVED, alpha_mode="mask"),
        vr.PhongMaterial(normal_texture=vr.Texture(np.uint8([[(218, 128, 218)]]))),
    ],
)
def test_other_maps_cut_no_holes_and_bend_no_normals(measure, material):
    scene, camera = flat_scene()
    scene.add(PLANE, material, scale=3)
    assert_allclose(measure(scene, camera).normal[..., 2], 1, atol=1e-6)


def test_a_mask_counts_the_alpha_of_vertices_and_nodes_against_its_cutoff(measure):
    scene, camera = flat_scene()
    corners = [(x, y, 0) for y in (-2, 2) for x in (-4 / 3, 4 / 3)]
    ramp = vr.Mesh(corners, colors=[(1.0, 1, 1, 0), (1.0, 1, 1, 1)] * 2, topology="triangle_strip")
    scene.add(ramp, unlit(alpha_mode="mask", alpha_cutoff=0.125), id=1).color = (1, 1, 1, 0.5)
    assert_array_equal(measure(scene, camera).id, np.tile(np.arange(64) >= 16, (48, 1)))


@pytest.mark.parametrize(
    ("alpha", "state", "z", "label"),
    [
        (0.01, {}, 0, 1),
        (0.0, {}, 0, 9),
        (0.5, {}, -2, 9),
        (1.0, {"alpha_mode": "add"}, 0, 9),
        (1.0, {"depth_test": False}, -2, 1),
    ],
)
def test_what_translucent_and_untested_surfaces_write(measure, alpha, state, z, label):
    scene, camera = before_a_wall()
    scene.add(PLANE, unlit((1, 0, 0, alpha), **state), position=(0, 0, z), id=1)
    frame = measure(scene, camera)
    assert (frame.id[24, 32], frame.depth[24, 32]) == (label, pytest.approx(5 - z if label == 1 else 6))


def test_of_translucent_planes_that_cross_the_nearer_is_measured_in_each_pixel(measure):
    scene, camera = flat_scene()
    for label, angle in ((1, 0.5), (2, -0.5)):
        scene.add(PLANE, unlit((1, 1, 1, 0.5)), scale=4, id=label).rotate((0, 1, 0), angle)
    assert_array_equal(measure(scene, camera).id, np.tile(np.repeat([1, 2], 32), (48, 1)))


def test_the_sky_the_fog_and_the_overlay_are_not_measured(measure):
    scene, camera = deep_scene(vr.Skybox(HALVED), fog=vr.Fog("white", start=0, end=1))
    scene.overlay.add_text("words", (5, 5), background="red")
    scene.add(PLANE, id=1)
    frame = measure(scene, camera, ("color", *MEASURES))
    assert_array_equal(np.argwhere(frame.id)[[0, -1]], [(18, 26), (29, 37)])
    assert_allclose(frame.depth, 5 * frame.id, atol=1e-5)


@pytest.mark.parametrize("two_sided", [True, False])
def test_a_back_face_has_the_normal_that_it_is_lit_by(measure, two_sided):
    scene, camera = deep_scene(eye=(0, 0, -5))
    scene.add(PLANE, vr.PhongMaterial(cull="none", two_sided=two_sided))
    assert_allclose(measure(scene, camera).normal[24, 32], (0, 0, -1 if two_sided else 1), atol=1e-6)


def test_an_effect_is_measured_where_its_first_pass_puts_it(measure, tmp_path):
    lift = "Vertex vertex = toWorld(meshVertex()); vertex.position.xz += 0.5; sendVertex(vertex);"
    second = '[[techniques.a.passes]]\nfragment = "a.frag"'
    scene, camera = before_a_wall()
    scene.add(PLANE, vr.EffectMaterial(effect(tmp_path, "sendColor(vec4(1));", lift, second)), id=1)
    frame, expected = measure(scene, camera), np.full((48, 64), 6.0)
    expected[12:36, 32:56] = 4.5
    assert_allclose(frame.depth, expected, atol=1e-5)
    assert_array_equal(frame.id, np.where(expected == 6, 9, 1))


@pytest.mark.parametrize(
    ("fragment", "alpha_mode"),
    [
        ("if (surfaceUv().x < 0.5) discard; sendColor(vec4(1));", "opaque"),
        ("if (surfaceUv().x < 0.5) discard; sendColor(vec4(0.5));", "blend"),
        ("sendColor(vec4(surfaceUv().x));", "mask"),
    ],
)
def test_what_shows_through_an_effects_holes_is_measured(measure, tmp_path, fragment, alpha_mode):
    scene, camera = before_a_wall()
    material = vr.EffectMaterial(effect(tmp_path, fragment), alpha_mode=alpha_mode)
    scene.add_many(PLANE, material, [(0, 0, 0), (-0.25, 0, -0.5)], ids=[1, 2])
    scene.add(PLANE, position=(0.75, 0, 1), id=3)
    expected = np.full((48, 64), 9)
    expected[12:36, 26:62] = np.repeat([2, 1, 3], [6, 6, 24])
    assert_array_equal(measure(scene, camera).id, expected)
    twice = [vr.Viewport(camera, 0, 0, *SIZE), vr.Viewport(camera, 64, 0, *SIZE)]
    assert_array_equal(measure(scene, twice, size=(128, 48)).id, np.tile(expected, 2))


def test_a_skinned_and_morphed_mesh_is_measured_in_its_pose(measure):
    scene, camera = flat_scene()
    lifted = vr.Morph(positions=[(0, 0, 1)] * 4)
    corners = [(x, y, 0) for y in (-3, 3) for x in (-3, 3)]
    rig = {"joints": [[0]] * 4, "weights": [[1]] * 4, "morphs": [lifted]}
    node = scene.add(vr.Mesh(corners, normals=[(0, 0, 1)] * 4, topology="triangle_strip", **rig), id=4)
    node.skin = vr.Skin([scene.add().rotate((0, 1, 0), 0.5)], [np.eye(4)])
    node.morph_weights = [0.25]
    frame, normal = measure(scene, camera), (np.sin(0.5), 0, np.cos(0.5))
    assert (frame.id == 4).all()
    assert_allclose(frame.normal, np.tile(normal, (48, 64, 1)), atol=1e-5)
    assert_allclose(frame.points() @ normal, 0.25, atol=2e-3)


@pytest.mark.parametrize(
    ("billboard", "normal"),
    [("screen", (3, 4, 12)), ("view_plane", (3, 4, 12)), ("viewpoint", (3, 4, 12)), ("axial", (3, 0, 12))],
)
def test_a_billboard_is_measured_as_it_is_turned(measure, billboard, normal):
    scene, camera = deep_scene(eye=(0.6, 0.8, 2.4))
    scene.add(PLANE, billboard=billboard, id=1)
    frame, normal = measure(scene, camera), np.divide(normal, np.linalg.norm(normal))
    drawn = frame.id == 1
    assert drawn.sum() > 400
    assert_allclose(frame.normal[drawn] - normal, 0, atol=1e-5)
    assert_allclose(frame.points()[drawn] @ normal, 0, atol=1e-3)


@pytest.mark.parametrize("without", ["", "all"])
def test_points_and_lines_are_measured_at_their_size_and_face_the_camera(monkeypatch, without):
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    scene, camera = flat_scene(height=48)
    scene.add(vr.Mesh([(-20, 10, 1)], topology="points"), unlit(point_size=6), id=1)
    scene.add(vr.Mesh([(0, -4, 2), (20, -4, 2)], topology="lines"), unlit(line_width=4), id=2)
    with vr.Renderer(*SIZE) as renderer:
        frame = renderer.render(scene, camera, MEASURES)
    expected = np.zeros((48, 64), int)
    expected[11:17, 9:15], expected[26:30, 32:52] = 1, 2
    ends = [31, 32, 51, 52]  # Vulkan leaves the ends of a wide line to the driver
    assert_array_equal(np.delete(frame.id, ends, axis=1), np.delete(expected, ends, axis=1))
    assert_allclose(frame.depth, np.array([0, 4, 3])[frame.id], atol=1e-5)
    assert_allclose(frame.normal, (frame.id > 0)[..., None] * (0, 0, 1), atol=1e-6)


def test_each_viewport_is_measured_by_its_own_camera(measure):
    scene, front = deep_scene(eye=(0, 0, 2))
    side = scene.add(vr.OrthographicCamera(2), position=(4, 0, 0)).look_at((0, 0, 0))
    scene.add(vr.shapes.box(), id=1)
    ports = [vr.Viewport(front, 2, 3, 40, 40), vr.Viewport(side, 25, 20, 30, 24)]
    depth, points = np.zeros((48, 64)), np.full((48, 64, 3), np.nan)
    for port in ports:
        alone = measure(scene, port.camera, size=(port.width, port.height))
        place = np.s_[port.y : port.y + port.height, port.x : port.x + port.width]
        depth[place], points[place] = alone.depth, alone.points()
    frame = measure(scene, ports)
    assert set(frame.depth.round(4).flat) == {0, 1.5, 3.5}
    assert_allclose(frame.depth, depth, atol=1e-5)
    assert_allclose(frame.points(), points, atol=1e-5)
    assert_array_equal(frame.id, depth > 0)


def test_ids_are_inherited_and_a_change_shows_in_the_next_frame(measure):
    scene, camera = flat_scene()
    group, other = scene.add(id=5), scene.add(id=6)
    first = scene.add(PLANE, position=(-1, 0, 0), parent=scene.add(parent=group))
    second = scene.add(PLANE, parent=group, id=7)
    scene.add(PLANE, position=(1, 0, 0))

    def ids():
        return measure(scene, camera).id[24, [8, 32, 56]].tolist()

    assert ids() == [5, 7, 0]
    group.id = 50
    assert ids() == [50, 7, 0]
    second.id = None
    assert ids() == [50, 50, 0]
    first.attach(other)
    scene.assign_ids()
    assert ids() == [6, 50, 1]


def test_every_bit_of_an_id_is_kept(measure):
    # Among them are those that, taken as floats, would be subnormal, infinite or not numbers.
    labels = [1, 2**24 + 1, 0x7F800000, 0x7F800001, 0x7FC00000, 2**31, 0xFF800001, 2**32 - 1]
    scene, camera = flat_scene(height=6)
    nodes = scene.add_many(PLANE, unlit(), [(x - 3.5, 0, 0) for x in range(8)], ids=labels)
    assert measure(scene, camera).id[24, 4::8].tolist() == labels
    nodes.id = labels[::-1]
    assert measure(scene, camera).id[24, 4::8].tolist() == labels[::-1]


def test_depth_alone_draws_no_colour_sky_or_shadows(measure):
    scene, camera = deep_scene(vr.Skybox(HALVED))
    scene.add(vr.DirectionalLight(shadows=True)).look_at((-1, 0, -1))
    scene.add(PLANE, vr.PhongMaterial(), position=(0, 0, -1), scale=4)
    scene.add(vr.shapes.box(), vr.PhongMaterial())
    frame = measure(scene, camera, "depth")
    assert frame.stats.draw_calls == measure(scene, camera).stats.draw_calls == 1
    assert measure(scene, camera, "color").stats.draw_calls >= 3
    with pytest.raises(AttributeError, match="outputs="):
        _ = frame.color


@each_sampling
def test_linear_light_passes_one_and_ignores_exposure_and_tone_mapping(measure, samples):
    scene, camera = flat_scene((0.1, 0.2, 0.3, 1), tone_mapping="aces", exposure=4)
    scene.add(PLANE, unlit((20, 1.5, 0.002)))
    frame = measure(scene, camera, ("color", "linear"), samples=samples)
    assert frame.linear.dtype == np.float32
    assert_allclose(frame.linear[[24, 0], 32], [(20, 1.5, 0.002, 1), (0.1, 0.2, 0.3, 1)], rtol=1e-3)
    assert_array_equal(frame.color, measure(scene, camera, "color", samples=samples).color)


def test_linear_light_has_straight_alpha(measure):
    scene, camera = flat_scene((0, 0, 0, 0))
    scene.add(PLANE, unlit((3, 0.5, 0, 0.25)))
    assert_allclose(measure(scene, camera, "linear").linear[[24, 0], 32], [(3, 0.5, 0, 0.25), (0,) * 4], rtol=2e-3)


def test_render_labels_a_models_meshes_but_keeps_a_scenes_ids():
    assert set(vr.render([PLANE, vr.shapes.sphere(0.2)], size=(32, 32), outputs="id").id.flat) == {0, 1, 2}
    scene = vr.Scene()
    scene.add(PLANE)
    scene.add(vr.shapes.sphere(0.2), id=8)
    assert set(vr.render(scene, size=(32, 32), outputs="id").id.flat) == {0, 8}
