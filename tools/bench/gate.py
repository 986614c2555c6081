"""How far CI can trust `Profile.compare`: its false alarms on a loaded machine, and its catches on a quiet one.

Each run is a new process, as in CI. The slowdown is a busy loop in each frame, of 30% of the baseline's median.
"""

import argparse
import hashlib
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import vkrender as vr
from vkrender.profiling.baseline import Comparison

from . import tables
from .runner import ROOT

HEADER = ("measure", "failed", "inconclusive", "passed", "limit on failed", "verdict")

_GATES = ("median", "p95", "counts")
_BASELINES, _RUNS_EACH = 4, 5  # With several baselines, one lucky baseline cannot decide the result.
_MOST_FALSE_ALARMS, _FEWEST_CATCHES = 1, 18
_SLOWDOWN = 0.3
_FRAMES, _WARM_UP = 400, 5  # A run lasts a few seconds, as the manual advises.


def run(options: argparse.Namespace) -> int:
    unchanged: Counter[str] = Counter()
    slowed: Counter[str] = Counter()
    for seed in range(_BASELINES):
        baseline = _profile(0)
        extra_ms = _SLOWDOWN * baseline.summary["totals"]["frame"]["p50"]
        for _ in range(_RUNS_EACH):
            slowed[_outcome("slowed", _profile(extra_ms).compare(baseline, gate=_GATES))] += 1
        with _loaded(seed):
            for _ in range(_RUNS_EACH):
                unchanged[_outcome("unchanged", _profile(0).compare(baseline, gate=_GATES))] += 1
    measures = [
        (
            "unchanged, under load",
            unchanged,
            f"at most {_MOST_FALSE_ALARMS}",
            unchanged["failed"] <= _MOST_FALSE_ALARMS,
        ),
        (
            f"{_SLOWDOWN:.0%} slower, no load",
            slowed,
            f"at least {_FEWEST_CATCHES}",
            slowed["failed"] >= _FEWEST_CATCHES,
        ),
    ]
    rows = [
        [name, *(str(counts[outcome]) for outcome in HEADER[1:4]), limit, "met" if is_met else "MISSED"]
        for name, counts, limit, is_met in measures
    ]
    print((tables.markdown if options.markdown else tables.plain)(HEADER, rows))
    return int(not all(is_met for *_, is_met in measures))


def _outcome(name: str, comparison: Comparison) -> str:
    outcome = "failed" if comparison.is_slower else "inconclusive" if comparison.is_inconclusive else "passed"
    print(f"{name} run {outcome}", *comparison.gates[:2], sep="\n  ", file=sys.stderr, flush=True)
    return outcome


def _command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", __name__, *map(str, arguments)]


def _profile(extra_ms: float) -> vr.Profile:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "profile.json")
        subprocess.run(_command("draw", extra_ms, path), cwd=ROOT, check=True)
        return vr.Profile.load(path)


@contextmanager
def _loaded(seed: int) -> Iterator[None]:
    with subprocess.Popen(_command("load", seed, os.getpid()), cwd=ROOT) as process:
        try:
            yield
        finally:
            process.kill()


def _draw(extra_ms: float, path: str) -> None:
    scene = vr.Scene(ambient=(0.1, 0.1, 0.1))
    scene.add(vr.DirectionalLight())
    sphere = vr.shapes.sphere(0.4)
    nodes = [scene.add(sphere, position=(x, y, 0)) for x in (-1, 0, 1) for y in (-0.5, 0.5)]
    camera = scene.add(vr.PerspectiveCamera(), position=(0, 0, 3))
    with vr.Renderer(240, 180, samples=1) as renderer, vr.Profiler(warm_up=_WARM_UP) as profiler:
        for frame in range(_WARM_UP + _FRAMES):
            nodes[0].position = (-1, -0.5, frame / 4000)
            end = time.perf_counter() + extra_ms / 1000
            while time.perf_counter() < end:
                pass
            renderer.render(scene, camera)
    profiler.report.save_json(path)


def _load(seed: int, parent: int) -> None:
    """Keep every processor busy, on and off, for as long as the parent lives. Hashing releases the GIL."""
    data, periods, count = bytes(1 << 20), random.Random(seed), len(os.sched_getaffinity(0))

    def work(end: float) -> None:
        while time.perf_counter() < end:
            hashlib.sha256(data)

    with ThreadPoolExecutor(count) as pool:
        while os.getppid() == parent:
            list(pool.map(work, [time.perf_counter() + periods.uniform(0.1, 1.5)] * count))
            time.sleep(periods.uniform(0.1, 1.0))


if __name__ == "__main__":
    if sys.argv[1] == "draw":
        _draw(float(sys.argv[2]), sys.argv[3])
    else:
        _load(int(sys.argv[2]), int(sys.argv[3]))
