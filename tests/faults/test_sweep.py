"""Each call that can fail gives one clear error, and afterwards the right image, and nothing is left at the end."""

import functools

import pytest

from tests.faults import stories
from tests.faults.sweeping import IS_FULL, Sweep

HOST, DEVICE = "ERROR_OUT_OF_HOST_MEMORY", "ERROR_OUT_OF_DEVICE_MEMORY"
LOST, SURFACE_LOST = "ERROR_DEVICE_LOST", "ERROR_SURFACE_LOST_KHR"

pytestmark = pytest.mark.timeout(0 if IS_FULL else 600)


@pytest.fixture
def sweep(simulator, monkeypatch, result):
    simulator.be_discrete()
    return Sweep(simulator, monkeypatch, result)


@pytest.mark.parametrize("result", [DEVICE, LOST, *[HOST] * IS_FULL])
def test_each_call_of_a_renderer_fails(sweep, result):
    assert sweep.run(stories.Offscreen) >= {"CreateDevice", "QueueSubmit", "WaitForFences", "DeviceWaitIdle"}
    if IS_FULL or result != LOST:  # each loss compiles its pipelines again
        assert "CreateGraphicsPipelines" in sweep.run(stories.Rich)


@pytest.mark.parametrize("result", [DEVICE, *[LOST, HOST] * IS_FULL])
def test_each_call_of_depth_peeling_fails(sweep, monkeypatch, result):
    monkeypatch.setenv("VKRENDER_WITHOUT", "fragmentStoresAndAtomics")
    assert "GetQueryPoolResults" in sweep.run(stories.Layered)


@pytest.mark.parametrize("result", [HOST, LOST, SURFACE_LOST, *[DEVICE] * IS_FULL])
def test_each_call_of_a_window_fails(sweep, desktop, result):
    if result == HOST:
        sweep.rehearse(stories.Offscreen())
        sweep.failed |= sweep.reached  # the test above has those
    failed = sweep.run(functools.partial(stories.Onscreen, desktop))
    assert failed >= {"CreateSwapchainKHR", "AcquireNextImageKHR", "QueuePresentKHR"}
