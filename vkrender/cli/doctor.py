"""`vkrender doctor`."""

from __future__ import annotations

import platform
from collections import Counter
from typing import TYPE_CHECKING

import click
import numpy as np

from vkrender import __version__
from vkrender.cli import console, options
from vkrender.common.errors import DeviceError

if TYPE_CHECKING:
    from vkrender.doctor.runner import CheckRunner


@click.command(short_help="Test each device, and suggest what to install or change.")
@options.device
@click.option(
    "--check",
    is_flag=True,
    help="Also compare small scenes of each feature with formulas, and fail if any is wrong. "
    "With --device, only that device is tried.",
)
def doctor(device: str | None, check: bool) -> None:
    """List the Vulkan devices, draw a test image on each, and suggest what to install or change."""
    from vkrender.doctor.report import Report, settings

    console.say(f"vkrender {__version__}, Python {platform.python_version()}, {platform.system()} {platform.machine()}")
    if check:
        console.say(f"NumPy {np.__version__}, {platform.platform()}")
        for name, value in settings().items():
            console.say(f"{name}={value}")
    report = Report(device, check)
    for info in report.devices:
        console.say()
        console.say(f"Device {info.index}: {info.name}{' (used)' * (info == report.used)}")
        _row("kind", info.kind)
        _row("driver", info.driver or "unknown")
        _row("Vulkan", "{}.{}.{}".format(*info.vulkan_version))
        if info not in report.runners:
            _row("checks", "not run" + ", since another device was asked for" * (report.used is not None))
        elif check:
            _show_checks(report.runners[info])
        else:
            _show_test_image(report.runners[info])
    findings = report.findings
    for finding in findings:
        console.say()
        console.say(f"{finding.cause}.")
        console.say(f"  {finding.advice}")
    if report.failure is not None:
        raise DeviceError(report.failure)
    if not findings:
        console.say()
        console.say("All is well.")


def _row(label: str, value: str) -> None:
    console.say(f"  {label:12}  {value}")


def _show_test_image(runner: CheckRunner) -> None:
    for result in runner.run():
        _row(result.name, "correct" if result.passed else f"FAILED: {result.details[0]}")


def _show_checks(runner: CheckRunner) -> None:
    console.say()
    width = max(map(len, runner.names))
    for result in runner.run():
        if result.status != "not run":
            # For a check that passed, one comparison is enough to show.
            first, *others = result.details[-1:] if result.passed else result.details
            console.say(f"  {result.status}  {result.name:{width}}  {first}")
            for detail in others:
                console.say(f"  {'':{len(result.status) + width + 2}}  {detail}")
    console.say()
    if runner.unused_features:
        _row("features off", ", ".join(runner.unused_features))
    counts = Counter(result.status.lower() for result in runner.results)
    _row(
        "checks",
        ", ".join(f"{counts[status]} {status}" for status in ("passed", "failed", "not run") if counts[status]),
    )
