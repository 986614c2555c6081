"""Labels, patterns and hiding."""

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import unlit
from vkrender.studio import names
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene


def box(name=""):
    mesh = vr.shapes.box()
    mesh.name = name
    return mesh


@pytest.fixture
def scene():
    scene = vr.Scene(background=(0, 0, 0))
    car = scene.add(name="car")
    scene.add(box("shell"), unlit((1, 0, 0)), parent=car, name="body [old]", id=1)
    axle = scene.add(parent=car, name="axle")
    for index, x in enumerate((-3, 3)):
        scene.add(box("wheel"), unlit((0, 1, 0)), parent=axle, position=(x, 0, 0), id=2 + index)
    scene.add(box(), unlit((0, 0, 1)), position=(0, 2, 0), id=4)
    return scene


def ids_in(subject, **options):
    frame = vr.render(subject, size=(96, 64), samples=1, outputs=["id"], **options)
    return set(np.unique(frame.id).tolist()) - {0}


def test_a_label_is_the_nodes_name_or_its_meshs_or_its_kind():
    scene = vr.Scene()
    nodes = [scene.add(box("nut"), name="left nut"), scene.add(box("nut"), name="")]
    nodes += map(scene.add, (box(), None, vr.PointLight(), vr.PerspectiveCamera()))
    assert list(map(names.label, nodes)) == ["left nut", "nut", "mesh", "group", "light", "camera"]


def test_a_group_of_one_meshs_primitives_has_its_name():
    scene = vr.Scene()
    group = scene.add()
    _, second = (scene.add(box("piston"), parent=group) for _ in range(2))
    assert names.label(group) == "piston"
    second.content.name = "rod"
    assert names.label(group) == "group"


@pytest.mark.parametrize(
    ("hide", "left"),
    [
        ((), {1, 2, 3, 4}),
        ("car", {4}),
        ("wheel", {1, 4}),
        ("shell", {2, 3, 4}),
        ("body [old]", {2, 3, 4}),
        (["a?le", "[r-t]h*"], {4}),
        ("/car/axle/wheel[1]", {1, 2, 4}),
        ("/*/axle/wheel", {1, 4}),
        ("/mesh", {1, 2, 3}),
    ],
)
def test_hiding_leaves_out_subtrees_and_does_not_change_the_scene(scene, hide, left):
    assert ids_in(scene, hide=hide) == left
    assert all(node.visible for node in scene.nodes)


def test_a_model_keeps_its_ids_and_is_not_changed(scene):
    for node in scene.nodes:
        node.id = None
    model = vr.Model(scene)
    assert ids_in(model, hide="wheel") == {1, 4}
    assert ids_in(model) == {1, 2, 3, 4}


def test_the_image_is_framed_as_if_the_hidden_parts_were_not_there(scene):
    hidden = vr.render(scene, size=(96, 64), hide="axle").color
    scene.remove(scene.find("axle"))
    assert np.array_equal(hidden, vr.render(scene, size=(96, 64)).color)


def test_a_hidden_lamp_does_not_dim_the_default_lighting():
    scene = vr.Scene()
    scene.add(box(), vr.PbrMaterial())
    wanted = vr.render(vr.Model(scene), size=(32, 32)).color
    scene.add(vr.PointLight(intensity=1e5), position=(1, 1, 2), parent=scene.add(name="lamp"))
    assert np.array_equal(vr.render(vr.Model(scene), size=(32, 32), hide="lamp").color, wanted)


@pytest.mark.parametrize(
    ("pattern", "hint"),
    [
        ("wheal", "Did you mean 'wheel'"),
        ("BODY*", r"Did you mean 'body \[old\]'"),
        ("/car/axel/wheel", "Did you mean '/car/axle'"),
        ("/car/axle/wheel[2]", r"Did you mean '/car/axle/wheel\[[01]\]'"),
        ("zzz", "info --tree"),
        ("", "info --tree"),
        ("/", "info --tree"),
    ],
)
def test_a_pattern_that_matches_nothing_says_so(scene, pattern, hint):
    with pytest.warns(vr.FileWarning, match=f"nothing named .* to hide.*{hint}"):
        preview = PreviewScene(scene, RenderOptions(hide=(pattern,)))
    assert all(node.visible for node in preview.scene.nodes)


@pytest.mark.parametrize("hide", [3, [None], b"car"])
def test_patterns_are_strings(scene, hide):
    with pytest.raises(TypeError, match="hide"):
        vr.render(scene, hide=hide)


def test_a_pattern_is_the_name_if_that_is_unique_and_else_the_path(scene):
    root = PreviewScene(scene).root
    axle = root.find("axle")
    assert [names.NameIndex(root).pattern_for(node) for node in (axle, *axle.children)] == [
        "axle",
        "/car/axle/wheel[0]",
        "/car/axle/wheel[1]",
    ]
    for outsider in (root, scene.find("axle")):
        with pytest.raises(ValueError, match="not below"):
            names.NameIndex(root).pattern_for(outsider)


def test_every_node_has_a_printable_pattern_of_its_own_whatever_the_names():
    awkward = [None, "", "a", "a[0]", "a[1]", "/a", "/a/", "/a[0]", "a/a", "*", "?", "[", "%2F", "/", "mesh", "/mesh"]
    awkward += ["\0", "a\n", "\x1b[2J", "\udc80", "é ü", " "]
    rng, scene = np.random.default_rng(1), vr.Scene()
    for _ in range(20):
        nodes = [scene.add()]
        for _ in range(40):
            name, mesh_name = (awkward[index] for index in rng.integers(len(awkward), size=2))
            content = box(mesh_name) if mesh_name else None
            nodes.append(scene.add(content, name=name, parent=nodes[rng.integers(len(nodes) // 4 + 1)]))
        index = names.NameIndex(nodes[0])
        for node in nodes[1:]:
            assert (pattern := index.pattern_for(node)).isprintable()
            assert index.matching(pattern) == [node], pattern


def test_each_part_of_a_real_engine_is_hidden_by_its_pattern_in_another_load(corpus):
    path = corpus / "gltf/2CylinderEngine/2CylinderEngine.glb"
    preview = PreviewScene(path)
    parts = [node for node in preview.scene.nodes if isinstance(node.content, vr.Mesh)]
    assert len(parts) == 115
    other = PreviewScene(
        path, RenderOptions(hide=[names.NameIndex(preview.root).pattern_for(node) for node in parts[::2]])
    )
    shown = [node.visible for node in other.scene.nodes if isinstance(node.content, vr.Mesh)]
    assert shown == [index % 2 == 1 for index in range(115)]


def test_a_data_set_leaves_out_hidden_objects_and_resumes_only_with_the_same_ones(scene, tmp_path):
    options = {"views": 2, "size": (96, 64), "samples": 1}
    dataset = vr.make_dataset(scene, tmp_path, hide=["wheel"], **options)
    assert {thing["id"] for sample in dataset for thing in sample.objects} == {1, 4}
    with pytest.raises((vr.Error, ValueError), match="differs"):
        vr.make_dataset(scene, tmp_path, **options)
