"""Tells a story again and again, until each place in it that calls Vulkan has failed once.

The quick form fails many places in one telling. It knows a place by the line that calls, and for a lack of memory also
by the nearest caller outside gpu/, whose work is left half done.
With VKRENDER_ALL_FAULTS=1, a place is a whole stack, and each has a telling to itself.
"""

import os
import sys
from pathlib import Path
from types import FunctionType

import numpy as np

import vkrender as vr
from vkrender.gpu.api import vk
from vkrender.gpu.context import Context
from vkrender.gpu.device import Device
from vkrender.gpu.instance import release_shared

IS_FULL = os.environ.get("VKRENDER_ALL_FAULTS") == "1"
PACKAGE = f"{Path(vr.__file__).parent}{os.sep}"

# Which functions can give each result, by the specification. Any of them can run out of memory.
_OF_SWAPCHAINS = {"CreateSwapchainKHR", "AcquireNextImageKHR", "QueuePresentKHR"}
_OF_QUEUES = {"QueueSubmit", "QueueWaitIdle", "DeviceWaitIdle", "WaitForFences", "GetQueryPoolResults"}
_ABOUT_SURFACES = {
    f"GetPhysicalDeviceSurface{what}KHR" for what in ("Support", "Capabilities", "Formats", "PresentModes")
}
_REPORTED_BY = {
    "ERROR_DEVICE_LOST": {"CreateDevice", *_OF_QUEUES, *_OF_SWAPCHAINS},
    "ERROR_SURFACE_LOST_KHR": _ABOUT_SURFACES | _OF_SWAPCHAINS,
}
_READ_QUERIES = Device.read_queries.__code__  # Its callers are the places, since each has its own state to lose.
_WORDS = {"ERROR_DEVICE_LOST": "The device was lost", "ERROR_SURFACE_LOST_KHR": "surface was lost"}


def place_of(function, is_loss):
    frame, stack, is_opening = sys._getframe(), [], False
    while frame := frame.f_back:
        path = frame.f_code.co_filename
        if (
            path.startswith(PACKAGE)
            and not path.endswith(("api.py", "forking.py"))
            and frame.f_code is not _READ_QUERIES
        ):
            stack.append(f"{path.removeprefix(PACKAGE)}:{frame.f_lineno}")
            is_opening |= frame.f_code is Context.__init__.__code__
    outside = [line for line in stack if not (line.startswith("gpu") or is_opening or is_loss)]
    return (function, *(stack if IS_FULL else stack[:1] + outside[:1]))


class Sweep:
    def __init__(self, simulator, monkeypatch, result):
        self._simulator, self._result, self._is_loss = simulator, result, result in _REPORTED_BY
        self._may_fail, self._place = False, None
        self.reached, self.failed = set(), set()
        for function in simulator.functions:
            if isinstance(real := _exported(function), FunctionType):  # it has a result
                monkeypatch.setattr(vk, function, self._watched(function, real))

    def _watched(self, function, real):
        def call(*arguments):
            if not self._is_loss or function in _REPORTED_BY[self._result]:
                self.reached.add(place := place_of(function, self._is_loss))
                if self._may_fail and place not in self.failed:
                    self._may_fail, self._place = False, place
                    self.failed.add(place)
                    self._simulator.fail(function, self._result, lasting=True)
            return real(*arguments)

        return call

    def rehearse(self, story):
        """With no fault. Gives what each step drew."""
        return [getattr(story, step)() for step in story.steps]

    def run(self, make):
        """Gives the functions that were made to fail."""
        self.reached, before = set(), set(self.failed)
        expected, wanted = self.rehearse(make()), set(self.reached)
        while wanted - self.failed:
            count = len(self.failed)
            self._tell(make(), expected)
            assert len(self.failed) > count, f"never reached again: {wanted - self.failed}"
        return {function for function, *_ in self.failed - before}

    def _tell(self, story, expected):
        self._place = None
        try:
            for step, arrays in zip(story.steps, expected, strict=True):
                while (drawn := self._try(story, step)) is None:
                    pass
                assert all(map(np.array_equal, drawn, arrays, strict=True)), f"{step} is wrong after {self._place}"
        finally:
            story.close()
        release_shared()  # A GPU's instance is kept on purpose.
        assert (self._simulator.live_objects, self._simulator.live_bytes) == ({}, 0), self._place

    def _try(self, story, step):
        self._may_fail, count = not (IS_FULL and self._place), len(self.failed)
        try:
            return getattr(story, step)()
        except vr.DeviceError as caught:
            error = caught
        finally:
            self._may_fail = False
            self._simulator.mend()
        words = _WORDS.get(self._result, "memory")
        is_clear = words.lower() in str(error).lower() and "validation" not in str(error)
        is_single = error.__cause__ is None and (error.__context__ is None or error.__suppress_context__)
        is_due = len(self.failed) > count and step != "close"
        if not (is_clear and is_single and is_due and isinstance(error, vr.DeviceLostError) == self._is_loss):
            raise AssertionError(f"{step} gave the wrong error after {self._place}") from error
        if self._is_loss:
            story.replace()
        return None


def _exported(function):
    try:
        return getattr(vk, function)
    except vr.DeviceError, AttributeError:
        return None
