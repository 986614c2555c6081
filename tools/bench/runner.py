"""Starts a renderer's process, and keeps the figures that it gives."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from multiprocessing import Pipe
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from . import measures
from .description import Array
from .worker import FINISH, SLICE

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 60


@dataclass
class Result:
    """One renderer on one workload. `ms` is None if it was skipped or failed."""

    workload: str
    peer: str
    shading: str = ""
    rounds: list[float] = field(default_factory=list)
    ms: float | None = None
    first_s: float = 0.0
    rss_mb: float = 0.0
    x_best: float | None = None
    limit: float | None = None
    x_bare: float | None = None
    match: float | None = None
    skipped: str = ""
    failed: str = ""

    @property
    def is_missed(self) -> bool:
        return measures.misses(self.x_best, self.limit)


@contextmanager
def child_environment(shader_cache: bool = False) -> Iterator[dict[str, str]]:
    """The variables of a process that has no display and, unless asked, empty disk caches."""
    variables = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}
    with tempfile.TemporaryDirectory() as scratch:
        variables.setdefault("XDG_RUNTIME_DIR", scratch)
        if not shader_cache:
            variables.update(MESA_SHADER_CACHE_DISABLE="true", XDG_CACHE_HOME=scratch, VKRENDER_CACHE=scratch)
        yield variables


class Runner:
    """Waits for the first image as it is made. After a failure or a skip, its methods do nothing."""

    def __init__(self, peer: str, workload: str, patience: int = PATIENCE_SECONDS, shader_cache: bool = False) -> None:
        self.result, self._patience = Result(workload, peer), patience
        self.first_image: Array | None = None
        self.late_image: Array | None = None
        self._held = ExitStack()
        variables = self._held.enter_context(child_environment(shader_cache))
        self._log = self._held.enter_context(tempfile.TemporaryFile("w+", errors="replace"))  # noqa: SIM115
        self._pipe, theirs = Pipe()
        command = [sys.executable, "-B", "-m", f"{__package__}.worker", peer, workload, str(theirs.fileno())]
        started = time.perf_counter()
        with theirs:
            self._process = subprocess.Popen(
                command, cwd=ROOT, env=variables, pass_fds=[theirs.fileno()], stdout=self._log, stderr=self._log
            )
        first = self._answer()
        if isinstance(first, str):
            self.result.skipped = first
            self.close()
        elif first:
            self.result.first_s = time.perf_counter() - started
            self.result.shading, (width, height), pixels = first
            self._shape = (height, width, 3)
            self.first_image = np.frombuffer(pixels, np.uint8).reshape(self._shape)

    def slices(self) -> Iterator[float]:
        """The frame time of one slice after another, in milliseconds; NaN once the process has ended."""
        while True:
            yield self._answer(SLICE) or float("nan")

    def finish(self, rounds: list[float]) -> None:
        if last := self._answer(FINISH):
            self.result.rounds, self.result.ms = rounds, median(rounds) if rounds else None
            self.result.rss_mb, pixels = last
            self.late_image = np.frombuffer(pixels, np.uint8).reshape(self._shape)
            self.close()

    def close(self) -> None:
        self._pipe.close()
        self._process.kill()  # taking a big scene down is slow, and is not measured
        self._process.wait()
        self._held.close()

    def _answer(self, question: str | None = None) -> Any:
        if self._pipe.closed:
            return None
        try:
            if question:
                self._pipe.send(question)
            if self._pipe.poll(self._patience):
                return self._pipe.recv()
            self.result.skipped = f"no image within {self._patience} s"
        except EOFError, OSError:
            status = self._process.wait()
            self._log.seek(0)
            print(log := self._log.read(), file=sys.stderr)
            self.result.failed = f"exit {status}: " + (log.strip().splitlines() or [""])[-1][:200]
        self.close()
        return None
