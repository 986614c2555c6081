"""Scenes at map coordinates, and skins at extreme transforms, measure as they do by geometry."""

import tracemalloc

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import unlit
from vkrender.shading.instructions import instructions
from vkrender.shading.library import shader

UTM = np.array([512_264.0, 304.0, 5_403_184.0])
WALL = np.array([(-8, -8, 0), (8, -8, 0), (8, 8, 0), (-8, 8, 0)], float)
FACES = [0, 1, 2, 0, 2, 3]
BOUND = {"joints": [[0]] * 4, "weights": [[1]] * 4}


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(32, 32, samples=1) as renderer:
        yield renderer


def effect(folder, has_vertex_shader):
    (folder / "a.vert").write_text(
        '#version 450\n#include "vertex.glsl"\nvoid main() { sendVertex(toWorld(meshVertex())); }'
    )
    (folder / "a.frag").write_text('#version 450\n#include "fragment.glsl"\nvoid main() { sendColor(vec4(1.0)); }')
    vertex = 'vertex = "a.vert"' if has_vertex_shader else ""
    (folder / "a.toml").write_text(f'[[techniques.only.passes]]\nfragment = "a.frag"\n{vertex}')
    return vr.EffectMaterial(vr.Effect.load(folder / "a.toml"))


@pytest.mark.parametrize(
    ("kind", "dtype"),
    [(kind, dtype) for kind in ("rigid", "morphed", "skinned", "fragment effect") for dtype in ("f4", "f8")]
    + [("vertex effect", "f4")],
)
def test_a_wall_at_map_coordinates_is_measured_to_a_millimetre(renderer, tmp_path, kind, dtype):
    scene, place = vr.Scene(), UTM + (0.123 if dtype == "f8" else 0)
    fields = {"morphed": {"morphs": [vr.Morph(positions=[(0, 0, 0.2)] * 4)]}, "skinned": BOUND}.get(kind, {})
    material = effect(tmp_path, kind == "vertex effect") if "effect" in kind else unlit()
    wall = scene.add(vr.Mesh((WALL + place).astype(dtype), FACES, **fields), material)
    if kind == "morphed":
        wall.morph_weights = [0.35]
    elif kind == "skinned":
        wall.skin = vr.Skin([joint := scene.add()])
        joint.position = (0, 0, 0.07)
    northing, camera = place[2] + 0.07 * bool(fields), scene.add(vr.PerspectiveCamera())
    assert scene.bounds[:, 2] == pytest.approx(northing, abs=1e-3)
    for distance in (3.03, 3.13, 3.29):
        camera.position = (place[0] + 0.31, place[1], northing + distance)
        frame = renderer.render(scene, camera, ("depth",))
        assert frame.depth == pytest.approx(distance, abs=1e-3)
        assert frame.points()[..., 2] == pytest.approx(northing, abs=1e-3)


def test_a_survey_of_many_kilometres_keeps_its_millimetres(renderer):
    scene, place = vr.Scene(), UTM + 0.123
    scene.add(vr.Mesh(WALL * 2000 + place, FACES), unlit())
    camera = scene.add(vr.PerspectiveCamera(), position=place + np.array([0, 0, 500.01]))
    assert renderer.render(scene, camera, ("depth",)).depth[16, 16] == pytest.approx(500.01, abs=1e-3)


@pytest.mark.parametrize("far", [0, 4e6])
@pytest.mark.parametrize("scale", [1, 0, -1, (1, 0, 1), 1e-12, 1e12, (1e-4, 1, 1e4)])
def test_only_its_joints_place_a_skinned_mesh(renderer, far, scale):
    scene = vr.Scene()
    wall = scene.add(vr.Mesh(WALL, FACES, normals=[(0, 0, 1)] * 4, **BOUND), unlit())
    wall.skin = vr.Skin([joint := scene.add()])
    wall.scale, wall.rotation = scale, (0.1, 0.7, 0.3, 0.6)
    joint.position = (far, 0, far + 0.11)
    frame = renderer.render(scene, scene.add(vr.PerspectiveCamera(), position=(far, 0, far + 4)), ("depth", "normal"))
    assert frame.depth == pytest.approx(3.89, abs=1e-3)
    assert np.allclose(frame.normal, (0, 0, 1), atol=1e-3)
    assert np.allclose(scene.bounds, WALL[[0, 2]] + joint.position, rtol=0, atol=1e-6)


@pytest.mark.parametrize("own", [1, -1])
@pytest.mark.parametrize("joints", [1, -1])
def test_mirroring_joints_leave_a_skinned_mesh_right_side_out(renderer, own, joints):
    scene, box = vr.Scene(), vr.shapes.box()
    box.update(joints=[[0]] * 24, weights=[[1]] * 24)
    node = scene.add(box, unlit())
    node.skin = vr.Skin([joint := scene.add()])
    camera = scene.add(vr.PerspectiveCamera(), position=(0, 0, 3))
    renderer.render(scene, camera)
    node.scale, joint.scale = (1, own, 1), (joints, 1, 1)
    frame = renderer.render(scene, camera, ("depth", "normal"))
    assert frame.depth[16, 16] == pytest.approx(2.5)
    assert frame.normal[16, 16] == pytest.approx((0, 0, 1))


def test_points_take_little_more_memory_than_their_result():
    scene = vr.Scene()
    with vr.Renderer(640, 481, samples=1) as renderer:
        frame = renderer.render(scene, scene.add(vr.PerspectiveCamera()), ("depth",))
    tracemalloc.start()
    try:
        assert frame.points().nbytes > tracemalloc.get_traced_memory()[1] / 1.4
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["surface.vert", "gouraud.vert"])
def test_positions_are_invariant_without_precise_which_is_slow_in_metal(name):
    decorate, decorate_member, invariant, no_contraction = 71, 72, 18, 42  # These are SPIR-V's numbers.
    code = list(instructions(shader(name)))
    assert invariant in {operands[2] for opcode, operands in code if opcode == decorate_member}
    assert no_contraction not in {operands[1] for opcode, operands in code if opcode == decorate}
