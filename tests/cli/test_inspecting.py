"""`info --tree`, `--hide` and `--orthographic`."""

import json
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.cli.samples import box_of, flat_image, pixels, square
from tests.formats.gltf_builder import Gltf
from tests.helpers import unlit


@pytest.fixture
def cart():
    gltf = Gltf(Path())
    wheel = gltf.add("meshes", name="wheel", primitives=[gltf.primitive(material=gltf.add("materials", name="oak"))])
    wheels = [gltf.add("nodes", mesh=wheel, translation=[2 * index, 0, 0]) for index in range(2)]
    spare = gltf.add("nodes", mesh=wheel, name="spare\x1b[2J\n", translation=[0, 2, 0])
    lens = gltf.add(
        "nodes", name="eye", camera=gltf.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 1})
    )
    gltf.add("nodes", name="axle", children=[*wheels, spare, gltf.shape(mode=0), lens])
    return gltf.save(name="cart.glb")


def tree_lines(result):
    assert result.code == 0
    return result.out.partition("\n\n")[2].splitlines()


def test_the_tree_shows_names_as_text(run, cart):
    assert tree_lines(run("info --tree", cart)) == [
        "cart",
        "  axle",
        "    wheel[0]  (1 triangle; material oak)",
        "    wheel[1]  (1 triangle; material oak)",
        r"    spare\x1b[2J\n  (mesh wheel; 1 triangle; material oak)",
        "    mesh  (3 points)",
        "    eye  (camera)",
    ]
    assert "axle" not in run("info", cart).out


def test_the_tree_in_json(run, cart):
    tree = json.loads(run("info --tree --json", cart).out)["tree"]
    assert [(each["parent"], each["depth"]) for each in tree] == [(None, 0), (0, 1), *[(1, 2)] * 5]
    wanted = {"label": "wheel", "name": None, "kind": "mesh", "mesh": "wheel", "triangles": 1, "materials": ["oak"]}
    assert tree[2] == {"parent": 1, "depth": 2} | wanted
    assert tree[4]["name"] == "spare\x1b[2J\n"
    assert "tree" not in json.loads(run("info --json", cart).out)


def test_a_tree_deeper_than_pythons_stack_has_short_lines(run):
    gltf = Gltf(Path())
    node = gltf.shape()
    for _ in range(3000):
        node = gltf.add("nodes", children=[node])
    lines = tree_lines(run("info --tree", gltf.save()))
    assert (len(lines), lines[-1].strip()) == (3002, "(depth 3001) mesh  (1 triangle)")
    assert max(map(len, lines)) < 100
    assert json.loads(run("info --tree --json model.glb").out)["tree"][-1]["depth"] == 3001


def test_instances_share_a_line(run):
    gltf = Gltf(Path())
    attributes = {"TRANSLATION": gltf.accessor(np.zeros((20_000, 3), np.float32))}
    node = gltf.shape()
    gltf.json["nodes"][node] |= {
        "name": "forest",
        "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}},
    }
    assert tree_lines(run("info --tree", gltf.save()))[1:] == ["  forest", "    mesh[0] to [19999]  (1 triangle)"]


def test_a_texture_has_no_tree(run):
    flat_image("a.png")
    assert run("info --tree a.png").fails(2, "--tree", "texture")


def test_render_hides_by_name_and_by_the_path_that_the_tree_shows(run, cart):
    result = run("render --id id.npy --size 64 --hide spare* --hide /cart/axle/wheel[0] --hide /*/*/mesh", cart)
    assert (result.code, result.err) == (0, "")
    assert np.unique(np.load("id.npy")).tolist() == [0, 2]


@pytest.mark.parametrize(
    "command", ["render -o a.png", "dataset -o set --views 1", "profile --frames 1", "view --frames 1"]
)
def test_each_command_reports_a_pattern_that_matches_nothing(run, cart, command, request):
    if command.startswith("view"):
        request.getfixturevalue("desktop")
    result = run(f"{command} --size 32 --hide axel", cart)
    assert result.code == 0
    assert "warning: there is nothing named 'axel' to hide. Did you mean 'axle'?" in result.err


def test_profile_does_not_draw_what_is_hidden(run, cart):
    assert run("profile --frames 1 --size 32 --hide wheel --json a.json", cart).code == 0
    assert run("profile --frames 1 --size 32 --json b.json", cart).code == 0
    hidden, whole = (vr.Profile.load(name).frames[0].counts["triangles"] for name in ("a.json", "b.json"))
    assert whole - hidden == 3


def test_a_demo_or_a_script_has_nothing_to_hide(run):
    Path("app.py").touch()
    assert run("profile swarm --hide a").fails(2, "--hide", "demo")
    assert run("profile app.py --hide a").fails(2, "--hide")


@pytest.mark.parametrize("eye", ["5,0,3", "5,0,300"])
def test_an_orthographic_image_has_one_scale_at_any_distance(run, eye):
    command = f"render -o a.png --size 120x80 --background transparent --orthographic 4 --eye {eye}"
    assert run(command, square(x=5)).code == 0
    assert box_of(pixels("a.png")) == (40, 20, 80, 60)


@pytest.mark.parametrize("target", [None, (5, 0, 9)])
def test_an_orthographic_view_places_its_own_eye(run, target):
    aim = [] if target is None else ["--target", "{},{},{}".format(*target)]
    run("render -o a.png --size 200 --background transparent --orthographic 20", square(x=5), *aim)
    frame = vr.render("square.glb", size=(200, 200), background="transparent", orthographic=20, target=target)
    assert np.array_equal(frame.color, pixels("a.png"))
    # The default view is 25° to the right and 15° up, and a square metre is 100 pixels.
    area = 4 * np.cos(np.radians(25)) * np.cos(np.radians(15))
    assert frame.color[..., 3].sum() / 255 == pytest.approx(100 * area, rel=0.01)
    left, top, right, bottom = box_of(frame.color)
    if target is None:
        assert (left + right, top + bottom) == pytest.approx((200, 200), abs=1)


@pytest.mark.parametrize("height", ["0", "-1", "nan", "inf", "tall"])
def test_an_orthographic_height_is_a_positive_number(run, height):
    assert run("render a.glb -o a.png --orthographic", height).fails(2, "--orthographic", "height in metres")


@pytest.mark.parametrize("orthographic", [None, 6])
@pytest.mark.parametrize(("eye", "row"), [((0, 10, 0), 0), ((1e-7, 10, -1e-7), 0), ((0, -10, 0), 1)])
def test_from_straight_above_minus_z_is_up_and_x_is_to_the_right(eye, row, orthographic):
    scene = vr.Scene()
    scene.add(vr.shapes.box(), unlit(), position=(1, 0, -2), id=1)
    frame = vr.render(scene, size=(64, 64), outputs=["id"], eye=eye, target=(0, 0, 0), orthographic=orthographic)
    y, x = np.argwhere(frame.id).mean(axis=0) - 31.5
    assert (x > 0, y > 0) == (True, bool(row))
    assert abs(y / x) == pytest.approx(2, rel=0.15)
