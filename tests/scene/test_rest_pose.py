"""Changing the clip leaves nothing of the old pose."""

import pickle

import numpy as np
import pytest

import vkrender as vr
from vkrender.app.viewer.playback import Playback
from vkrender.studio.preview import PreviewScene

REST = [1, 2, 3, 0, 0.6, 0, 0.8, 2, 2, 2, 0.25]


def pose(root):
    node = root.find("moved")
    return np.hstack([node.position, node.rotation, node.scale, node.morph_weights])


@pytest.fixture
def model():
    """The clip "all" changes every property of one node, and "other" moves another."""
    scene, triangle = vr.Scene(), np.eye(3)
    node = scene.add(vr.Mesh(triangle, morphs=[vr.Morph(positions=triangle)]), name="moved")
    keys = {"position": (9, 9, 9), "rotation": (1, 0, 0, 0), "scale": (0, 0, 0), "morph_weights": (1,)}
    everything = vr.Clip([vr.Track(node, name, [0], [value]) for name, value in keys.items()], "all")
    other = vr.Clip([vr.Track(scene.add(name="other"), "position", [0], [(5, 0, 0)])], "other")
    node.position, node.rotation, node.scale, node.morph_weights = np.split(REST, [3, 7, 10])
    return vr.Model(scene, clips=[everything, other])


def test_clips_layer_until_one_is_reset(model):
    root = vr.Scene().add(model).animate(0, "all").animate(0, "other")
    assert pose(root)[0] == 9
    twin, unpickled = root.clone(), pickle.loads(pickle.dumps(root))
    for each in (root, twin, unpickled):
        assert pose(each)[0] == 9
        each.clips[0].reset()
        assert pose(each) == pytest.approx(REST)
        assert each.find("other").position[0] == 5


def test_a_clip_without_a_model_returns_to_the_pose_in_which_it_was_made():
    scene = vr.Scene()
    door, gone = scene.add(position=(1, 2, 3)), scene.add()
    door.clips = [vr.Clip([vr.Track(node, "position", [0], [(9, 9, 9)]) for node in (door, gone)])]
    door.animate(0)
    scene.remove(gone)
    newcomer = scene.add(position=(4, 4, 4))
    door.clips[0].reset()
    assert (door.position.tolist(), newcomer.position.tolist()) == ([1, 2, 3], [4, 4, 4])


def test_the_viewer_leaves_nothing_of_the_previous_clip(model):
    playback = Playback(preview := PreviewScene(model))
    playback.toggle()
    playback.advance(0.1)
    assert pose(preview.root)[0] == 9
    playback.play(1)
    playback.advance(0.1)
    assert pose(preview.root) == pytest.approx(REST)


def test_a_scene_that_came_posed_loses_that_pose_in_the_preview_alone(model):
    scene = vr.Scene()
    scene.add(model).animate(0, "all")
    preview = PreviewScene(scene)
    preview.animate(0, "other")
    assert pose(preview.root) == pytest.approx(REST)
    assert pose(scene)[0] == 9
