"""The child process. It does a job one step at a time, and sends one message for each step."""

import dataclasses
import json
import os
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from vkrender.common.errors import Error
from vkrender.doctor.checks import CHECKS
from vkrender.doctor.child import MARKER
from vkrender.doctor.harness import Harness
from vkrender.gpu.adapters import devices
from vkrender.gpu.device import OPTIONAL_FEATURES

_NO_CRASH_DIALOG = 0x0002  # SEM_NOGPFAULTERRORBOX


def main(job_text: str) -> None:
    """Run a job, which names a `device` and the `checks` to run on it. Without `checks`, list the devices."""
    _exit_with_parent()
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(_NO_CRASH_DIALOG)
    job = json.loads(job_text)
    harness = Harness(job["device"])
    if "checks" not in job:
        _step(lambda: [dataclasses.asdict(info) for info in devices()])
    if _step(_open, harness):
        for name in job.get("checks", ()):
            if not _step(_check, harness, name):
                with suppress(Error):
                    harness.close()  # The device may be lost, so the next check reopens it.
        _step(harness.close)


def _open(harness: Harness) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # The report already says if a device was skipped.
        device = harness.device
    return {"index": device.info.index, "unused": sorted(set(OPTIONAL_FEATURES) - device.features)}


def _check(harness: Harness, name: str) -> list[Any]:
    return list(CHECKS[name](harness))


def _step(work: Callable[..., object], *arguments: object) -> bool:
    try:
        message = {"value": work(*arguments)}
    except Error as error:
        message = {"error": str(error)}
    except Exception as error:  # Garbage from a driver can break our own code in any way.
        message = {"error": f"unexpected {type(error).__name__}: {error}"}
    # A driver may have left a line unfinished.
    sys.stdout.buffer.write(f"\n{MARKER}{json.dumps(message)}\n".encode())
    sys.stdout.buffer.flush()
    return "value" in message


def _exit_with_parent() -> None:
    # On Windows, loading a library can wait for a read of standard input to end, so the pipe is moved away from there.
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)

    def watch() -> None:
        os.read(pipe, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
