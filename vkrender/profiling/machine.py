"""Measures how busy the machine is between blocks of frames, so that a comparison can allow for it."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

_BLOCK_MS = 100.0
_TICK_MS = 10.0  # This is the unit of /proc/stat.
_REFERENCE_INPUT = np.arange(4096, dtype=np.float32)


class _Clocks(NamedTuple):
    """Running totals in milliseconds, each from an arbitrary start."""

    others: float
    """The time for which our processors were neither idle nor running this process."""
    stolen: float
    """The time which a hypervisor gave to other guests."""
    queued: dict[str, float]
    """For each of our threads, the time for which it was ready to run but had no processor."""


class MachineMonitor:
    """Cuts a run into blocks of about 100 ms. `FrameRecord.machine` describes what it measures for each."""

    def __init__(self) -> None:
        self._processors = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
        self._clocks = _read_clocks(self._processors)
        self._started, self._used = _now(), _cpu_time()

    @property
    def is_due(self) -> bool:
        return _now() - self._started >= _BLOCK_MS

    def end_block(self) -> dict[str, float]:
        block = {"block_ms": _now() - self._started, "process_ms": _cpu_time() - self._used}
        block["reference_ms"] = min(_time_reference() for _ in range(3))
        old, new = self._clocks, _read_clocks(self._processors)
        if old and new:
            # Rounding makes this total go up and down. Counting only new highs keeps that from adding up.
            new = new._replace(others=max(old.others, new.others - _TICK_MS))
            queued = sum(max(ms - old.queued.get(thread, 0), 0) for thread, ms in new.queued.items())
            # Our threads also queue behind each other, and other work may be on a processor that we do not need.
            # So each figure is only an upper bound on the delay.
            block["delay_ms"] = min(
                new.others - old.others,
                queued + max(new.stolen - old.stolen, 0),
                max(block["block_ms"] - block["process_ms"] / len(self._processors), 0),
            )
        self._clocks, self._started, self._used = new, _now(), _cpu_time()
        return block


def _now() -> float:
    return 1000 * time.perf_counter()


def _cpu_time() -> float:
    return 1000 * time.process_time()


def _time_reference() -> float:
    """Time a fixed piece of work. Stored profiles hold this time, so the work must never change."""
    started, total = _now(), 0
    for number in range(1500):
        total += number * number & 255
    for _ in range(12):
        np.sqrt(_REFERENCE_INPUT).sum()
    return _now() - started


def _read_clocks(processors: list[int]) -> _Clocks | None:
    """Return None if the system does not give these figures. Linux does."""
    try:
        rows = {name: cells for name, *cells in map(str.split, Path("/proc/stat").read_text().splitlines())}
        ours = [rows[f"cpu{number}"] for number in processors]
        idle = _TICK_MS * sum(int(cells[3]) + int(cells[4]) for cells in ours)
        stolen = _TICK_MS * sum(int(cells[7]) for cells in ours)
        others = len(ours) * _now() - idle - _cpu_time()
        queued = {}
        for thread in Path("/proc/self/task").iterdir():
            with suppress(OSError):  # The thread may have just ended.
                queued[thread.name] = int((thread / "schedstat").read_bytes().split()[1]) / 1e6
    except OSError, LookupError, ValueError:
        return None
    return _Clocks(others, stolen, queued) if ours and queued else None
