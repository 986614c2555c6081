"""Ray casts, against formulas and against Embree. tests/rendering/test_picking_agrees.py compares them with images."""

import copy
import gc
import math
import pickle
import subprocess
import sys
import weakref

import numpy as np
import pytest
import trimesh

import vkrender as vr
from tests.helpers import unlit
from vkrender.dataset.fingerprint import digest
from vkrender.scene.raycasting import index
from vkrender.spatial import triangle_tree

DOWN = (0, 0, -1)
TRIANGLE = [(-1, -1, 0), (1, -1, 0), (0, 1, 0)]


def cast(scene, x=0, y=0):
    return scene.raycast((x, y, 5), DOWN)


def scene_of(*arguments, **options):
    scene = vr.Scene()
    return scene, scene.add(*arguments, **options)


@pytest.mark.parametrize("length", [1e-320, 1e-9, 1, 1e308])
def test_a_hit_is_measured_in_metres_whatever_the_length_of_the_direction(length):
    scene, box = scene_of(vr.shapes.box(2), position=(0, 0, -1))
    hit = scene.raycast((-3, 0.5, 3), (length, 0, -length))
    assert isinstance(hit, vr.Hit)
    assert hit.node is box
    assert (*hit.point, *hit.normal, hit.distance) == pytest.approx((0, 0.5, 0, 0, 0, 1, 3 * math.sqrt(2)))


def test_a_ray_has_a_start_and_may_have_an_end():
    scene, _ = scene_of(vr.shapes.plane())
    assert scene.raycast((0, 0, -0.001), DOWN) is None
    assert scene.raycast((0, 0, 0), DOWN).distance == 0
    assert scene.raycast((0, 0, 5), DOWN, max_distance=4.999) is None
    assert scene.raycast((0, 0, 5), DOWN, max_distance=5).distance == 5


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_hit_is_embree_s(seed):
    rng, scene, parts, owners = np.random.default_rng(seed), vr.Scene(), [], []
    shapes = [vr.shapes.torus(segments=90, rings=50), vr.shapes.box(0.3), vr.shapes.cone(segments=7, rings=3)]
    for which in [0] * 4 + [1] * 300 + [2] * 20:
        matrix = np.eye(4)
        matrix[:3] = np.column_stack([rng.normal(0, 0.7, (3, 3)), rng.uniform(-3, 3, 3)])
        mesh = shapes[which]
        owners += [scene.add(mesh, unlit(cull="none"), matrix=matrix)] * mesh.triangle_count
        parts.append(trimesh.Trimesh(mesh.positions, mesh.primitives, process=False).apply_transform(matrix))
    origins = rng.uniform(-4, 4, (400, 3))
    directions = rng.uniform(-3, 3, (400, 3)) - origins
    embree = trimesh.ray.ray_pyembree.RayMeshIntersector(trimesh.util.concatenate(parts))
    triangles, rays, points = embree.intersects_id(origins, directions, multiple_hits=False, return_locations=True)
    hits = list(map(scene.raycast, origins, directions, strict=True))
    assert 100 < len(rays) < 390
    assert [at for at, hit in enumerate(hits) if hit] == rays.tolist()
    assert [hits[at].node for at in rays] == [owners[at] for at in triangles]
    np.testing.assert_allclose([hits[at].point for at in rays], points, atol=1e-6)


def test_no_ray_slips_between_the_triangles_of_a_closed_mesh():
    ball = trimesh.creation.icosphere(3)
    scene, node = scene_of(vr.Mesh(ball.vertices, ball.faces), unlit(cull="front"), position=(0.1, 0.2, 0.3))
    corners = node.content.positions.astype(float) + node.position
    for target in (*corners, *corners[ball.edges_unique].mean(axis=1)):
        assert scene.raycast((0, 0, 0), target).point == pytest.approx(target)


def test_a_ray_in_the_plane_of_a_triangle_does_not_hit_it_from_beside_it():
    rng = np.random.default_rng(0)
    scene, node = scene_of(vr.Mesh(TRIANGLE), unlit(cull="none"))
    for _ in range(500):
        node.rotation = rng.normal(size=4)
        turn = node.matrix[:3, :3]
        assert scene.raycast(turn @ (-0.1, 2.1, 0), turn @ (1, -2, 0)) is None


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize(("cull", "z", "normal"), [("back", 0.5, 1), ("none", 0.5, 1), ("front", -0.5, 1)])
def test_culled_faces_are_passed_through(cull, z, normal, mirror):
    hit = cast(scene_of(vr.shapes.box(), unlit(cull=cull), scale=(mirror, 1, 1))[0])
    assert (hit.point[2], hit.normal[2]) == pytest.approx((z, normal))


def test_a_one_sided_material_keeps_its_normal_on_the_back():
    scene, _ = scene_of(vr.shapes.plane(), vr.PhongMaterial(cull="none", two_sided=False))
    assert scene.raycast((0, 0, -1), (0, 0, 1)).normal == pytest.approx((0, 0, 1))


def test_the_normal_of_an_ellipsoid_is_its_gradient():
    scene, _ = scene_of(vr.shapes.sphere(1, segments=200, rings=100), scale=(3, -1, 0.5))
    hit = cast(scene, 1.7, 0.4)
    gradient = hit.point / (9, 1, 0.25)
    assert hit.normal == pytest.approx(gradient / np.linalg.norm(gradient), abs=1e-3)


def test_a_node_that_is_scaled_flat_is_hit_and_one_that_is_scaled_away_is_not():
    scene, node = scene_of(vr.shapes.sphere(), scale=(1, 1, 0))
    hit = cast(scene, 0.2, 0.1)
    assert (*hit.point, *hit.normal) == pytest.approx((0.2, 0.1, 0, 0, 0, 1))
    node.scale = 0
    assert cast(scene) is None


@pytest.mark.parametrize("in_mesh", [False, True])
def test_map_coordinates_keep_a_hundredth_of_a_millimetre(in_mesh):
    far, box = np.array([4.5e5, 5.4e6, 300.0]), vr.shapes.box(0.002)
    mesh = vr.Mesh(box.positions + far * in_mesh, box.indices)
    scene, _ = scene_of(mesh, position=far * (not in_mesh))
    assert scene.raycast(far + np.array((0.00099, 0, 1)), DOWN).distance == pytest.approx(0.999, abs=1e-8)
    assert scene.raycast(far + np.array((0.00101, 0, 1)), DOWN) is None


def test_what_has_no_drawn_faces_is_passed_through():
    scene, wall = scene_of(vr.shapes.plane(), position=(0, 0, -1))
    plane = vr.shapes.plane()
    scene.add(plane, parent=(hidden := scene.add()))
    hidden.visible = False
    scene.add(plane, billboard="screen")
    scene.add(vr.Mesh(np.zeros((0, 3))))
    scene.add(vr.Mesh([(0, 0, 0)], topology="points"))
    scene.add(vr.Mesh([(-1, 0, 0), (1, 0, 0)], topology="lines"))
    for material in (unlit(fill="wireframe"), unlit(alpha_mode="add"), unlit((1, 1, 1, 0))):
        scene.add(plane, material)
    assert cast(scene).node is wall
    hidden.visible = True
    assert cast(scene).node.parent is hidden
    assert cast(vr.Scene()) is None


def test_a_cut_out_s_edge_is_where_the_filtered_alpha_meets_the_cutoff():
    """The texels' centres are at x = -0.25 and 0.25, and alpha runs from 0 to 1 between them."""
    texture = vr.Texture(np.array([[(9, 9, 9, 0), (9, 9, 9, 255)]], np.uint8), wrap="clamp")
    scene, node = scene_of(vr.shapes.plane(), unlit(texture=texture, alpha_mode="mask", alpha_cutoff=0.75))
    assert [bool(cast(scene, x)) for x in (0.124, 0.126)] == [False, True]
    node.material.alpha_cutoff = 1
    assert all(cast(scene, x, x / 3) for x in np.linspace(0.26, 0.49, 50))
    texture.update(np.zeros((1, 1, 4), np.uint8), at=(1, 0))
    assert cast(scene, 0.4) is None


def test_a_mesh_is_hit_in_its_deformed_pose():
    corners, joints = [(9, 9, 9), *TRIANGLE], np.zeros(4, int)
    morph = vr.Morph(positions=[(6, 0, 0)] * 4)
    scene, node = scene_of(vr.Mesh(corners, [1, 2, 3], morphs=[morph], joints=joints, weights=np.ones(4)))
    assert cast(scene).node is node
    node.morph_weights = [-1]
    assert (cast(scene), cast(scene, -6).distance) == (None, 5)
    node.skin = vr.Skin([joint := scene.add()])
    assert cast(scene, -6).distance == 5
    joint.position = (0, 7, 2)
    assert (cast(scene, -6), cast(scene, -6, 7).distance) == (None, 3)
    scene.remove(joint)
    for _ in range(2):
        with pytest.raises(ValueError, match="a joint of a skin was removed"):
            cast(scene)


def test_casts_follow_edits():
    scene, parent = scene_of()
    node = scene.add(mesh := vr.Mesh(TRIANGLE), parent=parent)
    crowd = scene.add_many(vr.shapes.plane(0.5), None, [(9 + x, 0, 0) for x in range(2000)])
    assert cast(scene).distance == 5
    parent.position = (0, 0, 1)
    assert cast(scene).distance == 4
    mesh.positions = np.add(TRIANGLE, (3, 0, 1))
    assert (cast(scene), cast(scene, 3).distance) == (None, 3)
    mesh.indices = [0, 2, 1]
    assert cast(scene, 3) is None
    node.content = vr.shapes.box()
    assert cast(scene).distance == 3.5
    scene.remove(parent)
    assert cast(scene) is None
    crowd[1234].position = (0, 0, 0)
    assert cast(scene).node is crowd[1234]
    crowd.position = crowd.position[::-1]
    assert cast(scene).node is crowd[1999 - 1234]


def test_a_still_scene_builds_nothing_more_and_tests_few_triangles(monkeypatch):
    scene, _ = scene_of(vr.shapes.torus(3, 1, segments=400, rings=200))
    for x in range(5):
        scene.add(vr.shapes.sphere(), position=(x, 3, 0))
    camera, lights, tested = scene.add(), vr.Nodes([scene.add() for _ in range(20)]), []
    assert cast(scene, 99) is None
    monkeypatch.setattr(index, "Bvh", None)
    monkeypatch.setattr(index, "TriangleTree", None)
    real = triangle_tree.cross_triangles
    monkeypatch.setattr(triangle_tree, "cross_triangles", lambda *given: tested.append(len(given[2])) or real(*given))
    for x in np.linspace(0.1, 3.8, 20):
        camera.translate((1, 0, 0))
        lights.translate((1, 0, 0))
        assert cast(scene, x, 0.3)
        assert cast(scene, round(x) + 0.1, 3.2)
    assert max(tested) < 1600  # This is a hundredth of the torus.


def test_a_cast_leaves_no_trace_in_pickles_copies_or_fingerprints():
    scene, _ = scene_of(vr.shapes.sphere())
    scene.bounds  # noqa: B018, since it brings the world transforms up to date
    before = pickle.dumps(scene), digest(scene)
    distance = cast(scene).distance
    assert (pickle.dumps(scene), digest(scene)) == before
    other = copy.deepcopy(scene)
    other.nodes[0].position = (0, 0, 1)
    assert (cast(scene).distance, cast(other).distance) == pytest.approx((distance, distance - 1))


def test_a_cast_keeps_nothing_alive():
    scene, node = scene_of(vr.shapes.sphere())
    kept = scene.add(vr.shapes.box())
    cast(scene)
    removed, remaining = weakref.ref(node.content.positions), weakref.ref(kept.content.positions)
    gc.disable()
    try:
        scene.remove(node)
        assert removed() is None
        del scene, node, kept
        assert remaining() is None
    finally:
        gc.enable()


def test_it_loads_on_first_use_and_needs_no_device():
    program = """
import sys, vkrender as vr
assert not [name for name in sys.modules if name.endswith((".raycasting", ".picking", ".bvh"))]
scene = vr.Scene()
scene.add(vr.shapes.box())
assert scene.raycast((0, 0, 2), (0, 0, -1)).distance == 1.5
assert "vulkan" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    ("origin", "direction", "limit", "error", "message"),
    [
        ((0, 0, math.nan), DOWN, 1, ValueError, "origin must be finite"),
        ((0, 0, 0), (math.inf, 0, 0), 1, ValueError, "direction must be finite"),
        ((0, 0, 0), (0, 0, 0), 1, ValueError, "direction must not be zero"),
        ((0, 0), DOWN, 1, ValueError, r"origin must have the shape \(3\)"),
        (np.zeros((3, 3)), DOWN, 1, ValueError, r"origin must have the shape \(3\)"),
        ((0, 0, 0), "down", 1, TypeError, "direction must hold real numbers"),
        ((0, 0, 0), DOWN, -1, ValueError, "max_distance must be at least 0"),
    ],
)
def test_bad_arguments_are_named(origin, direction, limit, error, message):
    with pytest.raises(error, match=message):
        vr.Scene().raycast(origin, direction, max_distance=limit)
