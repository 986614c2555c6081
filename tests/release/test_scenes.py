"""Each release's scenes look as they did, whether they are built again or loaded from its pickles."""

import pickle

import numpy as np
import pytest

import vkrender as vr
from tests.release import attributes, golden, stored
from tests.release.case import Case
from tests.release.scenes import SCENES

each_scene = pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in stored.RELEASES for name in stored.names(release, "scenes")]
)


def test_every_scene_is_stored():
    assert {name for release in stored.RELEASES for name in stored.names(release, "scenes")} == set(SCENES)


@each_scene
def test_built_scene_matches_its_golden_image(drawer, release, name):
    assert drawer.differences(SCENES[name](), golden.load(name, release)) == []


@each_scene
def test_pickled_scene_matches_its_golden_image(drawer, release, name):
    assert drawer.differences(stored.load(name, release), golden.load(name, release)) == []


@each_scene
def test_pickled_scene_has_the_attributes_of_a_built_one(release, name):
    attributes.assert_alike(vars(stored.load(name, release)), vars(SCENES[name]()), release)


def test_the_correction_of_msaa_touches_only_a_few_pixels_of_the_textured_box():
    old, new = (golden.load("viewports", "9f6f221", corrected) for corrected in (False, True))
    changed = (abs(old["color"].astype(int) - new["color"]) > 1).any(axis=2)
    box = np.isin(old["id"], (1, 3))  # The translucent square, 3, covers a part of the box.
    near_box = np.any([np.roll(box, (y, x), (0, 1)) for y in (-1, 0, 1) for x in (-1, 0, 1)], axis=0)
    assert not (changed & ~near_box).any()
    assert 0 < changed.sum() < (old["id"] == 1).sum() / 5


def edit(case, release):
    """Changes every kind of thing, in ways that need few new pipelines."""
    things = attributes.reachable(case.scene, release)
    for thing in things:
        if isinstance(thing, vr.Material | vr.Light | vr.Camera | vr.Fog | vr.Skybox | vr.Scene):
            for name, is_settable in attributes.attributes_of(thing, release).items():
                if is_settable:
                    setattr(thing, name, getattr(thing, name))
        if isinstance(thing, vr.Light):
            thing.intensity *= 0.5
        elif isinstance(thing, vr.Mesh):
            thing.positions = thing.positions * 0.75
        elif isinstance(thing, vr.Texture) and not thing.is_cube:
            thing.update(thing.pixels[::-1])
        elif isinstance(thing, vr.Node) and thing.clips:
            thing.animate(0.3, len(thing.clips) - 1)
    meshes = [node for node in case.scene.nodes if isinstance(node.content, vr.Mesh)]
    if meshes:
        meshes[-1].clone().translate((0.25, 0.125, 0.125))
        case.scene.remove(meshes[0])
    case.scene.overlay.add_sprite(vr.Texture(np.eye(2)), (0, 0), size=(8, 8))


@each_scene
def test_pickled_scene_can_be_edited_and_pickled_again(drawer, release, name):
    loaded, built = stored.load(name, release), SCENES[name]()
    before = drawer.arrays(loaded)
    edit(loaded, release)
    edit(built, release)
    expected = drawer.arrays(built)
    assert golden.differences(before, expected, golden.LAVAPIPE)
    assert golden.differences(drawer.arrays(loaded), expected, golden.LAVAPIPE) == []
    copy = Case(**pickle.loads(pickle.dumps(vars(loaded))))
    assert golden.differences(drawer.arrays(copy), expected, golden.LAVAPIPE) == []


@pytest.mark.parametrize("release", stored.RELEASES)
def test_scenes_that_were_pickled_after_drawing(drawer, release):
    """These hold the caches that drawing and reading fill."""
    records = stored.unpickle(release, "objects", "drawn_scenes")
    assert records
    for name, record in records.items():
        assert drawer.differences(Case(**record), golden.load(name, release)) == [], name
        attributes.assert_alike(record, vars(SCENES[name]()), release)
