import numpy as np
import pytest

import vkrender as vr
from tests.helpers import flat_scene
from vkrender.common import cache
from vkrender.gpu import transfer
from vkrender.gpu.adapters import DeviceInfo, choose
from vkrender.gpu.api import vk
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.context import Context
from vkrender.gpu.memory import memory_types
from vkrender.gpu.tables import Table

MACHINE = [
    DeviceInfo(0, "llvmpipe", "software", (1, 3, 0), ""),
    DeviceInfo(1, "Intel UHD 630", "integrated", (1, 3, 0), ""),
    DeviceInfo(2, "GeForce GT 710", "discrete", (1, 2, 0), ""),
    DeviceInfo(3, "GeForce RTX 4090", "discrete", (1, 4, 0), ""),
]


@pytest.fixture
def gpu():
    gpu = Context()
    yield gpu
    gpu.close()


@pytest.mark.parametrize(
    ("count", "choice", "expected"),
    [
        (4, None, 3),
        (3, None, 1),
        (1, None, 0),
        (4, "cpu", 0),
        (4, 1, 1),
        (4, "1", 1),
        (4, "4090", 3),
        (4, "geforce", 3),
    ],
)
def test_choice_of_device(monkeypatch, count, choice, expected):
    monkeypatch.delenv("VKRENDER_DEVICE")
    assert choose(MACHINE[:count], choice).index == expected


def test_variable_chooses_unless_the_argument_does(monkeypatch):
    monkeypatch.setenv("VKRENDER_DEVICE", "intel")
    assert (choose(MACHINE, None).index, choose(MACHINE, 0).index) == (1, 0)


def test_old_driver_is_named():
    with pytest.raises(vr.DeviceError, match=r"GT 710 has Vulkan 1\.2, and 1\.3 is needed"):
        choose(MACHINE, 2)


def test_devices_lists_the_one_in_use(gpu):
    assert gpu.device.info in vr.devices()


def test_memory_types_of_a_discrete_gpu():
    local, visible, coherent, cached = 1, 2, 4, 8
    flags = [0, local | visible | coherent, local, visible | coherent, visible | cached]
    best = {purpose: memory_types(flags, 0b11111, purpose)[0] for purpose in ("device", "upload", "stream", "readback")}
    assert best == {"device": 2, "upload": 3, "stream": 1, "readback": 4}
    assert memory_types(flags, 0b00101, "upload") == []


def test_wrong_use_raises(gpu):
    small, large = Buffer(gpu.allocator, 16, "device"), Buffer(gpu.allocator, 64, "device")
    transfer.copy_buffer(gpu.queue.commands, large, small, np.array([[0, 0, 64]]))
    with pytest.raises(vr.DeviceError, match="VUID-vkCmdCopyBuffer"):
        gpu.queue.submit()


def test_missing_barrier_raises(gpu):
    buffer = Buffer(gpu.allocator, 16, "device")
    for value in (1, 2):
        vk.CmdFillBuffer(gpu.queue.commands.handle, buffer.handle, 0, 16, value)
    with pytest.raises(vr.DeviceError, match="SYNC-HAZARD-WRITE-AFTER-WRITE"):
        gpu.queue.submit()


def test_many_buffers_share_a_few_blocks_and_do_not_overlap(gpu):
    sizes = np.random.default_rng(0).integers(1, 5000, 5000).tolist()
    buffers = [Buffer(gpu.allocator, size, "upload") for size in sizes]
    for index, buffer in enumerate(buffers):
        buffer.mapped[:] = index % 251
    assert all((buffer.mapped == index % 251).all() for index, buffer in enumerate(buffers))
    assert gpu.allocator.block_count <= 2
    for buffer in buffers:
        buffer.destroy()
    assert (gpu.allocator.used_bytes, gpu.allocator.block_count) == (0, 0)


def test_table_keeps_its_rows_as_it_grows_and_shrinks(gpu):
    rng, table, held = np.random.default_rng(0), Table(gpu, "storage", 8, "A table"), {}
    for step in range(80):
        for _ in range(3):
            if held and rng.random() < (0.3 if step < 40 else 0.8):
                first = list(held)[rng.integers(len(held))]
                table.remove(first, len(held.pop(first)))
            else:
                rows = rng.integers(0, 2**60, rng.integers(1, 300))
                held[table.add(rows)] = rows
        table.flush()
        copy = Buffer(gpu.allocator, table.buffer.size, "readback")
        transfer.copy_buffer(gpu.queue.commands, table.buffer, copy, np.array([[0, 0, copy.size]]))
        gpu.queue.finish()
        contents = copy.read().view(np.int64)
        assert all(np.array_equal(contents[first : first + len(rows)], rows) for first, rows in held.items())


def test_pipeline_cache_is_written_and_survives_damage(monkeypatch, tmp_path):
    monkeypatch.setenv("VKRENDER_CACHE", str(tmp_path))
    scene, camera = flat_scene(ambient="white")
    scene.add(vr.shapes.plane(2))
    for _ in range(2):
        with vr.Renderer(2, 2) as renderer:
            assert (renderer.render(scene, camera).color == 255).all()
            about = renderer._gpu.device.properties
        (file,) = (tmp_path / "pipelines").iterdir()
        # The specification's header: its length, its version, the vendor and the device.
        header = np.frombuffer(cache.load(f"pipelines/{file.name}")[:16], "<u4")
        assert header.tolist() == [32, 1, about.vendorID, about.deviceID]
        file.write_bytes(file.read_bytes()[:-1] + b"?")
        assert cache.load(f"pipelines/{file.name}") is None
