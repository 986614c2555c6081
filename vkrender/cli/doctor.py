"""`vkrender doctor`."""

from __future__ import annotations

import platform

import click

from vkrender import __version__
from vkrender.cli import console, options
from vkrender.common.errors import DeviceError
from vkrender.studio.checkup import check_up


@click.command(short_help="Test each device, and tell what to install or change.")
@options.device
def doctor(device: str | None) -> None:
    """List the Vulkan devices, draw a test picture on each, and tell what to install or change."""
    console.say(f"vkrender {__version__}, Python {platform.python_version()}, {platform.system()} {platform.machine()}")
    report = check_up(device)
    for info, fault in report.faults.items():
        console.say()
        console.say(f"Device {info.index}: {info.name}{' (used)' * (info == report.used)}")
        rows = {
            "kind": info.kind,
            "driver": info.driver or "unknown",
            "Vulkan": "{}.{}.{}".format(*info.vulkan_version),
            "test picture": "correct" if fault is None else f"FAILED: {fault}",
        }
        console.table(rows.items(), indent="  ")
    for finding in report.findings:
        console.say()
        console.say(f"{finding.cause}.")
        console.say(f"  {finding.advice}")
    if report.failure is not None:
        raise DeviceError(report.failure)
    if not report.findings:
        console.say()
        console.say("All is well.")
