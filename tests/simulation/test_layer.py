"""The simulation bites: what would go wrong on a GPU goes wrong here."""

import numpy as np
import pytest

import vkrender as vr
from tests.app.driving import flat_scene, until
from vkrender.gpu import transfer
from vkrender.gpu.api import WHOLE_SIZE, VulkanError, vk
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.context import Context
from vkrender.gpu.images import Image
from vkrender.gpu.instance import ValidationError

JUNK, BLUE = 0x7FC17E5A, [51, 102, 153, 255]


@pytest.fixture
def gpu(simulator):
    simulator.be_minimal()
    simulator.be_discrete()
    gpu = Context()
    yield gpu
    gpu.close()


def middle(renderer):
    return renderer.render(*flat_scene()).color[4, 4].tolist()


def test_the_device_is_as_described(gpu):
    assert (gpu.device.info.name, gpu.device.info.kind, gpu.device.features) == ("Simulated GPU", "discrete", set())
    assert (gpu.device.limits.maxTexelBufferElements, gpu.device.limits.minUniformBufferOffsetAlignment) == (65536, 256)


def test_validation_holds_us_to_the_limits(gpu):
    Buffer(gpu.allocator, 16 * 65537, "device", ("uniform_texel",)).texel_view("R32G32B32A32_SFLOAT")
    with pytest.raises(ValidationError, match="maxTexelBufferElements"):
        gpu.device.instance.raise_messages()


def test_validation_holds_us_to_the_formats(gpu):
    image = Image(gpu.allocator, "R32G32B32A32_SFLOAT", (2, 2), ("sampled", "transfer_src", "transfer_dst"), levels=2)
    image.generate_mipmaps(gpu.queue.commands)
    with pytest.raises(ValidationError, match="FILTER_LINEAR"):
        gpu.device.instance.raise_messages()


def test_validation_holds_us_to_the_portability_subset(simulator):
    simulator.be_portable()
    gpu = Context()
    Image(gpu.allocator, "R8G8B8A8_UNORM", (1, 1), ("sampled",), is_grey=True)
    with pytest.raises(ValidationError, match="imageViewFormatSwizzle"):
        gpu.close()


def test_new_memory_is_junk_and_the_devices_own_cannot_be_mapped(gpu):
    assert (Buffer(gpu.allocator, 64, "upload").mapped.view(np.uint32) == JUNK).all()
    block = Buffer(gpu.allocator, 64, "device")._allocation.block
    with pytest.raises(VulkanError, match="MEMORY_MAP_FAILED"):
        vk.get(vk.MapMemory, "void*", gpu.device.handle, block.handle, 0, WHOLE_SIZE, 0)
    gpu.device.instance.messages.clear()


@pytest.mark.parametrize("flushes", [True, False])
def test_what_the_host_writes_needs_a_flush(gpu, flushes):
    source, target = Buffer(gpu.allocator, 4, "readback"), Buffer(gpu.allocator, 4, "upload")
    source.mapped.view(np.uint32)[:] = 7
    if flushes:
        whole = vk.new("MappedMemoryRange", memory=source._allocation.block.handle, size=WHOLE_SIZE)
        vk.FlushMappedMemoryRanges(gpu.device.handle, 1, whole)
    transfer.copy_buffer(gpu.queue.commands, source, target, np.array([[0, 0, 4]]))
    gpu.queue.finish()
    assert target.mapped.view(np.uint32)[0] == (7 if flushes else JUNK)


def test_an_image_is_wrong_without_the_invalidate(simulator, monkeypatch):
    simulator.be_discrete()
    with vr.Renderer(8, 8) as renderer:
        with monkeypatch.context() as patch:
            patch.setattr(vk, "InvalidateMappedMemoryRanges", lambda *arguments: 0)
            assert middle(renderer) == list(JUNK.to_bytes(4, "little"))
        assert middle(renderer) == BLUE


@pytest.mark.parametrize("discard", [True, False])
def test_a_discarded_attachment_loses_its_contents(gpu, discard):
    image = Image(
        gpu.allocator, "R8G8B8A8_UNORM", (1, 1), ("color_attachment", "sampled", "transfer_src", "transfer_dst")
    )
    transfer.upload_image(gpu.queue, image, [np.array(BLUE, np.uint8)])
    image.transition(gpu.queue.commands, "color", discard=discard)
    transfer.download_image(gpu.queue.commands, image, copy := Buffer(gpu.allocator, 4, "readback"), 0)
    gpu.queue.finish()
    assert (copy.read().tolist() == BLUE) != discard


@pytest.mark.parametrize(("lasting", "expected"), [(False, [1, 0, 1, 1]), (True, [1, 0, 0, 0])])
def test_a_chosen_call_fails(simulator, gpu, lasting, expected):
    def succeeds():
        try:
            return bool(gpu.device.create("Fence"))
        except VulkanError as error:
            return error.result != "VK_ERROR_OUT_OF_HOST_MEMORY"

    before = simulator.calls["CreateFence"], simulator.live_objects["Fence"]
    simulator.fail("CreateFence", "ERROR_OUT_OF_HOST_MEMORY", 2, lasting=lasting)
    assert [succeeds() for _ in expected] == expected
    assert (simulator.calls["CreateFence"], simulator.live_objects["Fence"]) == (
        before[0] + 4,
        before[1] + sum(expected),
    )


@pytest.mark.parametrize("function", ["QueueSubmit", "WaitForFences", None])
def test_a_lost_device_stays_lost_and_a_new_one_works(simulator, function):
    with vr.Renderer(8, 8) as renderer:
        simulator.fail(function, "ERROR_DEVICE_LOST") if function else simulator.lose_devices()
        with pytest.raises(vr.DeviceLostError):
            middle(renderer)
        with pytest.raises(vr.DeviceLostError):
            vk.DeviceWaitIdle(renderer._gpu.device.handle)
    with vr.Renderer(8, 8) as renderer:
        assert middle(renderer) == BLUE
    assert simulator.live_objects == {}


def test_a_fence_never_signals(simulator, gpu):
    wait = (gpu.device.handle, 1, [gpu.device.create("Fence", flags=vk.FENCE_CREATE_SIGNALED_BIT)], 1)
    simulator.hang()
    assert (vk.WaitForFences(*wait, 1000), simulator.endless_waits) == (vk.TIMEOUT, 0)
    simulator.mend()
    assert vk.WaitForFences(*wait, 1000) == vk.SUCCESS
    simulator.hang()
    with pytest.raises(vr.DeviceLostError):
        vk.DeviceWaitIdle(gpu.device.handle)
    assert simulator.endless_waits == 1


@pytest.mark.parametrize(("kind", "width"), [("uint32_t", 0), ("uint64_t", vk.QUERY_RESULT_64_BIT)])
def test_a_dropped_query_is_never_available(simulator, gpu, kind, width):
    def read(flags):
        values = vk.ffi.new(f"{kind}[]", [7] * 4)
        size = vk.ffi.sizeof(values)
        result = vk.GetQueryPoolResults(gpu.device.handle, pool, 0, 2, size, values, size // 2, width | flags)
        return result, list(values)

    pool, commands = gpu.device.create("QueryPool", queryType=vk.QUERY_TYPE_OCCLUSION, queryCount=2), gpu.queue.commands
    vk.CmdResetQueryPool(commands.handle, pool, 0, 2)
    for index in range(2):
        vk.CmdBeginQuery(commands.handle, pool, index, 0)
        vk.CmdEndQuery(commands.handle, pool, index)
    gpu.queue.finish()
    assert read(vk.QUERY_RESULT_WITH_AVAILABILITY_BIT) == (vk.SUCCESS, [0, 1, 0, 1])
    simulator.drop_queries()
    assert read(0) == (vk.NOT_READY, [7, 7, 7, 7])
    assert (read(vk.QUERY_RESULT_WITH_AVAILABILITY_BIT), simulator.endless_waits) == ((vk.NOT_READY, [7, 0, 7, 0]), 0)
    with pytest.raises(vr.DeviceLostError):
        read(vk.QUERY_RESULT_WAIT_BIT)
    assert simulator.endless_waits == 1


def test_objects_and_bytes_are_counted(simulator):
    gpu = Context()
    before = simulator.live_bytes
    Buffer(gpu.allocator, 200 << 20, "device")
    assert (simulator.live_objects["Buffer"], simulator.live_bytes - before) == (1, 200 << 20)
    gpu.close()
    assert (simulator.live_objects, simulator.live_bytes) == ({}, 0)


@pytest.mark.parametrize("function", ["AcquireNextImageKHR", "QueuePresentKHR"])
@pytest.mark.parametrize("result", ["SUBOPTIMAL_KHR", "ERROR_OUT_OF_DATE_KHR"])
def test_a_windows_calls_fail_too(simulator, desktop, function, result):
    scene, camera = flat_scene()
    with vr.Window(16, 16) as window:
        until(lambda: simulator.calls["QueuePresentKHR"], lambda: window.draw(scene, camera))
        swapchains = simulator.calls["CreateSwapchainKHR"]
        simulator.fail(function, result)
        for _ in range(3):
            window.draw(scene, camera)
        assert (simulator.calls["CreateSwapchainKHR"], simulator.live_objects["SurfaceKHR"]) == (swapchains + 1, 1)
    assert simulator.live_objects == {}
