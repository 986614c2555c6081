import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vkrender as vr

TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
UP = [[0, 0, 1]] * 3


def about_z(degrees):
    return np.array([0, 0, np.sin(np.radians(degrees) / 2), np.cos(np.radians(degrees) / 2)])


def playing(property, times, values, interpolation="linear"):
    node = vr.Scene().add(vr.Mesh(TRIANGLE, morphs=[vr.Morph(positions=UP)]))
    node.clips = [vr.Clip([vr.Track(node, property, times, values, interpolation)])]
    return node


def weights_at(node, times, **options):
    return [node.animate(seconds, **options).morph_weights[0] for seconds in times]


@pytest.fixture
def scene():
    """At t seconds the rig's triangle is at x = t through its joint, and at z = 2t through its morph."""
    scene = vr.Scene()
    rig = scene.add(name="rig")
    joint = scene.add(parent=rig, name="joint")
    mesh = vr.Mesh(TRIANGLE, joints=[0, 0, 0], weights=[1, 1, 1], morphs=[vr.Morph(positions=UP, name="lift")])
    body = scene.add(mesh, parent=rig, name="body")
    body.skin = vr.Skin([joint])
    slide = vr.Track(joint, "position", [0, 4], [[0, 0, 0], [4, 0, 0]])
    rig.clips = [vr.Clip([slide, vr.Track(body, "morph_weights", [0, 4], [[0], [8]])], "go")]
    return scene


def test_linear_keys_hold_outside_their_times():
    node = playing("morph_weights", [1, 2, 4], [[10], [20], [0]])
    assert weights_at(node, [0, 1, 1.5, 2, 3, 4, 9], loop=False) == [10, 10, 15, 20, 10, 0, 0]


def test_a_clip_repeats_both_ways_and_reaches_its_end():
    assert weights_at(playing("morph_weights", [0, 2], [[0], [2]]), [-0.5, 2, 2.5, 7]) == [1.5, 2, 0.5, 1]


def test_two_keys_at_one_time_make_a_jump():
    node = playing("morph_weights", [0, 1, 1, 2], [[0], [1], [5], [6]])
    assert weights_at(node, [0.5, 1, 1.5]) == [0.5, 5, 5.5]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_each_step_is_reached_at_its_frame_however_its_time_was_rounded(dtype):
    frames = np.arange(22)
    node = playing("morph_weights", (frames / 30).astype(dtype), frames[:, None], "step")
    assert weights_at(node, frames * (1 / 30)) == frames.tolist()
    assert weights_at(node, (frames[:-1] + 0.99) / 30) == frames[:-1].tolist()


def test_cubic_keys_reproduce_a_cubic():
    curve, times = np.polynomial.Polynomial([1, -2, 0.5, 0.25]), np.array([0, 0.5, 3])
    keys = np.stack([curve.deriv()(times), curve(times), curve.deriv()(times)], axis=1)[..., None]
    moments = np.linspace(0, 3, 14)
    assert_allclose(weights_at(playing("morph_weights", times, keys, "cubic"), moments), curve(moments))


@pytest.mark.parametrize("factor", [1, -1, 5])
def test_rotations_take_the_short_way_at_a_steady_rate(factor):
    node = playing("rotation", [0, 1], [about_z(0), factor * about_z(160)])
    for t in (0.1, 0.5, 0.8):
        assert abs(node.animate(t).rotation @ about_z(160 * t)) == pytest.approx(1, abs=1e-12)


def test_a_clip_leaves_what_it_does_not_move():
    node = playing("scale", [0, 1], [[1, 1, 1], [0, 0, 0]])
    node.matrix = [[0, -1, 0, 7], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    assert_allclose(node.animate(1).animate(0.5).matrix[:2], [[0, -0.5, 0, 7], [0.5, 0, 0, 0]], atol=1e-12)


def test_tracks_of_different_lengths_play_together():
    chance, scene = np.random.default_rng(0), vr.Scene()
    keys = {scene.add(): (np.sort(chance.random(n)), chance.random((n, 3))) for n in (1, 5, 2, 9, 1)}
    root = scene.add()
    root.clips = [vr.Clip(vr.Track(node, "position", *pair) for node, pair in keys.items())]
    for seconds in np.linspace(0, 1, 9):
        root.animate(seconds, loop=False)
        for node, (times, values) in keys.items():
            assert_allclose(node.position, [np.interp(seconds, times, column) for column in values.T])


def test_the_last_track_for_a_property_plays():
    node = vr.Scene().add()
    kinds = ["linear", "step", "linear"]
    node.clips = [vr.Clip(vr.Track(node, "position", [0], [[x, 0, 0]], kind) for x, kind in enumerate(kinds))]
    assert node.animate(0).position[0] == 2


def test_a_skin_binds_its_joints_in_their_current_pose():
    scene = vr.Scene()
    joints = [scene.add(position=(5, 0, 0)), scene.add(position=(0, 1, 0), scale=3)]
    body = scene.add(vr.Mesh(TRIANGLE, joints=[[0, 1]] * 3, weights=[[3, 1]] * 3))
    body.skin = vr.Skin(joints)
    assert_allclose(body.bounds, [[0, 0, 0], [1, 1, 0]], atol=1e-12)
    joints[1].position += (0, 0, 8)
    assert_allclose(body.bounds[:, 2], 2)
    body.skin = None
    assert_allclose(body.bounds[:, 2], 0)


def test_clones_and_copies_of_a_model_animate_on_their_own(scene):
    rig = scene.find("rig")
    model = vr.Model(scene, clips=rig.clips)
    roots = [rig, rig.clone(), scene.add(model), scene.add(model), vr.Scene().add(model)]
    roots.append(roots[-1].clone())
    for index, root in enumerate(roots):
        root.animate(index / 2, "go")
    assert_allclose([root.bounds[0] for root in roots], [(index / 2, 0, index) for index in range(6)])
    assert (model.animations, model.bounds[0].tolist()) == (["go"], [0, 0, 0])


def test_a_clone_of_the_mesh_alone_follows_the_same_joints(scene):
    twin = scene.find("body").clone()
    scene.find("rig").animate(1)
    assert_allclose(twin.bounds[0], (1, 0, 0))


def test_a_pickled_scene_and_model_animate(scene):
    model = pickle.loads(pickle.dumps(vr.Model(scene, clips=scene.find("rig").clips)))
    copy = pickle.loads(pickle.dumps(scene))
    for root in (copy.find("rig"), vr.Scene().add(model)):
        assert_allclose(root.animate(1).bounds[0], (1, 0, 2))
    assert_allclose(scene.bounds[0], 0)
    with pytest.raises(ValueError, match="read-only"):
        copy.find("body").content.morphs[0].positions[0] = 1


def test_a_removed_target_is_passed_over_even_when_its_row_is_reused(scene):
    rig = scene.find("rig")
    scene.remove(scene.find("body"))
    newcomer = scene.add(vr.Mesh(TRIANGLE, morphs=[vr.Morph(positions=UP)]), parent=rig)
    for root in (rig, rig.clone()):
        assert root.animate(1).find("joint").position[0] == 1
    assert newcomer.morph_weights[0] == 0


@pytest.mark.parametrize("count", [None, 0, 3])
def test_a_clip_outlives_a_change_of_its_targets_mesh(scene, count):
    body = scene.find("body")
    body.skin = None
    body.content = None if count is None else vr.Mesh(TRIANGLE, morphs=[vr.Morph(positions=UP)] * count)
    scene.find("rig").animate(1)
    assert body.morph_weights.tolist() == [2, 0, 0][: count or 0]


def test_a_removed_joint_is_named(scene):
    scene.remove(scene.find("joint"))
    scene.add()
    with pytest.raises(ValueError, match="a joint of a skin was removed"):
        _ = scene.bounds
    scene.find("body").skin = None
    assert_allclose(scene.find("rig").animate(1).bounds[0], (0, 0, 2))


def test_weights_are_scaled_to_sum_to_one():
    mesh = vr.Mesh(TRIANGLE, joints=[[0, 1]] * 3, weights=[[1, 3], [0, 0], [3e38, 3e38]])
    assert mesh.weights.tolist() == [[0.25, 0.75], [1, 0], [0.5, 0.5]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda node: vr.Track(node, "colour", [0], [[1]]), "property must be one of"),
        (lambda node: vr.Track(node, "scale", [1, 0], np.ones((2, 3))), "be in order"),
        (lambda node: vr.Track(node, "scale", [0], [[1, 1, 1]], "cubic"), r"shape \(1, 3, 3\)"),
        (lambda node: vr.Track(node, "rotation", [0], [[0, 0, 0, 0]]), "must not be zero"),
        (lambda node: vr.Track(node.parent.find("joint"), "morph_weights", [0], [[1]]), "whose mesh has morphs"),
        (lambda node: vr.Track("body", "scale", [0], [[1, 1, 1]]), "^node must be a Node"),
        (lambda node: vr.Clip([]), "tracks must not be empty"),
        (lambda node: vr.Skin([node, vr.Scene().add()]), "another scene"),
        (lambda node: vr.Skin([node], np.eye(4)), r"shape \(1, 4, 4\)"),
        (lambda node: node.animate(0), "no animation here"),
        (lambda node: node.parent.animate(0, "run"), "clip must be one of 'go'"),
        (lambda node: node.parent.animate(0, 1), "clip must be from 0 to 0"),
        (lambda node: node.parent.animate(np.nan), "seconds must be finite"),
        (lambda node: setattr(vr.Scene().add(), "clips", node.parent.clips), "another scene"),
        (lambda node: setattr(node, "skin", vr.Skin([vr.Scene().add()])), "another scene"),
        (lambda node: setattr(node.parent, "skin", node.skin), "a node that holds a mesh"),
        (lambda node: setattr(node, "content", vr.Mesh(TRIANGLE)), "needs a mesh with joints"),
        (lambda node: setattr(node, "content", vr.Mesh(TRIANGLE, joints=[0, 0, 1], weights=[1] * 3)), "uses 2 joints"),
        (lambda node: setattr(node, "morph_weights", [1, 2]), r"shape \(1\)"),
        (lambda node: node.content.update(weights=None), "given together"),
        (lambda node: node.content.update(weights=[1, 1, -1]), "must not be negative"),
        (lambda node: node.content.update(joints=np.zeros((3, 17))), "1 to 16"),
        (lambda node: node.content.update(morphs=[vr.Morph(normals=UP[:2])]), "has 2 rows"),
        (lambda node: node.content.update(morphs=np.zeros((1, 3, 3))), "must be a Morph"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(scene, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(scene.find("body"))
