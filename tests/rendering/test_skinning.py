import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.drivers import holds_brain_stem
from tests.formats.gltf_builder import Gltf, add_rig
from tests.formats.gltf_reference import Reference, box
from tests.helpers import deep_scene, difference, flat_scene, unlit

NORMALS = vr.NormalMaterial()
SIZE = (128, 128)
ANIMATED = """AnimatedCube AnimatedMorphCube AnimatedTriangle BoxAnimated BrainStem CesiumMan CesiumMilkTruck Fox
InterpolationTest MorphStressTest RecursiveSkeletons RiggedFigure RiggedSimple SimpleMorph SimpleSkin VC"""


@pytest.fixture
def gltf(tmp_path):
    return Gltf(tmp_path)


def add_static(scene, posed, material=NORMALS):
    root = scene.add()
    for each in posed:
        scene.add(vr.Mesh(each.positions, each.triangles, normals=each.normals), material, parent=root)
    return root


def assert_alike(frame, expected, note=None):
    """Rounding may move a few pixels across an edge."""
    covered = np.count_nonzero(expected.color[..., :3].any(axis=2))
    assert covered > 50, note
    assert np.count_nonzero(difference(frame, expected).max(axis=2) > 2) <= 2 + covered / 200, note


def assert_drawn_as_specified(draw, path, shares, material=NORMALS, **options):
    """Compares images of the normals, and bounds, at these shares of each clip, after the rest pose."""
    reference, model = Reference(path), vr.load(path)
    assert len(model.animations) == len(reference.json["animations"])
    scene, camera = deep_scene()
    for clip in range(len(model.animations)):
        root = scene.add(model, material)
        for share in [None] * (clip == 0) + shares:
            seconds = None if share is None else share * reference.duration(clip)
            if seconds is not None:
                root.animate(seconds, clip)
            posed, note = reference.posed(seconds, clip), f"clip {clip} at {seconds}"
            low, high = expected = box(posed)
            assert_allclose(root.bounds, expected, atol=1e-5 * np.abs(expected).max(), err_msg=note)
            camera.position = (low + high) / 2 + np.linalg.norm(high - low) * np.array([0.5, 0.4, 0.8])
            camera.look_at((low + high) / 2)
            still, eye = deep_scene(eye=camera.position, target=(low + high) / 2)
            add_static(still, posed, material)
            assert_alike(draw(scene, camera, SIZE, **options), draw(still, eye, SIZE, **options), note)
        scene.remove(root)


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize(("sets", "interpolation"), [(1, "LINEAR"), (2, "CUBICSPLINE"), (4, "STEP")])
def test_a_random_rig_is_drawn_as_specified(draw, gltf, sets, interpolation, bare):
    add_rig(gltf, sets, sets, interpolation)
    gltf.add("nodes", mesh=0, translation=[2, 0, 0], scale=[-1, 1, 2], weights=[0, 1, 0, 0, 1])
    assert_drawn_as_specified(draw, gltf.save(), [0.2, 0.45, 0.9], bare=bare)


@pytest.mark.parametrize(
    ("fill", "cull", "bare"),
    [
        ("wireframe", "back", False),
        ("points", "back", False),
        ("points", "none", True),
        ("wireframe", "none", True),
        ("wireframe", "back", True),
        ("points", "back", True),
    ],
)
def test_wide_edges_and_corners_are_deformed_too(draw, gltf, fill, cull, bare):
    add_rig(gltf, 3)
    material = unlit(fill=fill, line_width=4, point_size=5, cull=cull)
    assert_drawn_as_specified(draw, gltf.save(), [0.45], material, bare=bare)


@pytest.mark.parametrize("scale", [[2, 3, 4], [0, 0, 0], [-1, 1, 1]])
def test_the_transform_of_a_files_skinned_node_is_ignored(draw, gltf, scale):
    body = add_rig(gltf, 5)
    gltf.json["nodes"][body] |= {"scale": scale, "rotation": [0.6, 0, 0, 0.8]}
    assert_drawn_as_specified(draw, gltf.save(), [0.5])


@pytest.mark.filterwarnings("ignore:.*drawn without this texture")
@pytest.mark.parametrize("name", ANIMATED.split())
def test_the_corpus_is_drawn_as_specified(draw, corpus, name):
    (path,) = corpus.glob(f"gltf/{name}/*.gl*")
    if name == "BrainStem" and not holds_brain_stem():
        with pytest.raises(vr.DeviceError, match="maxTexelBufferElements"):
            assert_drawn_as_specified(draw, path, [0.23, 0.71])
    else:
        assert_drawn_as_specified(draw, path, [0.23, 0.71])


def puppet(scene, material=None):
    """A square of side 0.5 with one joint, and a morph that moves it 1 along X."""
    square = vr.shapes.plane(0.5)
    count = len(square.positions)
    square.update(joints=np.zeros(count), weights=np.ones(count), morphs=[vr.Morph(positions=[[1, 0, 0]] * count)])
    root = scene.add()
    joint, body = scene.add(parent=root, name="joint"), scene.add(square, material or unlit(), parent=root, name="body")
    body.skin = vr.Skin([joint])
    return root, joint, body


def middle(frame):
    """Of what is drawn, in the coordinates of `flat_scene`."""
    rows, columns = frame.color[..., 0].nonzero()
    return (columns.mean() + 0.5) / 32 - 1, 1 - (rows.mean() + 0.5) / 32


def test_a_skinned_mesh_stays_when_its_own_node_moves(draw):
    scene, camera = flat_scene()
    root, joint, body = puppet(scene, NORMALS)
    joint.position = (0.25, 0.5, 0)
    before = draw(scene, camera)
    body.position, body.scale = (100, 0, 0), (1, 2, 3)
    body.rotate((1, 1, 0), 2)
    assert difference(draw(scene, camera), before).max() <= 1
    root.scale = (-1, 1, 1)
    assert middle(draw(scene, camera)) == (-0.25, 0.5)


def test_a_rig_far_from_the_origin_looks_the_same(draw, gltf):
    add_rig(gltf, 1)
    scene, camera = deep_scene(eye=(0, 0, 12))
    root = scene.add(gltf.load(), NORMALS).animate(1)
    near = draw(scene, camera, SIZE)
    for node in (root, camera):
        node.position += (5e6, 0, -5e6)
    assert_alike(draw(scene, camera, SIZE), near)


def test_tangents_are_morphed_and_skinned(draw):
    material = vr.PhongMaterial(normal_texture=vr.Texture(np.uint8([[[218, 128, 218]]])))
    scene, camera = flat_scene()
    scene.add(vr.DirectionalLight()).look_at((1, -0.3, -1))
    _, joint, body = puppet(scene, material)
    count = len(body.content.positions)
    body.content.update(tangents=[[1, 0, 0]] * count, morphs=[vr.Morph(tangents=[[-1, 1, 0]] * count)])
    body.morph_weights = [1]
    joint.rotate((0, 0, 1), np.pi / 2)
    deformed = draw(scene, camera)
    body.skin = None
    body.content.update(tangents=[[-1, 0, 0]] * count, morphs=[])
    assert_alike(deformed, draw(scene, camera))
    body.content.update(tangents=[[1, 0, 0]] * count)
    assert difference(deformed, draw(scene, camera)).max() > 100


@pytest.mark.parametrize("by", ["joint", "morph"])
@pytest.mark.parametrize("start", [0, -50])
def test_culling_follows_the_pose(draw, start, by):
    scene, camera = flat_scene()
    root, joint, body = puppet(scene)
    root.position = (start, 0, 0)
    for x in (start, 0.5, 50, -0.5):
        if by == "joint":
            joint.position = (x - start, 0, 0)
        else:
            body.morph_weights = [x - start]
        frame = draw(scene, camera)
        if abs(x) < 1:
            assert middle(frame) == (x, 0)
        else:
            assert (frame.stats.nodes_drawn, frame.stats.nodes_culled) == (0, 1)


@pytest.mark.parametrize("seed", range(4))
def test_random_poses_lose_no_pixels_to_culling(draw, gltf, seed):
    """The camera is aimed past the outermost vertex, so that only a corner of the mesh is in view."""
    add_rig(gltf, seed, sets=1 + seed % 2)
    chance, material = np.random.default_rng(seed), unlit(fill="points", point_size=1, cull="none")
    scene, camera = flat_scene(height=0.1)
    root, reference = scene.add(gltf.load(), material), Reference(gltf.save())
    for seconds in chance.uniform(0, 2, 12):
        (posed,) = reference.posed(seconds)
        camera.rotation = chance.normal(size=4)
        right, _, back = camera.matrix[:3, :3].T
        camera.position = posed.positions[(posed.positions @ right).argmax()] + 0.045 * right + 50 * back
        root.animate(seconds)
        assert draw(scene, camera).color[30:34, :5, 0].any()


def test_copies_and_clones_animate_on_their_own_in_one_draw_call(draw, gltf):
    add_rig(gltf, 2)
    model, reference = gltf.load(), Reference(gltf.save())
    (scene, camera), (still, eye) = deep_scene(eye=(0, 0, 30)), deep_scene(eye=(0, 0, 30))
    roots = [scene.add(model, NORMALS)]
    alone = draw(scene, camera, SIZE).stats.draw_calls
    roots += [scene.add(model, NORMALS), roots[0].clone()]
    for root, seconds, x in zip(roots, (0.3, 1, 1.8), (-7, 0, 7), strict=True):
        root.animate(seconds).position = add_static(still, reference.posed(seconds)).position = (x, 0, 0)
        frame = draw(scene, camera, SIZE)
    assert (frame.stats.nodes_drawn, frame.stats.draw_calls) == (3, alone)
    assert_alike(frame, draw(still, eye, SIZE))
    assert_alike(draw(scene, camera, SIZE, bare=True), frame)


def test_only_a_changed_pose_is_uploaded(draw, gltf):
    add_rig(gltf, 2)
    scene, camera = deep_scene()
    model = gltf.load()
    first, second = scene.add(model).animate(1), scene.add(model).animate(1)
    draw(scene, camera)
    camera.position = (1, 2, 9)
    first.animate(1)
    assert draw(scene, camera).stats.uploaded_bytes == 0
    first.animate(0.7)
    one = draw(scene, camera).stats.uploaded_bytes
    first.animate(0.6)
    second.animate(0.6)
    assert draw(scene, camera).stats.uploaded_bytes == 2 * one > 0


def test_edits_to_morphs_and_influences_show_in_the_next_frame(draw):
    scene, camera = flat_scene()
    _, joint, body = puppet(scene)
    mesh, count = body.content, len(body.content.positions)
    body.skin, body.morph_weights = vr.Skin([joint, other := scene.add()]), [0.5]
    other.position = (0, -0.5, 0)
    assert middle(draw(scene, camera)) == (0.5, 0)
    mesh.morphs = [vr.Morph(positions=[[-1, 0, 0]] * count), *mesh.morphs * 5]
    assert middle(draw(scene, camera)) == (-0.5, 0)
    mesh.update(joints=[[0, 1, 1]] * count, weights=[[2, 1, 1]] * count)
    assert middle(draw(scene, camera)) == (-0.5, -0.25)
    body.skin = None
    assert middle(draw(scene, camera)) == (-0.5, 0)
    mesh.morphs = []
    assert middle(draw(scene, camera)) == (0, 0)


def test_removing_one_rig_leaves_the_others_posed(draw):
    scene, camera = flat_scene()
    (first, _, _), (second, joint, _) = puppet(scene), puppet(scene)
    joint.position = (0.5, 0.25, 0)
    draw(scene, camera)
    scene.remove(first)
    assert middle(draw(scene, camera)) == (0.5, 0.25)
    scene.remove(second)
    scene.add(vr.shapes.plane(0.5), unlit())
    assert middle(draw(scene, camera)) == (0, 0)


def test_a_removed_joint_is_named_and_the_renderer_carries_on(draw):
    scene, camera = flat_scene()
    _, joint, body = puppet(scene)
    draw(scene, camera)
    scene.remove(joint)
    with pytest.raises(ValueError, match="a joint of a skin was removed"):
        draw(scene, camera)
    body.skin = vr.Skin([scene.add(position=(0.5, 0, 0))], [np.eye(4)])
    assert middle(draw(scene, camera)) == (0.5, 0)


def test_a_pickled_pose_draws_the_same(draw, gltf):
    add_rig(gltf, 4)
    scene, camera = deep_scene(eye=(0, 0, 12))
    scene.add(gltf.load(), NORMALS).animate(1)
    frame = draw(scene, camera)
    assert frame.color[..., :3].any()
    assert_array_equal(draw(*pickle.loads(pickle.dumps((scene, camera)))).color, frame.color)


def test_adding_a_node_uploads_no_pose_again(draw):
    def cost_of_adding(puppets):
        scene, camera = flat_scene()
        box = scene.add(vr.shapes.box(), unlit())
        for _ in range(puppets):
            puppet(scene)
        draw(scene, camera)
        box.clone()
        return draw(scene, camera).stats.uploaded_bytes

    assert cost_of_adding(20) == cost_of_adding(0)
