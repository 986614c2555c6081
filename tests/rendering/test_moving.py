"""The shortcuts for moving nodes and for scattered uploads run, and leave the image as it was."""

import pickle

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import record_calls
from tests.helpers import deep_scene
from vkrender.gpu import transfer
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.context import Context
from vkrender.gpu.tables import Table
from vkrender.rendering.resources import graphs, vertices
from vkrender.rendering.resources.translations import TranslatedRows

OUTPUTS = ("color", "depth", "id")


@pytest.fixture
def gpu():
    gpu = Context()
    yield gpu
    gpu.close()


def contents(gpu, table):
    copy = Buffer(gpu.allocator, table.buffer.size, "readback")
    transfer.copy_buffer(gpu.queue.commands, table.buffer, copy, np.array([[0, 0, copy.size]]))
    gpu.queue.finish()
    return copy.read().view(np.uint32)


def record_method(monkeypatch, kind, name):
    owners, real = [], getattr(kind, name)
    monkeypatch.setattr(kind, name, lambda self, *arguments: owners.append(self) or real(self, *arguments))
    return owners


@pytest.mark.parametrize("seed", range(2))
def test_translated_nodes_are_drawn_and_bounded_as_in_a_new_scene(monkeypatch, seed):
    rng, (scene, camera), box = np.random.default_rng(seed), deep_scene(), vr.shapes.box(0.2)
    meshes = [
        box,
        vr.Mesh(box.positions + np.float32(0.5), box.indices, subsets=np.arange(12) % 2),
        vr.Mesh(box.positions.astype(float) + 0.25, box.indices),
        vr.Mesh(box.positions, box.indices, morphs=[vr.Morph(positions=box.positions)]),
    ]
    material, groups = vr.NormalMaterial(), [scene.add(rotation=rng.normal(size=4)) for _ in range(3)]
    for index in range(400):
        placement = {"rotation": rng.normal(size=4), "parent": [None, *groups][rng.integers(4)]}
        billboard = "screen" if index % 31 == 0 else None
        scene.add(meshes[index % 3 if index % 50 else 3], material, id=index, billboard=billboard, **placement)
    movers = scene.nodes[4:]
    edits = {
        "rotation": lambda: rng.normal(size=4),
        "scale": lambda: rng.choice([-1, 2]),
        "visible": lambda: bool(rng.integers(2)),
        "id": lambda: int(rng.integers(99)),
        "color": lambda: rng.random(3),
        "content": lambda: meshes[rng.integers(4)],
    }
    shortcuts, synced = (
        record_method(monkeypatch, TranslatedRows, "update"),
        record_method(monkeypatch, graphs.GpuGraph, "sync"),
    )
    with vr.Renderer(48, 32, samples=1) as renderer, vr.Renderer(48, 32, samples=1) as other:
        for step in range(48):
            movers.position = rng.uniform(-3, 3, (len(movers), 3))
            camera.rotate((0, 0, 1), 0.1)
            if step % 4 == 0:
                name = list(edits)[step // 4 % len(edits)]
                setattr(movers[int(rng.integers(len(movers)))], name, edits[name]())
            if step % 13 == 0:
                groups[0].rotate((1, 0, 0), 1)
            if step > 40:
                movers[0].rotate((1, 0, 0), 1)
            frame = renderer.render(scene, camera, OUTPUTS)
            expected = other.render(*pickle.loads(pickle.dumps((scene, camera))), OUTPUTS)
            for name in OUTPUTS:
                assert np.array_equal(getattr(frame, name), getattr(expected, name)), (step, name)
            assert np.array_equal(synced[-2].items.spheres, synced[-1].items.spheres), step
    assert len(shortcuts) > 15


def test_moving_only_the_camera_looks_at_no_other_node(monkeypatch):
    scene, camera = deep_scene()
    node = scene.add(vr.shapes.box())
    with vr.Renderer(8, 8, samples=1) as renderer:
        renderer.render(scene, camera)
        synced = record_method(monkeypatch, graphs.GpuGraph, "sync")
        camera.translate((1, 0, 0)).look_at((0, 0, 0))
        assert renderer.render(scene, camera).stats.uploaded_bytes == 0
        assert synced[0].source.drawn_version < synced[0].source.version
        for _ in range(3):
            node.translate((0.1, 0, 0))
            assert renderer.render(scene, camera).stats.uploaded_bytes == 80


@pytest.mark.parametrize("computes", [True, False])
@pytest.mark.parametrize("words", [1, 3, 20])
def test_scattered_rows_reach_their_places_in_few_operations(monkeypatch, gpu, words, computes):
    rng, length = np.random.default_rng(words), 20_000
    gpu.scatter_shader._queue_computes &= computes
    copies, dispatches = record_calls(monkeypatch, "CmdCopyBuffer"), record_calls(monkeypatch, "CmdDispatch")
    for _ in range(2):
        table, expected = Table(gpu, "vertex", 4 * words, "A table"), np.zeros((length, words), np.uint32)
        for count in (length, 1, 64, 70, 500):
            indices, before = np.sort(rng.permutation(length)[:count]), gpu.queue.uploaded_bytes
            expected[indices] = rng.integers(2**32, size=(count, words))
            table.scatter(indices, expected[indices], length)
            assert gpu.queue.uploaded_bytes - before <= 4 * count * (words + 1) + 8
        assert np.array_equal(contents(gpu, table)[: expected.size], expected.ravel())
        gpu.reset()
    assert len(dispatches) == 4 * computes
    assert (max(count for _, _, _, count, _ in copies) <= 64) == computes


def test_flushing_joins_neighbours_and_scatters_the_rest(monkeypatch, gpu):
    rng, table = np.random.default_rng(0), Table(gpu, "vertex", 12, "A table")
    copies, dispatches = record_calls(monkeypatch, "CmdCopyBuffer"), record_calls(monkeypatch, "CmdDispatch")
    parts = [rng.integers(2**32, size=(count, 3), dtype=np.uint32) for count in rng.integers(1, 9, 500)]
    firsts = [table.add(part) for part in parts]
    table.flush()
    assert not dispatches
    for index in rng.permutation(500)[:200]:
        parts[index] = parts[index] + 1
        table.replace(firsts[index], len(parts[index]), parts[index])
    table.flush()
    assert (len(dispatches), max(count for _, _, _, count, _ in copies)) == (1, 1)
    expected = np.concatenate(parts).ravel()
    assert np.array_equal(contents(gpu, table)[: len(expected)], expected)


def test_subsets_measured_together_get_the_spheres_that_they_get_alone(monkeypatch):
    rng = np.random.default_rng(0)
    mesh = vr.Mesh(rng.normal(size=(500, 3)), rng.integers(500, size=(900, 3)), subsets=rng.integers(600, size=900))
    alone = record_method(monkeypatch, vertices, "_sphere")
    together = vertices.pack(mesh, None, vertices.ORIGIN, False, None).spheres
    assert not alone
    monkeypatch.setattr(vertices, "_PRIMITIVES_AT_ONCE", 0)
    np.testing.assert_allclose(vertices.pack(mesh, None, vertices.ORIGIN, False, None).spheres, together, rtol=1e-15)
    assert len(alone) == mesh.subset_count
