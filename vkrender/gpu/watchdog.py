"""Waits for the device, but not for ever."""

import os
from contextlib import suppress
from typing import Any

from vkrender.common.errors import DeviceError, DeviceLostError
from vkrender.gpu.api import AFTER_A_LOSS, Handle, vk

_DEFAULT_SECONDS = 900  # A software driver can take minutes over a frame without being stuck.
_SLICE_NS = 100_000_000  # Short waits leave room for Ctrl+C.


def time_limit() -> float:
    text = os.environ.get("VKRENDER_TIMEOUT") or str(_DEFAULT_SECONDS)
    with suppress(ValueError):
        if (seconds := float(text)) > 0:
            return seconds
    raise ValueError(f"VKRENDER_TIMEOUT must be a number of seconds above 0, or inf, not {text!r}")


class Watchdog:
    """A fence is given as an array of one."""

    def __init__(self, device: Handle, seconds: float) -> None:
        self._device, self._seconds = device, seconds
        self._overdue: Any = None

    def wait(self, fence: Any) -> None:
        slices = 0  # They are counted and not timed, because a suspended process draws nothing meanwhile.
        while vk.WaitForFences(self._device, 1, fence, 1, _SLICE_NS) == vk.TIMEOUT:
            slices += 1
            if slices * _SLICE_NS >= self._seconds * 1e9:
                self._overdue = fence
                raise DeviceLostError(
                    f"The device did not finish its work in {self._seconds:g} seconds, and is taken to be lost. "
                    f"If it is only slow, set VKRENDER_TIMEOUT to more seconds. {AFTER_A_LOSS}"
                )

    @property
    def is_stuck(self) -> bool:
        """Whether the work that passed the limit is still running."""
        try:
            return self._overdue is not None and vk.GetFenceStatus(self._device, self._overdue[0]) == vk.NOT_READY
        except DeviceError as error:
            return not isinstance(error, DeviceLostError)
