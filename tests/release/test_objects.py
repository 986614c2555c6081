"""All else that a release pickled is whole, and works."""

import pickle

import numpy as np
import pytest

import vkrender as vr
from tests.release import attributes, golden, stored
from tests.release.builders import parts
from tests.release.case import Case
from tests.release.objects import OBJECTS

pytestmark = pytest.mark.parametrize("release", stored.RELEASES)


def loaded_and_built(release, name):
    return stored.unpickle(release, "objects", name), OBJECTS[name]()


def assert_drawn_alike(drawer, loaded, built):
    expected = drawer.arrays(built)
    assert len(np.unique(expected["color"].reshape(-1, 4), axis=0)) > 1
    assert golden.differences(drawer.arrays(loaded), expected, golden.LAVAPIPE) == []


def test_objects_have_the_attributes_of_built_ones_and_pickle_again(release):
    names = set(OBJECTS) & set(stored.names(release, "objects"))
    assert names >= {"model", "effect", "handles", "sounds", "spatial", "controls", "records"}
    for name in sorted(names):
        loaded, built = loaded_and_built(release, name)
        attributes.assert_alike(pickle.loads(pickle.dumps(loaded)), built, release, f"a copy of {name}")
        attributes.assert_alike(loaded, built, release, name)


def test_a_model_can_be_added_and_animated(drawer, release):
    def case(model):
        grid = parts.Grid(4, 2, ambient=(0.2, 0.2, 0.2))
        parts.add_sun(grid.scene)
        grid.scene.add(model, position=(-1, 0, 0)).animate(1.5, "bend")
        grid.scene.add(model, position=(1, 0, 0)).animate(0.5, "wave")
        return grid.case()

    assert_drawn_alike(drawer, *map(case, loaded_and_built(release, "model")))


def test_an_effect_makes_new_materials_without_its_files(drawer, release):
    def case(found):
        grid = parts.Grid(3, 2, tone_mapping="aces", fog=vr.Fog("gray", start=5.5, end=12))
        material = vr.EffectMaterial(found["effect"], params=found["params"])
        material.technique, material.params["color"] = "outlined", "purple"
        grid.add(parts.ball(), material)
        return grid.case()

    loaded, built = loaded_and_built(release, "effect")
    assert not any(path.exists() for path in loaded["effect"].files)
    with pytest.raises(vr.FileError, match=r"passes\.toml"):
        loaded["effect"].reload()
    assert_drawn_alike(drawer, case(loaded), case(built))


def test_handles_control_the_scene_that_they_were_pickled_with(drawer, release):
    def case(found):
        scene, batch = found["scene"], found["batch"]
        batch[0].clips = [vr.Clip([found["track"]])]
        batch[0].animate(1)
        batch[1:].position += (0, -0.5, 0)
        found["position"] += (0, 0.25, 0)
        batch[2].position = found["position"]
        found["text"].text, found["text"].size = "AB\nCAB", 24
        found["default_text"].text, found["default_text"].size = "three", 14
        found["sprite"].region, found["sprite"].position = (0, 4, 8, 4), (30, 70)
        scene.overlay.remove(found["overlay_mesh"])
        with pytest.raises(ValueError, match="removed"):
            found["removed"].position = 0, 0, 0
        with pytest.raises(ValueError, match="removed"):
            found["removed_text"].text = "A"
        np.testing.assert_allclose(batch.position, [(-1, 0.5, 0), (0, -0.5, 0), (1, 0.25, 0)])
        return Case(scene, found["camera"])

    assert_drawn_alike(drawer, *map(case, loaded_and_built(release, "handles")))


def test_sounds_play(release):
    def mix(found):
        found["scene"].find("music").content.play()
        return vr.Mixer(8000).render(found["scene"], found["camera"], 0.05)

    loaded, built = map(mix, loaded_and_built(release, "sounds"))
    assert abs(built[-100:]).max() > 0.1  # the loop outlasts the music
    np.testing.assert_allclose(loaded, built, atol=1e-6)


def test_shapes_collide(release):
    found = stored.unpickle(release, "objects", "spatial")
    hit, translation = vr.geometry.collide(found["sphere"], found["aabb"])
    assert hit
    np.testing.assert_allclose(translation, (-0.5, 0, 0))
    assert vr.geometry.collide(found["obb"], found["plane"])
    assert found["frustum"].contains(found["spheres"]).tolist() == [True, False]
    assert found["plane"].distance((0, 2, 0)) == pytest.approx(1.5)


def test_controls_follow_the_input_and_the_app_runs(release):
    loaded, built = loaded_and_built(release, "controls")
    for name in ("orbit", "fly"):
        for found in (loaded, built):
            assert found[name].update(found["input"], 0.1)
        np.testing.assert_allclose(loaded[name].camera.matrix, built[name].camera.matrix, atol=1e-9)
    assert loaded["input"].stick("left_x") == 0.5
    (frame,) = loaded["app"].simulate(1)
    assert frame.color[12, 16].tolist() == [0x33, 0x66, 0x99, 255]


def test_errors_of_private_classes_are_device_errors(release):
    errors = stored.unpickle(release, "objects", "device_errors")
    assert [str(error) for error in errors] == ["a call failed", "a use was wrong"]
    assert all(isinstance(error, vr.DeviceError) for error in errors)


def test_a_frame_has_its_outputs_and_its_cameras(release):
    frame, case = stored.unpickle(release, "objects", "frame"), stored.load("render_views", release)
    assert (
        golden.differences(golden.arrays_of(frame, case), golden.load("render_views", release), golden.LAVAPIPE) == []
    )
    assert frame.stats.nodes_drawn == 2 * 3
    on_ball = pickle.loads(pickle.dumps(frame)).points()[frame.id == 2]
    radii = np.linalg.norm(on_ball - (0.9, 0.4, 0.3), axis=1)
    assert 0.42 < radii.min() <= radii.max() < 0.451  # its facets lie inside the sphere
