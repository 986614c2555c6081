"""The scene's shortcuts run, and give what the long way gives."""

import pickle

import numpy as np
import pytest

import vkrender as vr
from vkrender.scene import animation, world_transforms
from vkrender.scene.access import graph_of


def count_calls(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(real(*arguments)) or calls[-1])
    return calls


def random_tree(rng, size):
    scene, nodes = vr.Scene(), []
    for _ in range(size):
        parent = nodes[rng.integers(len(nodes))] if nodes and rng.random() < 0.7 else None
        nodes.append(scene.add(parent=parent, position=rng.normal(size=3), rotation=rng.normal(size=4)))
    return scene, nodes


def ancestry(node):
    return [] if node is None else [node, *ancestry(node.parent)]


def edit(rng, nodes):
    node, other = (nodes[index] for index in rng.integers(len(nodes), size=2))
    some = vr.Nodes([nodes[index] for index in rng.permutation(len(nodes))[: rng.choice([2, 9, 300])]])
    edits = [
        (node, "position", rng.normal(size=3)),
        (node, "rotation", rng.normal(size=4)),
        (node, "scale", rng.uniform(0.5, 2, 3)),
        (node, "id", int(rng.integers(9)) or None),
        (node, "visible", bool(rng.integers(2))),
        (node, "parent", None if node in ancestry(other) else other),
        (some, "position", rng.normal(size=(len(some), 3))),
        (some, "rotation", rng.normal(size=(len(some), 4))),
    ]
    setattr(*edits[rng.integers(len(edits))])


@pytest.mark.parametrize("seed", range(3))
def test_updating_some_rows_gives_what_updating_all_does(monkeypatch, seed):
    rng, by_depth = np.random.default_rng(seed), count_calls(monkeypatch, world_transforms, "_add_descendants")
    one_by_one = count_calls(monkeypatch, world_transforms, "_update_one")
    scene, nodes = random_tree(rng, 1500)
    graph = graph_of(scene)
    graph.update_world()
    for _ in range(60):
        before, version = pickle.loads(pickle.dumps(graph)), graph.version
        before.update_world()
        for _ in range(rng.integers(1, 3)):
            edit(rng, nodes)
        graph.update_world()
        whole = pickle.loads(pickle.dumps(graph))
        whole.update_world()
        for name in ("world", "world_id", "world_visible"):
            assert np.array_equal(getattr(graph, name), getattr(whole, name)), name
        is_turned = (whole.world != before.world)[:, :, :3].any(axis=(1, 2))
        is_turned |= (whole.world_id != before.world_id) | (whole.world_visible != before.world_visible)
        assert (graph.full_stamp[is_turned] > version).all()
        assert (graph.stamp[is_turned | (whole.world != before.world).any(axis=(1, 2))] > version).all()
    assert one_by_one
    assert set(by_depth) == {True, False}


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1), np.r_[0, 298:0:-1, 299], slice(None, None, 2)])
def test_a_batch_of_positions_reaches_the_right_nodes(order):
    nodes = vr.Scene().add_many(vr.shapes.box(), None, np.zeros((600, 3)))
    expected = np.zeros((600, 3))
    expected[order] = np.random.default_rng(0).normal(size=expected[order].shape)
    nodes[order].position = expected[order]
    assert np.array_equal(nodes.world_position, expected)


def test_reading_a_whole_chain_visits_each_link_a_few_times(monkeypatch):
    scene = vr.Scene()
    chain = [scene.add(id=5)]
    for _ in range(500):
        chain.append(scene.add(parent=chain[-1], position=(0, 1, 0)))
    walks = count_calls(monkeypatch, graph_of(scene), "ancestry")
    for x in (1, 2):
        chain[0].position = (x, 0, 0)
        assert [link.world_position.tolist() for link in chain] == [[x, y, 0] for y in range(501)]
        chain[0].id = x
        assert {link.id for link in chain} == {x}
    assert 0 < sum(map(len, walks)) < 4 * 5 * 500


def test_reading_one_node_between_moves_does_not_update_a_large_tree(monkeypatch):
    scene = vr.Scene()
    root = scene.add()
    leaf = scene.add_many(vr.shapes.box(), None, np.ones((100, 3)), parent=root)[7]
    updates = count_calls(monkeypatch, world_transforms, "_update_many")
    for x in range(100):
        root.position = (x, 0, 0)
        assert leaf.world_position.tolist() == [x + 1, 1, 1]
    assert not updates


@pytest.mark.parametrize("names", [3, 40])
def test_find_agrees_with_a_search_of_every_node(names):
    rng = np.random.default_rng(names)
    scene, _ = random_tree(rng, 60)
    for step in range(200):
        node, name = scene.nodes[int(rng.integers(len(scene.nodes)))], str(rng.integers(names))
        below = [node]
        for each in below:
            below += each.children
        assert node.find(name) is next((each for each in below if each.name == name), None)
        assert scene.find(name) is next((each for each in scene.nodes if each.name == name), None)
        if step % 10 == 0:
            node.clone()
        elif step % 10 == 5 and len(below) < 10:
            scene.remove(node)
        else:
            node.name = name if step % 7 else None


def test_bisecting_keys_finds_those_that_comparing_all_does(monkeypatch):
    rng, scene = np.random.default_rng(0), vr.Scene()
    nodes = scene.add_many(vr.shapes.box(), None, np.zeros((20, 3)))
    times = [np.sort(rng.integers(0, 40, count)).astype(np.float32) / 10 for count in range(1, 81, 4)]
    tracks = [vr.Track(node, "position", t, rng.normal(size=(len(t), 3))) for node, t in zip(nodes, times, strict=True)]
    root = scene.add()
    root.clips = [vr.Clip(tracks)]

    def poses():
        return [root.animate(seconds / 20, loop=False) and nodes.position for seconds in range(-2, 84)]

    compared = poses()
    monkeypatch.setattr(animation, "_FEW_KEYS", -(10**6))
    steps = count_calls(monkeypatch, np, "where")
    assert np.array_equal(poses(), compared)
    assert steps
