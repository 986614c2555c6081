"""Selecting, hiding, measuring, standard views and background loading, none of which needs the panels."""

import math
import shlex
import sys
import threading

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.app.viewing import BLUE, GREEN, RED, ROOM_FOR_MESSAGES, click, has_error, save_square, surface, where
from tests.conftest import ROOT
from tests.formats.gltf_builder import Gltf
from vkrender.app.viewer.ruler import format_length
from vkrender.cli import main
from vkrender.studio.options import RenderOptions


def trio(nested=False):
    """Return unit squares at x = -2, 0 and 2. If `nested`, each is the child of the one before."""
    scene, parent = vr.Scene(), None
    for index, (name, color) in enumerate((("red", (1, 0, 0)), ("green", (0, 1, 0)), ("blue", (0, 0, 1)))):
        x = 2 if parent else 2 * index - 2
        node = scene.add(vr.shapes.plane(), vr.UnlitMaterial(color=color), position=(x, 0, 0), name=name, parent=parent)
        parent = node if nested else None
    return scene


def colors_in(image):
    return [color for color in (RED, GREEN, BLUE) if (image == color).all(axis=2).any()]


def box_of(image, color):
    """Return the width and height in pixels of what has this colour."""
    return np.ptp(np.argwhere((image == color).all(axis=2)), axis=0)[::-1] + 1


def pixel_of(step, point):
    return vr.project(point, step.viewer.camera, *step.viewer.state.size)[:2]


def test_a_click_selects_and_outlines_but_a_drag_does_not(watch):
    step = watch(trio())
    first, selection = step(), step.viewer.state.selection
    step(click(*where(first, GREEN)), lambda input: input.move_mouse(*where(first, RED)))
    assert selection.node.name == "green"
    changed = np.argwhere((step.wait() != first).any(axis=2))[:, ::-1]
    assert np.abs(changed - where(first, GREEN)).max() < box_of(first, GREEN).max() / 2 + 6
    step(click(5, 5))
    assert np.array_equal(step.wait(), first)
    x, y = where(first, RED)
    step(lambda input: (input.move_mouse(x, y), input.press("mouse_left"), input.move_mouse(x + 20, y)))
    step(lambda input: (input.move_mouse(x, y), input.release("mouse_left")))
    assert selection.node is None


@pytest.mark.parametrize("nested", [False, True])
def test_isolate_and_show_all(watch, nested):
    scene = trio(nested)
    step = watch(scene)
    first = step()
    step(click(*where(first, BLUE)))
    assert colors_in(step("o")) == [BLUE]
    step.wait()
    step(click(*where(first, GREEN)))
    assert step.viewer.state.selection.node is None
    step(lambda input: input.tap("shift"), "h")
    assert np.array_equal(step.wait(), first)
    assert all(node.visible for node in scene.nodes)


def test_hidden_and_selected_parts_stay_so_through_a_reload(watch):
    step = watch(trio())
    first = step()
    step(click(*where(first, RED)))
    step("h")
    step(click(*where(first, BLUE)))
    assert colors_in(step("r")) == [GREEN, BLUE]
    assert step.viewer.state.selection.node is step.viewer.scene.find("blue")


def test_isolating_keeps_the_files_lights_on(watch):
    scene = vr.Scene()
    lamp = scene.add(vr.shapes.plane(), vr.UnlitMaterial(color=(1, 0, 0)), position=(2, 0, 0))
    scene.add(vr.DirectionalLight(), parent=lamp)
    scene.add(vr.shapes.plane(), vr.PhongMaterial(diffuse=(0, 1, 0)))
    step = watch(scene)
    step(click(*where(step(), GREEN)))
    assert colors_in(step("o")) == [GREEN]


def test_a_click_selects_all_primitives_of_a_gltf_mesh(watch, tmp_path):
    gltf, square = Gltf(tmp_path), vr.shapes.plane()
    corners = square.positions[square.indices.ravel()]
    primitives = [{"attributes": {"POSITION": gltf.accessor(corners + np.float32([x, 0, 0]))}} for x in (0, 1)]
    gltf.add("nodes", mesh=gltf.add("meshes", name="bracket", primitives=primitives))
    step = watch(gltf.save())
    step()
    notice = step.viewer.state.click(step.viewer.pick(*pixel_of(step, (0, 0.1, 0))))
    assert notice == "bracket: 4 triangles"


def test_a_click_selects_one_of_many_instances(watch):
    scene, material = vr.Scene(), vr.UnlitMaterial(color=(1, 0, 0))
    scene.add_many(vr.shapes.plane(), material, [(0, 0, 0), (2, 0, 0)], parent=scene.add(name="row"))
    step = watch(scene)
    step()
    step(click(*pixel_of(step, (2, 0, 0))))
    assert step.viewer.state.selection.node.position.tolist() == [2, 0, 0]


@pytest.mark.parametrize("keys", [[], ["5"]], ids=["perspective", "orthographic"])
def test_the_ruler_measures_between_two_clicks(watch, keys):
    step = watch(trio(), ROOM_FOR_MESSAGES)
    step(*keys, "m")
    ends = [pixel_of(step, point) for point in ((-2.2, -0.3, 0), (1.8, 0.3, 0))]
    images = [step(click(*end)) for end in ends]
    assert step.viewer.state.ruler.distance == pytest.approx(math.hypot(4, 0.6), abs=0.02)
    x, y = np.round(0.75 * ends[0] + 0.25 * ends[1]).astype(int)  # This is in a gap between the squares.
    assert [image[y, x].any() for image in images] == [False, True]
    step(click(*ends[0]))
    assert step.viewer.state.ruler.distance is None
    assert step.viewer.state.selection.node is None


@pytest.mark.parametrize(
    ("metres", "text"),
    [([0.012346], "12.35 mm"), ([1234.5678], "1,234.568 m"), ([0], "0 m"), ([0.1, 0.02, 0], "100 × 20 × 0 mm")],
)
def test_lengths_have_a_fitting_unit(metres, text):
    assert format_length(*metres) == text


@pytest.mark.parametrize(("key", "width", "height"), [("1", 4, 2), ("3", 1, 2), ("kp_7", 4, 1)])
def test_orthographic_standard_views_show_true_proportions(watch, key, width, height):
    scene = vr.Scene()
    scene.add(vr.shapes.box(), vr.UnlitMaterial(color=(1, 0, 0)), scale=(4, 2, 1))
    step = watch(scene)
    step("5")
    step(key)
    longest = 0.88 * 240
    assert box_of(step.wait(), RED) == pytest.approx(np.array([width, height]) * longest / max(width, height), abs=1.5)


def test_the_orthographic_switch_keeps_the_size_of_what_is_at_the_target(watch):
    step = watch(trio())
    step("1")
    before = step.wait()
    for _ in range(2):
        step("5")
        assert (step.wait() != before).any(axis=2).sum() < 100
    assert isinstance(step.viewer.camera.content, vr.PerspectiveCamera)


def test_z_frames_the_selection(watch):
    step = watch(trio())
    step(click(*where(step(), BLUE)))
    step("z")
    image = step.wait()
    assert box_of(image, BLUE).max() == pytest.approx(0.88 * 240, abs=3)


def test_flying_keeps_the_horizon_level(watch):
    step = watch(trio())
    step("tab")
    for key in ("left", "up", "left", "down", "down", "right"):
        step(key)
    assert step.viewer.camera.matrix[1, 0] == pytest.approx(0, abs=1e-9)


def test_comma_and_period_step_through_a_clip(watch):
    scene = trio()
    clip = vr.Clip([vr.Track(scene.find("red"), "position", (0, 1), [(0, 0, 0), (30, 0, 0)])])
    step, places = watch(vr.Model(scene, clips=[clip])), []
    for key in ("period", "period", "comma", "comma", "comma"):
        step(key)
        places.append(step.viewer.scene.find("red").position[0])
    assert places == pytest.approx([1, 2, 1, 0, 29])


@pytest.mark.parametrize(
    ("keys", "lighting"),
    [
        (["left", "up", "period"], {}),
        (["5", "7"], {"environment": "sunset", "tone_mapping": "aces"}),
        (["u", "right"], {"shadows": True, "exposure": 0.5}),
    ],
)
def test_the_copied_command_draws_the_same_image(watch, robot, tmp_path, monkeypatch, keys, lighting):
    monkeypatch.chdir(tmp_path)
    step = watch(robot)
    step(click(120, 120))
    step("h")
    for key in keys:
        step(key)
    step.viewer.state.relight(**lighting)
    step("k")
    command = shlex.split(step.viewer._loop.backend.clipboard)
    assert any(word.startswith("--hide=") for word in command)
    assert main(command[1:]) == 0
    with Image.open("view.png") as saved:
        differences = np.abs(np.asarray(saved)[..., :3].astype(int) - step.wait()).max(axis=2)
    assert (differences > 2).sum() <= 3


@pytest.fixture
def robot(tmp_path):
    """A copy of the example model, under a name that a shell would act on."""
    path = tmp_path / "-it's $a (robot).glb"
    path.write_bytes((ROOT / "examples/robot.glb").read_bytes())
    return path.name


def test_a_dropped_panorama_lights_the_model_and_a_damaged_one_is_named(watch, tmp_path):
    (tmp_path / "green.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n" + b"\0\x80\0\x81" * 8)
    (tmp_path / "bad.hdr").write_bytes(b"#?RADIANCE\n")
    step = watch(vr.shapes.sphere(), ROOM_FOR_MESSAGES)
    red, green, _ = surface(step(lambda input: input.drop(tmp_path / "green.hdr")))
    assert green > red + 100
    image = step(lambda input: input.drop(tmp_path / "bad.hdr"))
    assert (surface(image)[1], has_error(image)) == (green, True)


@pytest.fixture
def slow_disk(monkeypatch):
    """Reading a model waits until this event is set."""
    may_read, load = threading.Event(), RenderOptions.load_model
    monkeypatch.setattr(RenderOptions, "load_model", lambda *arguments: may_read.wait(60) and load(*arguments))
    yield may_read
    may_read.set()


def finish_loading(step, slow_disk):
    slow_disk.set()
    step.viewer._load.wait(60)
    slow_disk.clear()
    return step()


def test_frames_go_on_and_show_progress_while_files_load(watch, tmp_path, slow_disk):
    step = watch(path := save_square(tmp_path, RED), ROOM_FOR_MESSAGES, loads_in_background=True)
    waiting = step("left")
    assert waiting.any()
    assert "Loading model.glb" in step.viewer._hud.banner
    loaded = finish_loading(step, slow_disk)
    slow_disk.set()
    assert np.array_equal(loaded, vr.render(path, size=ROOM_FOR_MESSAGES, samples=1, background="black").color[..., :3])
    slow_disk.clear()
    for name, color in (("green.glb", GREEN), ("blue.glb", BLUE)):
        assert surface(step(lambda input, path=save_square(tmp_path, color, name): input.drop(path))) == RED  # noqa: B008
    assert surface(finish_loading(step, slow_disk)) == GREEN
    step()
    assert surface(finish_loading(step, slow_disk)) == BLUE


def test_a_first_file_that_fails_late_still_raises(watch, tmp_path, slow_disk):
    step = watch(tmp_path / "absent.glb", loads_in_background=True)
    step()
    with pytest.raises(vr.FileError, match=r"absent\.glb"):
        finish_loading(step, slow_disk)


def test_without_the_extra_i_names_it_and_selection_still_works(watch, monkeypatch):
    monkeypatch.setitem(sys.modules, "slimgui", None)
    step = watch(trio())
    first = step()
    step("i")
    assert 'pip install "vkrender[viewer]"' in step.viewer._hud._notice
    step(click(*where(first, RED)))
    assert colors_in(step("h")) == [GREEN, BLUE]
