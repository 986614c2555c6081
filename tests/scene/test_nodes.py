import gc
import pickle
import weakref

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vkrender as vr

seeds = pytest.mark.parametrize("seed", range(8))


@pytest.fixture
def scene():
    return vr.Scene()


def trs(position, rotation, scale):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(rotation).as_matrix() * scale, position
    return matrix


def random_parts(rng):
    return {
        "position": rng.normal(size=3),
        "rotation": Rotation.random(rng=rng).as_quat(),
        "scale": rng.uniform(0.5, 2, 3) * rng.choice([-1, 1], 3),
    }


def random_tree(scene, rng, count=30):
    """The nodes, and their world matrices by plain multiplication."""
    worlds = {None: np.eye(4)}
    for _ in range(count):
        parent, parts = list(worlds)[rng.integers(len(worlds))], random_parts(rng)
        worlds[scene.add(vr.shapes.cone(), parent=parent, **parts)] = worlds[parent] @ trs(**parts)
    return list(worlds)[1:], np.array(list(worlds.values())[1:])


@seeds
def test_world_matrix_is_the_product_down_the_tree(scene, seed):
    rng = np.random.default_rng(seed)
    nodes, worlds = random_tree(scene, rng)
    assert vr.Nodes(nodes).world_matrix == pytest.approx(worlds)
    for _ in range(10):
        node = nodes[rng.integers(len(nodes))]
        node.position = rng.normal(size=3)
        if not node.children:
            node.attach(nodes[0] if node is not nodes[0] else None)
        assert vr.Nodes(nodes).world_matrix == pytest.approx(np.array([each.world_matrix for each in nodes]))


@seeds
def test_bounds_are_those_of_the_vertices(scene, seed):
    nodes, worlds = random_tree(scene, np.random.default_rng(seed))
    points = np.vstack([nodes[0].content.positions @ world[:3, :3].T + world[:3, 3] for world in worlds])
    assert scene.bounds == pytest.approx(np.array([points.min(0), points.max(0)]))


@seeds
def test_detach_and_keep_world_keep_shear_too(scene, seed):
    nodes, worlds = random_tree(scene, np.random.default_rng(seed))
    nodes[-1].detach()
    nodes[-1].attach(nodes[3], keep_world=True)
    vr.Nodes(nodes[5:15]).detach()
    assert nodes[7].parent is None
    assert scene.nodes.world_matrix == pytest.approx(worlds)


@seeds
def test_look_at_aims_in_world_space_under_any_parent(scene, seed):
    rng = np.random.default_rng(seed)
    node, target = random_tree(scene, rng)[0][-1], rng.normal(size=3)
    scale = node.scale
    world = node.look_at(target).world_matrix
    wanted = target - world[:3, 3]
    assert -world[:3, 2] / np.linalg.norm(world[:3, 2]) == pytest.approx(wanted / np.linalg.norm(wanted))
    assert node.scale == pytest.approx(scale)


def test_look_at_keeps_level_and_copes_with_straight_down(scene):
    node = scene.add(position=(1, 2, 3))
    assert node.look_at((0, 0, 0)).matrix[1, 0] == pytest.approx(0)
    assert node.look_at((1, 0, 3)).matrix[:3, :3] == pytest.approx(np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]))
    with pytest.raises(ValueError, match="own position"):
        node.look_at((1, 2, 3))


def test_a_sheared_matrix_is_kept_exactly_and_a_new_rotation_keeps_the_shear(scene):
    sheared = np.array([[2, 1, 0, 5], [0, 3, 0, 6], [0, 0, 4, 7], [0, 0, 0, 1.0]])
    node = scene.add(matrix=sheared)
    assert np.array_equal(node.matrix, sheared)
    assert node.scale == pytest.approx([2, 3, 4])
    node.rotation = turn = Rotation.from_euler("z", 0.5).as_quat()
    assert node.matrix[:3, :3] == pytest.approx(Rotation.from_quat(turn).as_matrix() @ sheared[:3, :3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda node: vr.Skin([node, 1]), "each of the nodes must be a Node, not 1"),
        (lambda node: vr.Track(None, "scale", [0], [(1, 1, 1)]), "node must be a Node, not None"),
        (lambda node: node.attach("root"), "parent must be a Node, not 'root'"),
        (lambda node: node.rotate((0, 1, 0), [1, 2]), "angle must be a number"),
        (lambda node: vr.Model("duck.glb"), r"scene must be a Scene, not a str.*vr\.load"),
    ],
)
def test_a_wrong_type_is_reported_with_the_public_name(scene, call, message):
    with pytest.raises(TypeError, match=message):
        call(scene.add())


def test_scale_of_zero_or_a_mirror_does_not_disturb_the_rotation(scene):
    turn = Rotation.from_euler("xy", (0.3, 1)).as_quat()
    node = scene.add(rotation=turn, scale=0)
    assert not node.matrix[:3, :3].any()
    node.scale = (1, -2, 3)
    assert node.scale.tolist() == [1, -2, 3]
    assert node.matrix == pytest.approx(trs(0, turn, (1, -2, 3)))


@pytest.mark.parametrize(("space", "expected"), [("local", (0, 0, 1)), ("parent", (0, 2, 0)), ("world", (1, 0, 0))])
def test_translate_in_each_space(scene, space, expected):
    parent = scene.add(scale=2).rotate((0, 0, 1), np.pi / 2)
    node = scene.add(parent=parent, scale=9).rotate((0, 1, 0), -np.pi / 2)
    node.translate((0.5 if space == "local" else 1, 0, 0), space)
    assert node.world_position == pytest.approx(expected)


@pytest.mark.parametrize("mirror", [1, -1])
def test_rotate_in_world_space(scene, mirror):
    node = scene.add(parent=scene.add(scale=(mirror, 1, 1)).rotate((1, 2, 3), 1)).rotate((1, 0, 0), 0.4)
    before = node.world_matrix[:3, :3]
    turn = Rotation.from_euler("y", 0.7).as_matrix()
    assert node.rotate((0, 1, 0), 0.7, "world").world_matrix[:3, :3] == pytest.approx(turn @ before)


@pytest.mark.parametrize("two", [2, np.float32(2), np.array(2)])
def test_one_number_of_any_kind_scales_all_axes(scene, two):
    assert scene.add(scale=two).scale.tolist() == [2, 2, 2]


def test_an_edit_is_never_silently_lost(scene):
    node = scene.add(vr.PerspectiveCamera())
    node.position += (1, 2, 3)
    scene.nodes.position *= 2
    assert node.position.tolist() == [2, 4, 6]
    with pytest.raises(ValueError, match="assign the whole property"):
        node.position[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        node.matrix[:3, 3] += 1
    with pytest.raises(AttributeError, match=r"node\.content\.fov_y"):
        node.fov_y = 1
    with pytest.raises(AttributeError, match=r"node\.content\.color"):
        scene.add(vr.PointLight()).color = "red"
    for owner in (node, node.content, scene, scene.nodes, vr.PhongMaterial(), vr.shapes.box()):
        with pytest.raises(AttributeError):
            owner.postion = 1


def test_ids_are_inherited_and_assigned_in_order(scene):
    box, group = vr.shapes.box(), scene.add(id=2)
    first, child, last = scene.add(box), scene.add(box, parent=group), scene.add(box)
    assert (first.id, child.id) == (0, 2)
    scene.assign_ids()
    assert vr.Nodes([first, child, last]).id.tolist() == [1, 2, 3]
    group.id = None
    assert child.id == 0


def test_clone_copies_the_subtree_and_moves_alone(scene):
    top = scene.add(name="top", position=(1, 0, 0))
    leaf = scene.add(vr.shapes.box(), parent=scene.add(parent=top), name="leaf", id=5)
    twin = top.clone().translate((1, 0, 0)).find("leaf")
    assert (twin.content, twin.id, twin.world_matrix[0, 3], leaf.world_matrix[0, 3]) == (leaf.content, 5, 2, 1)
    assert scene.find("leaf") is leaf


def test_removed_nodes_raise_even_when_their_rows_are_reused(scene):
    top = scene.add()
    child = scene.add(vr.shapes.box(), parent=top)
    batch = vr.Nodes([child])
    scene.remove(top)
    fresh = scene.add_many(vr.shapes.box(), None, np.ones((2, 3)))
    for use in (lambda: child.position, lambda: batch.position, lambda: scene.remove(top), lambda: fresh.attach(top)):
        with pytest.raises(ValueError, match="removed"):
            use()
    assert len(scene.nodes) == 2


def test_nodes_set_one_value_or_one_each(scene):
    nodes = scene.add_many(vr.shapes.box(), None, np.zeros((4, 3)), scales=[1, 2, 3, 4], ids=range(4))
    nodes[1::2].position = (7, 8, 9)
    nodes.visible = [True, False, True, True]
    assert nodes[3].matrix == pytest.approx(trs((7, 8, 9), (0, 0, 0, 1), 4))
    assert [(node.id, node.visible) for node in nodes[:2]] == [(0, True), (1, False)]


def test_scene_pickles_with_its_handles(scene):
    nodes, worlds = random_tree(scene, np.random.default_rng(0))
    copy, node = pickle.loads(pickle.dumps((scene, nodes[-1])))
    node.position += 1
    assert copy.nodes[:-1].world_matrix == pytest.approx(worlds[:-1])
    assert copy.nodes[-1].position == pytest.approx(nodes[-1].position + 1)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"position": (1, 2)}, ValueError, r"position must have the shape \(3\)"),
        ({"position": (1, np.nan, 3)}, ValueError, r"position\[1\] is nan"),
        ({"position": "abc"}, TypeError, "real numbers"),
        ({"rotation": (0, 0, 0, 0)}, ValueError, "rotation must not be zero"),
        ({"matrix": np.ones((4, 4))}, ValueError, "transpose"),
        ({"matrix": np.eye(4), "scale": 2}, ValueError, "either matrix"),
        ({"id": -1}, ValueError, "id must be from 0"),
        ({"parent": vr.Scene().add()}, ValueError, "another scene"),
        ({"material": [vr.PbrMaterial()] * 2}, ValueError, "2 materials, but the mesh has 1"),
        ({"material": "red"}, TypeError, "must be a material"),
        ({"content": "a.glb"}, TypeError, r"vr\.load"),
    ],
)
def test_bad_add_names_the_cause_and_adds_nothing(scene, arguments, error, message):
    with pytest.raises(error, match=message):
        scene.add(**{"content": vr.shapes.box()} | arguments)
    assert len(scene.nodes) == 0


def test_cycle_is_refused(scene):
    top = scene.add()
    with pytest.raises(ValueError, match="own descendants"):
        top.attach(scene.add(parent=top))


def test_scene_that_is_let_go_frees_its_meshes_without_the_collector():
    scene, mesh = vr.Scene(), vr.Mesh(np.eye(3), joints=[0, 0, 0], weights=[1, 1, 1])
    node = scene.add(mesh)
    node.skin, node.clips = vr.Skin([node]), [vr.Clip([vr.Track(node, "scale", [0], [(1, 1, 1)])])]
    alive = weakref.ref(mesh)
    gc.disable()
    try:
        del scene, mesh, node
        assert alive() is None
    finally:
        gc.enable()
