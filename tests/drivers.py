"""What the tests need to know of the driver that they run on."""

import functools

import pytest

from vkrender.gpu.adapters import choose, devices
from vkrender.gpu.api import vk
from vkrender.gpu.context import Context
from vkrender.gpu.driver_profile import profile_for


@functools.cache
def is_swiftshader():
    return choose(devices(), None).driver.startswith("SwiftShader")


@functools.cache
def limit(name):
    gpu = Context()
    try:
        return gpu.device.limit(name)
    finally:
        gpu.close()


def snapping():
    """In pixels, the step of the grid that vertices snap to: 1/256 on lavapipe, and at most 1/16."""
    return 0.5 ** limit("subPixelPrecisionBits")


def holds_brain_stem():
    """That sample model has 34,159 skinned vertices, at two texels each. Vulkan promises room for only 65,536."""
    return limit("maxTexelBufferElements") >= 2 * 34_159


def fails_on_swiftshader(request, fault):
    """From here on, the test must fail on that driver."""
    reason = f"SwiftShader {fault}"
    request.applymarker(pytest.mark.xfail(is_swiftshader(), reason=reason, raises=AssertionError, strict=True))


def with_profile(monkeypatch, **changes):
    """Change the `DriverProfile` of every device that is opened from now on."""
    monkeypatch.setattr("vkrender.gpu.device.profile_for", lambda info: profile_for(info)._replace(**changes))


def record_calls(monkeypatch, function):
    """Return a list that receives the arguments of each call of a Vulkan function, which still goes through."""
    calls, real = [], getattr(vk, function)
    monkeypatch.setattr(vk, function, lambda *arguments: calls.append(arguments) or real(*arguments))
    return calls
