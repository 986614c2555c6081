"""How time, memory and likeness are measured.

Rivals take turns in short slices, so that a noisy machine slows all alike, and are compared round by round.
"""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median

import numpy as np

from .description import Array

SLICE_SECONDS = 0.15


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def slices(frame_seconds: Callable[[int], float]) -> Iterator[float]:
    """The median frame time of one slice after another, in milliseconds. Frames count up from 1."""
    frames = itertools.count(1)
    while True:
        times: list[float] = []
        while sum(times) < SLICE_SECONDS:
            times.append(frame_seconds(next(frames)))
        yield 1000 * median(times)


def take_turns(rounds: int, *rivals: Iterator[float]) -> list[list[float]]:
    """Each rival's figure in each round, after one round to warm up."""
    figures = [[next(rival) for rival in rivals] for _ in range(rounds + 1)]
    return [list(column) for column in zip(*figures[1:], strict=True)]


def ratio(ours: Sequence[float], theirs: Sequence[float]) -> float:
    return median(a / b for a, b in zip(ours, theirs, strict=True))


def misses(figure: float | None, limit: float | None) -> bool:
    """Return True if the figure is over its limit, or is not a number."""
    return figure is not None and limit is not None and not figure <= limit


def memory_mb(field: str = "VmHWM") -> float:
    """This process's peak resident memory, or with "VmRSS" its present. `ru_maxrss` would start from the parent's."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def matches(images: Sequence[Array]) -> list[float]:
    """Each image's correlation with the median of them all.

    It catches a black, flipped, stale or unmoved image. It does not judge shading.
    """
    floats = [image.astype(np.float32) for image in images]
    standard = [(image - image.mean()) / (image.std() or 1.0) for image in floats]
    middle = np.median(standard, axis=0)
    return [float(np.mean(image * middle) / (middle.std() or 1.0)) for image in standard]
