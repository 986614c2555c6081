"""Optimisations run, and leave the image as it was."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vkrender as vr
from tests.drivers import record_calls, with_profile
from tests.helpers import centre, deep_scene, difference, flat_scene, unlit
from vkrender.gpu.adapters import choose
from vkrender.gpu.api import vk
from vkrender.gpu.driver_profile import profile_for
from vkrender.rendering.visibility import visible_set
from vkrender.rendering.visibility.draw_list import split_draws
from vkrender.shading.instructions import instructions

OP_QUAD_BROADCAST, OP_SPEC_CONSTANT = 365, 50


def draw_with(monkeypatch, scene, camera, outputs=("color",), **profile):
    """Return the frame, and the opcodes of all the shaders that the driver was given."""
    with monkeypatch.context() as patch:
        with_profile(patch, **profile)
        modules = record_calls(patch, "CreateShaderModule")
        with vr.Renderer(96, 64, samples=1) as renderer:
            frame = renderer.render(scene, camera, outputs)
    codes = (bytes(vk.ffi.buffer(info.pCode, info.codeSize)) for _, info, *_ in modules)
    return frame, {opcode for code in codes for opcode, _ in instructions(code)}


@pytest.mark.parametrize("seed", range(20))
def test_split_draws_keep_every_instance_in_order_and_share_the_work(seed):
    def unrolled(draws):
        return [(size, first, start + i) for size, count, first, _, start in draws.tolist() for i in range(count)]

    rng = np.random.default_rng(seed)
    rows, parts = rng.integers(1, 6), rng.integers(2, 9)
    sizes, counts = 3 * rng.integers(1, 20, rows), rng.integers(1, 200, rows)
    draws = np.column_stack([sizes, counts, np.arange(rows), 0 * sizes, counts.cumsum() - counts]).astype(np.uint32)
    sources, split, starts = split_draws(draws, parts)
    assert unrolled(split) == unrolled(draws)
    assert split[:, 2].tolist() == sources.tolist()
    assert split[:, 1].min() > 0
    work = [int(part[:, 0] @ part[:, 1]) for part in np.split(split, starts)]
    assert max(work) <= sizes @ counts / parts + sizes.max() + 1


@pytest.mark.parametrize("big_mesh", [None, vr.shapes.sphere(0.6, segments=300, rings=100)], ids=["small", "clustered"])
def test_splitting_heavy_draws_leaves_the_image_as_it_was(monkeypatch, big_mesh):
    rng = np.random.default_rng(0)
    scene, camera = deep_scene()
    for mesh in (vr.shapes.box(0.1), vr.shapes.sphere(0.05, segments=6, rings=3)):
        nodes = scene.add_many(mesh, vr.NormalMaterial(), rng.uniform(-1, 1, (2000, 3)))
        nodes.id = np.arange(1, 2001)
    if big_mesh:
        scene.add(big_mesh, vr.NormalMaterial(), position=(1, 0, 1))
    split, whole = (draw_with(monkeypatch, scene, camera, ("color", "id"), splits_draws=on)[0] for on in (True, False))
    assert np.array_equal(split.color, whole.color)
    assert np.array_equal(split.id, whole.id)
    assert split.stats.triangles == whole.stats.triangles > 48_000
    assert whole.stats.draw_calls < split.stats.draw_calls <= whole.stats.draw_calls + 2 * 7


@pytest.mark.parametrize("lights", [3, 11])
def test_reading_by_quads_gives_the_same_light(monkeypatch, lights):
    rng = np.random.default_rng(lights)
    scene, camera = deep_scene(ambient=(0.02, 0.03, 0.04), fog=vr.Fog("gray", start=4, end=9))
    for index in range(lights):
        color, ambient = rng.uniform(0, 1, (2, 3)) * [[2 / lights], [0.02]]
        kind = (vr.DirectionalLight, vr.PointLight, vr.SpotLight)[index % 3]
        light = kind(color=color, specular=color[::-1], ambient=ambient, shadows=index < 3)
        scene.add(light, position=rng.uniform(-2, 2, 3) + (0, 0, 3)).look_at((0, 0, 0))
    for x, color in zip(np.linspace(-2.2, 2.2, 6), rng.uniform(0.2, 1, (6, 3)), strict=True):
        phong = vr.PhongMaterial(diffuse=color, specular=color[::-1], ambient=1 - color, emissive=color / 9, power=9)
        pbr = vr.PbrMaterial(base_color=color, metallic=color[0], roughness=color[1], emissive=color / 9)
        for y, material in ((0.6, phong), (-0.6, pbr)):
            scene.add(vr.shapes.sphere(0.4), material, position=(x, y, 0))
    if not profile_for(choose(vr.devices(), None)).reads_by_quads:
        pytest.skip("this driver does not need it, and may lack quad operations")
    (by_quads, used), (plain, unused) = (
        draw_with(monkeypatch, scene, camera, reads_by_quads=on) for on in (True, False)
    )
    assert OP_QUAD_BROADCAST in used - unused
    assert len(np.unique(plain.color.reshape(-1, 4), axis=0)) > 500
    assert np.array_equal(by_quads.color, plain.color)


@pytest.mark.parametrize("kind", ["screen", "view_plane"])
@pytest.mark.parametrize("bare", [False, True])
def test_flat_billboards_are_sorted_and_come_out_as_with_an_exact_method(draw, kind, bare):
    rng = np.random.default_rng(1)
    scene, camera = deep_scene(eye=(2, 3, 3))
    corners = [(-1, -1, 0), (1, -1, 0), (0, 1, 0)]
    for place, color in zip(rng.uniform(-1, 1, (10, 3)), rng.uniform(0.2, 0.8, (10, 4)), strict=True):
        scene.add(vr.Mesh(corners), unlit(color), position=place, scale=rng.uniform(0.5, 2, 3), billboard=kind)
    billboards = draw(scene, camera, bare=bare)
    scene.add(vr.shapes.box(0.1), unlit((0, 0, 0, 0), cull="none"))  # It shows nothing, but it is not screen-aligned.
    exact = draw(scene, camera, bare=bare)
    assert billboards.stats.draw_calls + 1 < exact.stats.draw_calls
    # Sorting and peeling round to 8 bits at each blend, and fragment lists round once.
    assert difference(billboards, exact).max() <= (0 if bare else 2)


def test_a_draw_list_lasts_while_the_same_items_are_in_view(monkeypatch):
    scene, camera = deep_scene()
    scene.add(vr.shapes.box(), unlit("red"))
    scene.add(vr.shapes.box(), unlit("lime"), position=(20, 0, 0))
    built, build = [], visible_set.build_draw_list
    monkeypatch.setattr(visible_set, "build_draw_list", lambda *given: built.append(None) or build(*given))
    with vr.Renderer(16, 16, samples=1) as renderer:
        renderer.render(scene, camera)
        updates, buffers = record_calls(monkeypatch, "UpdateDescriptorSets"), record_calls(monkeypatch, "CreateBuffer")
        camera.translate((0.1, 0, 0))
        assert centre(renderer.render(scene, camera)).tolist() == [255, 0, 0, 255]
        assert (len(built), updates, buffers) == (1, [], [])
        camera.translate((20, 0, 0))
        assert centre(renderer.render(scene, camera)).tolist() == [0, 255, 0, 255]
        assert len(built) == 2


def test_a_billboard_with_depth_needs_an_exact_method(draw):
    scene, camera = deep_scene()
    scene.add(vr.shapes.box(), unlit((1, 0, 0, 0.5)), billboard="screen")
    assert draw(scene, camera).stats.draw_calls > 1


@pytest.mark.parametrize("count", [1, 12, 13, 300, 2000])
def test_world_matrices_are_right_however_many_nodes_move(count):
    rng = np.random.default_rng(count)
    scene = vr.Scene()
    nodes = scene.add_many(vr.shapes.box(), None, np.zeros((2200, 3)))
    assert not nodes.world_position.any()
    chosen = nodes[rows := np.r_[: count // 2, 1100 : 1100 + count - count // 2]]
    turns, scales, places = Rotation.random(count, rng), rng.uniform(-2, 2, (count, 3)), rng.normal(size=(count, 3))
    chosen.rotation, chosen.scale, chosen.position = turns.as_quat(), scales, places
    expected = np.zeros((2200, 3, 4)) + np.eye(3, 4)
    expected[rows] = np.dstack([turns.as_matrix() * scales[:, None], places])
    assert nodes.world_matrix[:, :3] == pytest.approx(expected, abs=1e-12)


def test_a_matrix_has_the_same_bits_whether_it_is_worked_out_alone_or_among_many():
    rng = np.random.default_rng(0)
    turns, scales, found = Rotation.random(50, rng).as_quat(), rng.uniform(-2, 2, (50, 3)), []
    for are_alone in (True, False):
        nodes = vr.Scene().add_many(vr.shapes.box(), None, np.zeros((50, 3)))
        nodes.rotation, nodes.scale = turns, scales
        found.append(np.array([node.matrix for node in nodes]) if are_alone else nodes.matrix)
    assert found[0].tobytes() == found[1].tobytes()


def test_each_setting_of_a_scene_shows_in_the_next_frame(draw):
    scene, camera = deep_scene(fog=vr.Fog("white", start=4, end=9))
    scene.add(vr.shapes.sphere(), vr.PhongMaterial(diffuse=(0.3, 0.3, 0.3)))
    light = scene.add(vr.PointLight(intensity=3), position=(1, 1, 3))
    edits = [
        (scene, "ambient", (0.2, 0, 0)),
        (scene, "exposure", 0.5),
        (scene, "exposure", 2),
        (scene.fog, "end", 6),
        (scene.fog, "color", "blue"),
        (scene, "fog", vr.Fog("red", start=4, end=9)),
        (light, "position", (-1, 0, 2)),
        (light.content, "color", "lime"),
    ]
    last = draw(scene, camera).color
    for subject, name, value in edits:
        setattr(subject, name, value)
        before, last = last, draw(scene, camera).color
        assert not np.array_equal(before, last), name
    with vr.Renderer(64, 64, samples=1) as new:
        assert np.array_equal(last, new.render(scene, camera).color)


def test_frozen_constants_keep_their_values(monkeypatch, tmp_path):
    """The renderer sets FOG_MODE and GAMMA. The rest keep their defaults, and the division is left to the driver."""
    (tmp_path / "a.frag").write_text("""#version 450
        #include "fragment.glsl"
        layout(constant_id = 200) const float SHARE = 0.2;
        layout(constant_id = 201) const int BELOW = -3;
        const int GREEN = ((BELOW + 4 + FOG_MODE) << 4 | 3) & 0x3E, BLUE = GREEN / 2;
        const bool ABOVE = BELOW >= 0, EITHER = BELOW == 1 || FOG_MODE != 0;
        const bool HOLDS = BELOW < 0 && BELOW <= -3 && FOG_MODE > BELOW && !ABOVE && GAMMA != HAS_RHW;
        const int RED = HOLDS == EITHER ? 1 : 0;
        void main() { outColor = vec4(SHARE * RED, GREEN / 255.0, BLUE / 255.0, 1.0); }""")
    (tmp_path / "a.toml").write_text('[[techniques.a.passes]]\nfragment = "a.frag"')
    scene, camera = flat_scene(color_space="gamma", fog=vr.Fog(start=0, end=9))
    scene.add(vr.shapes.plane(), vr.EffectMaterial(vr.Effect.load(tmp_path / "a.toml")))
    for is_frozen in (True, False):
        frame, opcodes = draw_with(monkeypatch, scene, camera, freezes_constants=is_frozen)
        assert centre(frame).tolist() == [51, 34, 17, 255]
        assert (OP_SPEC_CONSTANT in opcodes) != is_frozen


@pytest.mark.parametrize("billboard", ["screen", None], ids=["on a billboard", "on a wall"])
@pytest.mark.parametrize("lens", [None, vr.OrthographicCamera(4)], ids=["perspective", "orthographic"])
def test_a_billboard_shows_whole_on_what_is_opaque_in_its_plane(draw, billboard, lens):
    for eye in np.random.default_rng(0).normal(size=(8, 3)):
        scene, camera = deep_scene(eye=5 * eye / np.linalg.norm(eye))
        camera.content = lens or camera.content
        scene.add(vr.shapes.plane((1.3, 0.7)), unlit((0, 1, 0, 0.5)), position=(0.1, 0.2, 0.3), billboard="screen")
        alone = draw(scene, camera).color[..., 1] > 0
        place = {"position": (0.1, 0.2, 0.3), "rotation": camera.rotation}
        scene.add(vr.shapes.plane(2), unlit("red"), billboard=billboard, **place)
        assert alone.sum() > 100
        assert np.array_equal(draw(scene, camera).color[..., 1] > 0, alone)


def test_a_billboard_in_the_near_plane_shows(draw):
    scene = vr.Scene()
    camera = scene.add(vr.OrthographicCamera(2, near=0, far=4))
    scene.add(vr.shapes.plane(), unlit((0, 1, 0, 0.5)), billboard="screen")
    assert centre(draw(scene, camera)) == pytest.approx((0, 188, 0, 255), abs=1)


@pytest.mark.parametrize("alpha_mode", ["blend", "add"])
def test_glass_that_writes_depth_hides_what_needs_no_exact_method(draw, alpha_mode):
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(), unlit((1, 0, 0, 0.5), depth_write=True))
    scene.add(vr.shapes.plane(), unlit((0, 1, 0, 0.5), alpha_mode=alpha_mode), position=(0, 0, -1), billboard="screen")
    assert centre(draw(scene, camera)) == pytest.approx((188, 0, 0, 255), abs=1)
