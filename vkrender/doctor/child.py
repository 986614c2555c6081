"""Runs a job of worker.py in a child process, which a driver can crash or hang without harm to this one."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from vkrender.common.errors import Error
from vkrender.gpu.watchdog import time_limit

MARKER = "vkrender-doctor:"
"""The prefix of each message, needed because drivers and layers also print to standard output."""

_STEP_SECONDS = 30.0
_SLICE_SECONDS = 0.1
_KILL_SECONDS = 5
# The child takes our module path before it imports anything, so that no file in the working directory is imported.
_START = "import sys; sys.path[:] = sys.argv[2:]; from vkrender.doctor.worker import main; main(sys.argv[1])"
_WINDOWS_CRASHES = {
    0xC0000005: "an access violation",
    0xC000001D: "an illegal instruction",
    0xC0000094: "a division by zero",
    0xC00000FD: "a stack overflow",
    0xC0000374: "heap corruption",
    0xC0000409: "a fail-fast exception",
}


class ChildError(Error):
    """The child ended before its work was done."""


class ChildTimeoutError(ChildError):
    """The child did not answer within the time limit."""


class Child:
    def __init__(self, process: subprocess.Popen[bytes], seconds: float) -> None:
        self._process, self._seconds = process, seconds
        self._messages: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(process.stdout,), daemon=True).start()

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe:
            for raw in pipe:
                line = raw.decode(errors="replace").rstrip()
                # The child may have died in the middle of a line, or stderr may be closed.
                with suppress(OSError, ValueError):
                    if line.startswith(MARKER):
                        self._messages.put(json.loads(line.removeprefix(MARKER)))
                    elif line and sys.stderr is not None:
                        print(line, file=sys.stderr)
        self._messages.put(None)

    def receive(self) -> dict[str, Any]:
        """Return the next message. Raise `ChildError` if none comes."""
        for _ in self._slices():
            with suppress(queue.Empty):
                if (message := self._messages.get(timeout=_SLICE_SECONDS)) is not None:
                    return message
                break
        raise ChildError(describe_exit(self._wait()))

    def finish(self) -> None:
        """Wait for the child to exit. Raise `ChildError` unless its exit code is 0."""
        if code := self._wait():
            raise ChildError(describe_exit(code))

    def _wait(self) -> int:
        for _ in self._slices():
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_SLICE_SECONDS)
                break
        return self._process.returncode

    def _slices(self) -> Iterator[None]:
        """Yield once per short wait until the time limit.

        Short waits let Ctrl+C through on Windows, and counting them excludes any time spent suspended.
        """
        count = 0
        while count * _SLICE_SECONDS < self._seconds:
            count += 1
            yield
        raise ChildTimeoutError(f"hung, and was stopped after {self._seconds:g} seconds")


@contextmanager
def started(**job: object) -> Iterator[Child]:
    """Start a child, and kill it when the block ends.

    If this process is killed, the child sees its stdin close and exits.
    """
    seconds = max(_STEP_SECONDS, time_limit()) if os.environ.get("VKRENDER_TIMEOUT") else _STEP_SECONDS
    if not sys.executable:
        raise Error("a child process cannot be started, because this Python does not know its own executable")
    # In a process group of its own, it does not get the terminal's Ctrl+C, which would look like a crash.
    process = subprocess.Popen(
        [sys.executable, "-c", _START, json.dumps(job), *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    assert process.stdin is not None
    with process.stdin:
        try:
            yield Child(process, seconds)
        finally:
            process.kill()
            with suppress(subprocess.TimeoutExpired):  # A child that is stuck in a kernel driver cannot be killed.
                process.wait(_KILL_SECONDS)


def describe_exit(code: int) -> str:
    if code < 0:
        names = {each.value: each.name for each in signal.Signals}
        return f"crashed with {names.get(-code, f'signal {-code}')}"
    if code >= 0x80000000:
        return f"crashed with {_WINDOWS_CRASHES.get(code, 'an exception')} (0x{code:08X})"
    return f"ended early, with exit code {code}"
