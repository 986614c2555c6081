"""The viewer's features, with scripted input."""

import math

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.app.viewing import BLUE, GREEN, RED, ROOM_FOR_MESSAGES, SIZE, has_error, save_square, surface, unlit, where
from tests.formats.gltf_builder import Gltf


def test_fit_brings_back_the_first_image_even_with_the_grid_on(watch):
    step = watch(vr.shapes.teapot())
    first = step()
    assert np.array_equal(first, vr.render(vr.shapes.teapot(), size=SIZE, samples=1, background="black").color[..., :3])
    assert not np.array_equal(step("left", lambda input: input.scroll(2)), first)
    step("g")
    gridded = step("f")
    for axis in range(3):
        assert ((gridded[..., axis] > 220) & (np.delete(gridded, axis, axis=2).max(axis=2) < 150)).sum() > 20
    assert (gridded.any(axis=2) & ~first.any(axis=2))[150:180].sum() > 300
    step("g")
    assert np.array_equal(step.wait(), first)


def test_wireframe_and_normals_leave_the_callers_materials_alone(watch):
    scene, (node,) = unlit(vr.shapes.plane())
    step, material = watch(scene), node.material
    solid, wires = step(), step("l")
    assert 0 < wires.any(axis=2).sum() < solid.any(axis=2).sum() / 10
    assert (node.material, material.fill) == (material, "solid")
    assert surface(step("l", "n")) == pytest.approx([127.5, 127.5, 255], abs=1)
    assert np.array_equal(step("n"), solid)


def test_z_up_stands_a_model_upright(watch):
    scene, (_, top) = unlit(vr.shapes.sphere(), vr.shapes.sphere())
    top.position, top.material = (0, 0, 3), vr.UnlitMaterial(color=(0, 1, 0))
    step = watch(scene)
    step("u")
    image = step.wait()
    across, down = where(image, GREEN) - where(image, RED)
    assert abs(across) < 1
    assert down < -120


def test_a_double_click_centres_what_is_under_it(watch):
    scene, (_, spot) = unlit(vr.shapes.plane(4), vr.shapes.sphere(0.1))
    spot.position, spot.material = (1.2, -1, 0.5), vr.UnlitMaterial(color=(0, 1, 0))
    step = watch(scene)
    pixel = where(step(), GREEN)
    assert where(step(lambda input: input.move_mouse(*pixel), "mouse_left", "mouse_left"), GREEN) == pytest.approx(
        (120, 120), abs=1.5
    )
    assert where(step("left"), GREEN) == pytest.approx((120, 120), abs=6)


def test_v_cycles_through_the_files_cameras(watch):
    scene, _ = unlit(vr.shapes.plane())
    scene.add(vr.OrthographicCamera(4), position=(1, 1, 3))
    scene.add(lens := vr.PerspectiveCamera(math.pi / 2), position=(0, 0, 2), scale=3)
    step = watch(scene)
    first = step()
    step("v")
    assert where(step.wait(), RED) == pytest.approx((60, 180))
    step("v")
    assert (step.wait() == RED).all(axis=2).sum() == 60 * 60
    step(lambda input: input.scroll(1))
    assert (step.wait() == RED).all(axis=2).sum() > 60 * 60
    assert lens.fov_y == math.pi / 2
    for _ in range(3):
        step("v")
    assert np.array_equal(step.wait(), first)


def test_animations_play_pause_and_change(watch):
    scene, (node,) = unlit(vr.shapes.box())
    node.name = "mover"
    clips = [vr.Clip([vr.Track(node, "position", (0, 10), [(0, 0, 0), end])]) for end in ((10, 0, 0), (0, 10, 0))]
    step, places = watch(vr.Model(scene, clips=clips)), []
    for keys in ([], ["space"], [], ["space"], ["r"], ["right_bracket"], ["right_bracket"]):
        step(*keys)
        places.append(step.viewer.scene.find("mover").position[:2])
    assert places == pytest.approx(np.array([(0, 0), (0.25, 0), (0.5, 0), (0.5, 0), (0.5, 0), (0, 0.25), (0.25, 0)]))


def test_a_changed_file_is_reloaded_and_a_broken_one_leaves_the_last_good_version(watch, tmp_path):
    step = watch(path := save_square(tmp_path, RED), ROOM_FOR_MESSAGES)
    step("left")
    shape = (step() == RED).all(axis=2)
    for spoil in (lambda: path.write_bytes(path.read_bytes()[:50]), path.unlink):
        spoil()
        image = step.wait()
        assert (surface(image), has_error(image)) == (RED, True)
    save_square(tmp_path, GREEN)
    image = step.wait()
    assert np.array_equal((image == GREEN).all(axis=2), shape)


def test_a_changed_texture_is_reloaded(watch, tmp_path):
    (tmp_path / "a.obj").write_text("mtllib b.mtl\nusemtl m\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
    (tmp_path / "b.mtl").write_text("newmtl m\nmap_Kd c.png\n")
    Image.new("RGB", (2, 2), "red").save(tmp_path / "c.png")
    step = watch(tmp_path / "a.obj", ROOM_FOR_MESSAGES)
    assert np.argmax(surface(step())) == 0
    Image.new("RGB", (3, 3), "lime").save(tmp_path / "c.png")
    assert np.argmax(surface(step.wait())) == 1


def test_a_dropped_file_is_shown_and_then_watched(watch, tmp_path):
    step = watch(None, ROOM_FOR_MESSAGES)
    assert step().any()  # The banner invites the user to drop a file.
    path = save_square(tmp_path, BLUE, "dropped.glb")
    assert surface(step(lambda input: input.drop(path))) == BLUE
    image = step(lambda input: input.drop(tmp_path / "absent.glb"))
    assert (surface(image), has_error(image), "dropped.glb" in step.viewer.title) == (BLUE, True, True)
    save_square(tmp_path, GREEN, "dropped.glb")
    expected = vr.render(path, size=ROOM_FOR_MESSAGES, samples=1, background="black")
    assert np.array_equal(step.wait(), expected.color[..., :3])


def test_a_file_that_reads_but_cannot_be_drawn_leaves_the_last_good_version(watch, tmp_path):
    gltf = Gltf(tmp_path)
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point"}]}}
    for _ in range(1000):
        gltf.add("nodes", extensions={"KHR_lights_punctual": {"light": 0}})
    step = watch(save_square(tmp_path, RED), ROOM_FOR_MESSAGES)
    image = step(lambda input: input.drop(gltf.save(name="bright.glb")))
    assert (surface(image), has_error(image)) == (RED, True)


def test_an_edited_effect_is_reloaded_and_a_broken_one_leaves_the_last_good_version(watch, tmp_path):
    def write_shader(color):
        (tmp_path / "flat.frag").write_text(
            f'#version 450\n#include "fragment.glsl"\nvoid main() {{ sendColor({color}); }}\n'
        )

    write_shader("vec4(1, 0, 0, 1)")
    (tmp_path / "flat.toml").write_text('[[techniques.flat.passes]]\nfragment = "flat.frag"\n')
    scene = vr.Scene()
    scene.add(vr.shapes.plane(), vr.EffectMaterial(vr.Effect.load(tmp_path / "flat.toml")))
    step = watch(scene, ROOM_FOR_MESSAGES)
    assert surface(step()) == RED
    for code, color, fails in (
        ("vec4(0, 1, 0, 1.0)", GREEN, False),
        ("wrong", GREEN, True),
        ("vec4(0,0,1,1)", BLUE, False),
    ):
        write_shader(code)
        image = step.wait()
        assert (surface(image), has_error(image)) == (color, fails)


def test_screenshots_have_no_hud_and_never_replace_a_file(watch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    step = watch(save_square(tmp_path, RED))
    first = step()
    step("f1", "f3")
    for name in ("model-001.png", "model-002.png"):
        step("p")
        with Image.open(name) as saved:
            assert np.array_equal(saved.convert("RGB"), first)


def test_every_key_is_harmless_with_nothing_loaded(watch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    step = watch(None)
    first = step()
    for key in 2 * [*step.viewer._commands, "left", "w"]:
        step(key, "mouse_left", "mouse_left")
    assert np.array_equal(step.wait(), first)


def test_a_bad_file_raises_before_a_window_is_wanted(tmp_path):
    with pytest.raises(vr.FileError, match=r"absent\.glb"):
        vr.view(tmp_path / "absent.glb")
