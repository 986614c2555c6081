"""Finds the devices, decides which to test, and interprets the results. No driver is loaded into this process."""

import os
from contextlib import suppress
from typing import Any

from vkrender.common.errors import DeviceError
from vkrender.doctor.checks import BASIC, CHECKS
from vkrender.doctor.child import Child, ChildError, started
from vkrender.doctor.diagnosis import Finding, Machine, diagnose
from vkrender.doctor.runner import CheckRunner
from vkrender.gpu.adapters import DeviceInfo, choose

# These variables change which drivers are loaded, or how they are used.
_SETTINGS = (
    *("VKRENDER_DEVICE", "VKRENDER_WITHOUT", "VKRENDER_VALIDATE", "VKRENDER_TIMEOUT"),
    *("VK_DRIVER_FILES", "VK_ICD_FILENAMES", "VK_INSTANCE_LAYERS"),
)


def settings() -> dict[str, str]:
    return {name: os.environ[name] for name in _SETTINGS if os.environ.get(name)}


class Report:
    """The doctor's results. Run each of `runners`, and then read `findings` and `failure`.

    With `is_full` every check is run, and if a device was asked for, no other is tested.
    """

    def __init__(self, choice: str | None, is_full: bool) -> None:
        self._is_full = is_full
        self.devices: list[DeviceInfo] = []
        self.used: DeviceInfo | None = None
        """The device that a renderer opens, or fails on."""
        self._preferred: DeviceInfo | None = None
        self._selection_error: DeviceError | None = None
        self._opening_error: str | None = None
        with started(device=choice) as child:
            try:
                self.devices = _receive_devices(child)
                self._preferred = choose(self.devices, choice)
            except DeviceError as error:
                self._selection_error = error
            else:
                self._receive_used(child)
        self._is_one_device = is_full and bool(os.environ.get("VKRENDER_DEVICE") if choice is None else choice)
        tried = [info for info in self.devices if info == self.used or not self._is_one_device]
        self.runners = {info: CheckRunner(info, list(CHECKS) if is_full else [BASIC]) for info in tried}

    def _receive_used(self, child: Child) -> None:
        try:
            message = child.receive()
        except ChildError as error:
            message = {"error": f"It {error}"}
        if "error" in message:
            self.used, self._opening_error = self._preferred, message["error"]
            return
        self.used = self.devices[message["value"]["index"]]
        with suppress(ChildError):  # The device's own runner reports a failure to close it.
            child.finish()

    @property
    def _working(self) -> list[DeviceInfo]:
        return [info for info, runner in self.runners.items() if runner.results[0].passed]

    @property
    def findings(self) -> list[Finding]:
        used, preferred, working = self.used, self._preferred, self._working
        findings = []
        if used is not None and used not in working:
            other = f", or use {working[0].name}: --device {working[0].index}" if working else ""
            findings.append(Finding(f"{used.name} does not draw the test image", f"Update its driver{other}"))
        elif self._opening_error is not None:
            findings.append(Finding("A renderer could not be opened at the first attempt", self._opening_error))
        if used is not None and preferred is not None and used != preferred:
            cause = f"{preferred.name} cannot be used, so {used.name} draws instead"
            findings.append(Finding(cause, "Update its driver"))
        for info, runner in self.runners.items():
            if info in working and (failed := [result.name for result in runner.results if not result.passed]):
                advice = "Update its driver. If that does not help, report it as a bug, with all of this text"
                findings.append(Finding(f"{info.name} fails these checks: {'; '.join(failed)}", advice))
        return findings + diagnose(self.devices, preferred, self._selection_error, Machine())

    @property
    def failure(self) -> str | None:
        """The reason that the command fails, or None."""
        if self._selection_error is not None:
            could_draw = self._working or (self._is_one_device and self.devices)
            return "the device that was asked for cannot draw" if could_draw else "nothing can draw"
        if not self._is_full:
            return None if self._working else "nothing can draw"
        failed = [info.name for info, runner in self.runners.items() if not all(each.passed for each in runner.results)]
        return f"checks failed on {' and '.join(failed)}" if failed else None


def _receive_devices(child: Child) -> list[DeviceInfo]:
    try:
        message = child.receive()
    except ChildError as error:
        raise DeviceError(
            f"Listing the Vulkan devices {error}. A driver or a layer is broken. VK_LOADER_DEBUG=driver,layer shows "
            "which are loaded, and VK_DRIVER_FILES, set to the manifest of one driver, leaves out the others"
        ) from None
    if "error" in message:
        raise DeviceError(message["error"])
    return [_device_info(fields) for fields in message["value"]]


def _device_info(fields: dict[str, Any]) -> DeviceInfo:
    """Rebuild a `DeviceInfo` from JSON, which turns tuples into lists."""
    tuples: dict[str, Any] = {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
    return DeviceInfo(**fields | tuples)
