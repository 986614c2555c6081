"""`animate` with a weight."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

import vkrender as vr
from vkrender.scene import queries

TURNS = Rotation.from_rotvec([(0.2, 2.8, 0), (0, -2.9, 0.3)])
POSES = {
    "position": [(1, 2, 3), (5, -2, 0.1)],
    "rotation": TURNS.as_quat(),
    "scale": [(1, 1, 1), (3, 0.5, 2)],
    "morph_weights": [(1, 0), (0.2, 0.6)],
}


@pytest.fixture
def node():
    corners = np.eye(3)
    node = vr.Scene().add(vr.Mesh(corners, morphs=[vr.Morph(positions=corners)] * 2))
    node.clips = [vr.Clip([vr.Track(node, key, [0], [pair[n]]) for key, pair in POSES.items()]) for n in (0, 1)]
    return node


def pose(node):
    return [np.array(getattr(node, key)).tobytes() for key in POSES]


@pytest.mark.parametrize("weight", [0, 0.25, 0.5, 0.9, 1])
def test_two_calls_blend_linearly_and_turn_along_the_shorter_arc(node, weight):
    assert np.dot(*POSES["rotation"]) < 0  # Blending the numbers as they stand would go the long way round.
    node.animate(0, 0).animate(0, 1, weight=weight)
    for key in ("position", "scale", "morph_weights"):
        assert np.array(getattr(node, key)) == pytest.approx(np.average(POSES[key], 0, (1 - weight, weight)))
    assert Rotation.from_quat(node.rotation).approx_equal(Slerp([0, 1], TURNS)(weight), atol=1e-9)


def test_a_weight_of_one_leaves_no_trace_of_the_pose_before(node):
    wanted = pose(node.animate(0, 1))
    node.position = (1e20, 0.3, 0)
    assert pose(node.animate(0, 1, weight=1)) == wanted
    assert node.position.tolist() == [5, -2, 0.1]


def test_a_weight_of_zero_or_a_pose_already_held_edits_nothing(node):
    before = queries.revision(node.animate(0, 0))
    node.animate(0, 1, weight=0).animate(0, 0, weight=0.3)
    assert queries.revision(node) == before


def test_a_faded_clip_resets_to_the_rest_pose(node):
    rest = pose(node)
    node.animate(0, 1, weight=0.5).clips[1].reset()
    assert pose(node) == rest


@pytest.mark.parametrize("weight", [-0.1, 1.1, float("nan")])
def test_a_weight_is_from_zero_to_one(node, weight):
    with pytest.raises(ValueError, match="weight"):
        node.animate(0, weight=weight)
