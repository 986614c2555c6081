"""What is too large for a device is refused by the limit's name, and the renderer carries on."""

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import centre, flat_scene, unlit
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.context import Context
from vkrender.gpu.images import Image

MIB, RED = 1 << 20, [255, 0, 0, 255]


@pytest.fixture(autouse=True)
def _least(simulator):
    simulator.be_discrete()
    simulator.be_minimal()


def red_scene():
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(2), unlit("red"))
    return scene, camera


def assert_refused(add, words):
    """What `add` puts in a scene is refused. Without it, the same renderer draws the scene."""
    scene, camera = red_scene()
    with vr.Renderer(4, 4, samples=1) as renderer:
        renderer.render(scene, camera)
        add(scene, group := scene.add())
        with pytest.raises(vr.DeviceError, match=words):
            renderer.render(scene, camera)
        scene.remove(group)
        assert centre(renderer.render(scene, camera)).tolist() == RED


def test_the_node_table_is_filled_to_its_last_row():
    scene, camera = flat_scene()
    with vr.Renderer(4, 4, samples=1) as renderer:
        for count in (10_000, 65536 // 5 - 10_002):  # in two steps, so that the table would like to outgrow its limit
            scene.add_many(vr.shapes.plane(), unlit(), np.full((count, 3), 50))
            renderer.render(scene, camera)
        scene.add(vr.shapes.plane(2), unlit("red"))
        assert centre(renderer.render(scene, camera)).tolist() == RED


def test_too_many_nodes_are_refused():
    def add(scene, group):
        scene.add_many(vr.shapes.plane(), unlit(), np.zeros((13_105, 3)), parent=group)

    assert_refused(add, "nodes needs 13,108 rows, but .* has room for 13,107: its maxTexelBufferElements is 65,536")


def _cloud(count, **more):
    return vr.Mesh(np.zeros((count, 3), np.float32), topology="points", **more)


@pytest.mark.parametrize(
    ("limit", "value", "make"),
    [
        ("maxDrawIndexedIndexValue", 999, lambda: _cloud(1001)),
        ("maxTexelBufferElements", 65536, lambda: _cloud(65537, morphs=[vr.Morph(positions=np.ones((65537, 3)))])),
        ("maxBufferSize", MIB, lambda: _cloud(MIB // 12 + 1)),
        ("maxMemoryAllocationSize", MIB, lambda: _cloud(MIB // 12 + 1)),
        ("maxVertexInputBindingStride", 2048, lambda: _cloud(1, attributes={f"a{i}": [[0] * 4] for i in range(128)})),
    ],
)
def test_too_large_a_mesh_is_refused(simulator, limit, value, make):
    simulator.report(**{limit: value})
    assert_refused(lambda scene, group: scene.add(make(), unlit(), parent=group), f"{limit} .*{value:,}")


def test_too_many_samplers_are_refused(simulator):
    simulator.report(maxSamplerAllocationCount=8, samplerAnisotropy=1, maxSamplerAnisotropy=16)
    scene, camera = flat_scene()
    for anisotropy in range(2, 12):
        scene.add(vr.shapes.plane(), unlit(texture=vr.Texture(np.eye(2), anisotropy=anisotropy)))
    with vr.Renderer(4, 4) as renderer, pytest.raises(vr.DeviceError, match="maxSamplerAllocationCount"):
        renderer.render(scene, camera)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"maxImageDimension2D": 256}, "maxImageDimension2D"),
        ({"maxFramebufferWidth": 256}, "maxFramebufferWidth"),
        ({"maxFramebufferHeight": 256}, "maxFramebufferHeight"),
        ({"maxViewportDimensions": (4096, 256)}, "maxViewportDimensions"),
        ({"maxMemoryAllocationSize": MIB}, "maxMemoryAllocationSize"),
        ({"maxBufferSize": MIB}, "maxBufferSize"),
    ],
)
def test_too_large_an_image_is_refused(simulator, limits, words):
    simulator.report(**limits)
    with vr.Renderer(4, 4, samples=1) as renderer:
        with pytest.raises(vr.DeviceError, match=words):  # noqa: PT012, since either call may find it
            renderer.resize(600, 600)
            renderer.render(*red_scene())
        renderer.resize(4, 4)
        assert centre(renderer.render(*red_scene())).tolist() == RED


def test_a_heap_smaller_than_a_block_is_enough(simulator):
    simulator.resize_heaps(2 * MIB, 2 * MIB)
    with vr.Renderer(64, 64) as renderer:
        assert centre(renderer.render(*red_scene())).tolist() == RED


def test_a_full_heap_is_named_and_a_smaller_image_is_drawn(simulator):
    simulator.resize_heaps(32 * MIB)
    with vr.Renderer(4096, 4096, samples=1) as renderer:
        with pytest.raises(vr.DeviceError, match=r"4096×4096 needs 67,1\d\d,\d+ bytes, but Simulated GPU is out of"):
            renderer.render(*red_scene())
        renderer.resize(4, 4)
        assert centre(renderer.render(*red_scene())).tolist() == RED


def test_buffers_spill_into_the_hosts_heap_and_a_refused_one_leaves_nothing(simulator):
    simulator.resize_heaps(10 * MIB, 10 * MIB)
    gpu = Context()
    for _ in range(2):
        Buffer(gpu.allocator, 9 * MIB, "device")
    before = simulator.live_objects
    with pytest.raises(vr.DeviceError, match="out of memory"):
        Buffer(gpu.allocator, 9 * MIB, "device")
    assert (simulator.live_objects, simulator.live_bytes) == (before, 18 * MIB)
    gpu.close()


def test_a_nearly_full_heap_gives_a_smaller_block(simulator):
    gpu = Context()
    simulator.resize_heaps(simulator.live_bytes + 3 * MIB)
    Image(gpu.allocator, "R8G8B8A8_UNORM", (4, 4), ("sampled",))
    assert (simulator.live_objects["Image"], simulator.live_bytes) == (1, 2 * MIB)
    gpu.close()


@pytest.mark.parametrize("pipeline", [1, 2, 3])
def test_an_environment_that_fails_midway_leaves_no_image(simulator, pipeline):
    with vr.Renderer(4, 4, samples=1) as renderer:
        scene, camera = red_scene()
        renderer.render(scene, camera)
        before, scene.environment = simulator.live_objects["Image"], vr.Texture(np.ones((2, 4)))
        simulator.fail("CreateGraphicsPipelines", "ERROR_OUT_OF_DEVICE_MEMORY", pipeline)
        with pytest.raises(vr.DeviceError, match="vkCreateGraphicsPipelines"):
            renderer.render(scene, camera)
        scene.environment = None
        assert centre(renderer.render(scene, camera)).tolist() == RED
        assert simulator.live_objects["Image"] == before


def test_too_many_blocks_are_refused(simulator):
    simulator.report(maxMemoryAllocationCount=1)
    gpu = Context()
    Buffer(gpu.allocator, 16, "device")
    with pytest.raises(vr.DeviceError, match="maxMemoryAllocationCount"):
        Buffer(gpu.allocator, 16, "upload")
    gpu.close()


@pytest.mark.parametrize("function", ["MapMemory", "BindBufferMemory", "BindImageMemory", "CreateImageView"])
def test_a_half_made_buffer_or_image_is_freed(simulator, function):
    gpu = Context()
    before = simulator.live_objects
    simulator.fail(function, "ERROR_OUT_OF_HOST_MEMORY", lasting=True)
    kind, *arguments = (
        (Image, "R8G8B8A8_UNORM", (4, 4), ("sampled",)) if "Image" in function else (Buffer, 16, "upload")
    )
    with pytest.raises(vr.DeviceError, match=r"(?i)out.of.(host.)?memory"):
        kind(gpu.allocator, *arguments)
    assert (simulator.live_objects, gpu.allocator.used_bytes) == (before, 0)
    gpu.close()


def test_resizing_needs_no_room_for_both_sizes(simulator):
    simulator.be_discrete(44 * MIB)  # colour and depth take 25 MiB, and then 22
    with vr.Renderer(1800, 1800, samples=1) as renderer:
        renderer.render(*red_scene())
        renderer.resize(1700, 1700)
        assert centre(renderer.render(*red_scene())).tolist() == RED
