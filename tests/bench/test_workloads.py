import pickle
from dataclasses import replace

import numpy as np
import pytest

import vkrender as vr
from tools.bench.peers import glb
from tools.bench.workloads import WORKLOADS


def contents(workload):
    motion = workload.motion and workload.motion(7)
    return pickle.dumps([replace(workload, camera=None, motion=None), workload.camera(7), motion])


@pytest.mark.parametrize("name", WORKLOADS)
def test_a_workload_is_the_same_each_time(name):
    assert contents(WORKLOADS[name]()) == contents(WORKLOADS[name]())


@pytest.mark.parametrize(
    ("name", "nodes", "triangles"),
    [
        ("tiny", 10, 10 * 12),
        ("many", 5000, 5000 * 12),
        ("moving", 5000, 5000 * 12),
        ("moving_instanced", 5000, 5000 * 12),
        ("world", 50_000, 50_000 * 12),
        ("parts", 2000, 2000 * 48),
        ("dense", 1, 1_000_000),
        ("fill", 21, 20 * 1024 + 2),
        ("textured", 1000, 1000 * 12),
        ("city", 3400, 400 * 12 + 3000 * 1024),
    ],
)
def test_a_workload_has_its_stated_size_and_no_frame_repeats_the_last(name, nodes, triangles):
    workload = WORKLOADS[name]()
    assert len(workload.positions) == nodes
    assert sum(len(workload.meshes[mesh].indices) for mesh in workload.node_mesh) == triangles
    assert all(workload.camera(frame) != workload.camera(frame + 1) for frame in range(100))


def test_no_two_parts_are_alike():
    assert len({mesh.positions.tobytes() for mesh in WORKLOADS["parts"]().meshes}) == 2000


def test_no_two_boxes_share_a_texture():
    workload = WORKLOADS["textured"]()
    assert len({workload.materials[index].texture.tobytes() for index in workload.node_material}) == 1000


def test_the_glb_holds_the_workload(tmp_path):
    path = tmp_path / "fill.glb"
    path.write_bytes(glb.encode(WORKLOADS["fill"](), point_lights=True))
    model = vr.load(path)
    assert model.triangle_count == 20 * 1024 + 2
    np.testing.assert_allclose(model.bounds, [(-40, 0, -40), (40, 2, 40)], atol=1e-6)
