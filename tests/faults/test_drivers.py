"""What real drivers do that is no error, yet would cost dearly."""

import multiprocessing

import numpy as np
import pytest

import vkrender as vr
from tests.app.driving import PATIENCE, flat_scene, until
from vkrender.gpu.api import vk

MIB = 1 << 20


@pytest.fixture
def window(simulator, desktop):
    with vr.Window(8, 8, samples=1) as window:
        yield window


def show(simulator, window, frames):
    (scene, camera), wanted = flat_scene(), simulator.calls["QueuePresentKHR"] + frames
    until(lambda: simulator.calls["QueuePresentKHR"] == wanted, lambda: window.draw(scene, camera))


@pytest.mark.parametrize("function", ["AcquireNextImageKHR", "QueuePresentKHR"])
def test_a_swapchain_that_stays_suboptimal_is_rebuilt_once(simulator, window, function):
    show(simulator, window, 2)
    simulator.fail(function, "SUBOPTIMAL_KHR", lasting=True)
    show(simulator, window, 8)
    assert simulator.calls["CreateSwapchainKHR"] == 2
    window.size = 12, 12
    until(lambda: window.size == (12, 12), window.poll)
    show(simulator, window, 8)
    assert simulator.calls["CreateSwapchainKHR"] == 3


def test_a_turned_display_is_given_an_upright_image(simulator, window, monkeypatch):
    query = vk.GetPhysicalDeviceSurfaceCapabilitiesKHR

    def turned(adapter, surface, offer):
        query(adapter, surface, offer)
        offer.currentTransform = vk.SURFACE_TRANSFORM_ROTATE_90_BIT_KHR
        offer.supportedTransforms |= offer.currentTransform

    monkeypatch.setattr(vk, "GetPhysicalDeviceSurfaceCapabilitiesKHR", turned)
    show(simulator, window, 1)  # validation knows that the real surface has no other transform
    assert simulator.calls["CreateSwapchainKHR"] == 1


def test_closing_waits_for_an_image_that_was_acquired_and_never_drawn(simulator, window, monkeypatch):
    show(simulator, window, 1)
    scene, camera = flat_scene()
    scene.add(vr.shapes.box(), vr.NormalMaterial())
    simulator.fail("CreateGraphicsPipelines", "ERROR_OUT_OF_HOST_MEMORY")
    with pytest.raises(vr.DeviceError, match="vkCreateGraphicsPipelines"):
        window.draw(scene, camera)
    submit, waits = vk.QueueSubmit, []
    monkeypatch.setattr(vk, "QueueSubmit", lambda *given: waits.append(given[2].waitSemaphoreCount) or submit(*given))
    window.close()
    assert (waits, simulator.live_objects) == ([1], {})


def test_staging_memory_is_kept_while_a_large_mesh_streams_and_no_longer(simulator):
    scene, camera = flat_scene()
    points = np.zeros((18 * MIB // 12, 3), np.float32)
    scene.add(mesh := vr.Mesh(points, topology="points"), position=(0, 0, 9))  # behind the camera
    with vr.Renderer(4, 4, samples=1) as renderer:

        def draw(frames, streams):
            for _ in range(frames):
                if streams:
                    mesh.positions = points
                renderer.render(scene, camera)
            return simulator.calls["CreateBuffer"], renderer._gpu.allocator.used_bytes

        once, at_rest = draw(1, False)[1], draw(6, False)[1]
        assert once == at_rest
        assert (streaming := draw(4, True)) == draw(2, True)
        assert draw(6, False)[1] <= streaming[1] - points.nbytes


@pytest.fixture
def unvalidated(simulator, monkeypatch):
    monkeypatch.setenv("VKRENDER_VALIDATE", "0")
    return simulator


@pytest.mark.parametrize(("is_gpu", "made", "kept"), [(True, 1, {"Instance": 1}), (False, 4, {})])
def test_a_gpus_driver_stays_loaded_between_renderers(unvalidated, is_gpu, made, kept):
    unvalidated.report(deviceType=vk.PHYSICAL_DEVICE_TYPE_DISCRETE_GPU if is_gpu else vk.PHYSICAL_DEVICE_TYPE_CPU)
    vr.devices()
    vr.Renderer(4, 4).close()
    first = vr.Renderer(4, 4)
    with vr.Renderer(8, 8, samples=1) as second:
        first.close()
        assert second.render(*flat_scene()).color[4, 4].tolist() == [51, 102, 153, 255]
    assert (unvalidated.calls["CreateInstance"], unvalidated.live_objects) == (made, kept)


@pytest.mark.parametrize("validate", [False, True])
def test_a_gpus_driver_stays_loaded_between_windows(unvalidated, desktop, validate):
    unvalidated.be_discrete()
    for _ in range(2):
        with vr.Window(16, 16, validate=validate) as window:
            window.use_device(window.device)
        assert unvalidated.live_objects == {"Instance": 1}
    assert unvalidated.calls["CreateInstance"] == 4
    for _ in range(2):  # A plain instance replaces the window's, and is then used again.
        vr.Renderer(4, 4).close()
    assert (unvalidated.calls["CreateInstance"], unvalidated.live_objects) == (5, {"Instance": 1})


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_or_a_lost_device_lets_the_driver_go(unvalidated):
    unvalidated.be_discrete()
    with vr.Renderer(4, 4) as renderer:
        unvalidated.lose_devices()
        with pytest.raises(vr.DeviceLostError):
            renderer.render(*flat_scene())
    assert unvalidated.live_objects == {}
    vr.devices()
    (child := multiprocessing.get_context("fork").Process(target=vr.devices, daemon=True)).start()
    child.join(PATIENCE)
    assert (child.exitcode, unvalidated.live_objects) == (0, {})
