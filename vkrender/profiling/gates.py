"""The tests that decide whether a run is slower than its baseline: "median", "p95" and "counts"."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.profiling.samples import FrameRecord

GATES = ("median", "p95", "counts")
PASSED, FAILED, INCONCLUSIVE = "passed", "failed", "inconclusive"

_GATED_COUNTS = {
    "draw_calls": "draw calls",
    "triangles": "triangles",
    "uploaded_bytes": "bytes uploaded",
    "pipelines_compiled": "pipelines compiled",
}
# Student's t at 99%, one-sided, by the number of blocks that the frames are cut into.
_T = {2: 31.82, 3: 6.965, 4: 4.541, 5: 3.747, 6: 3.365, 7: 3.143, 8: 2.998}
_Z = 1.645  # The normal distribution at 95%, one-sided.
_CONTENTION = 1.5  # Sharing cores and caches with other processes can raise CPU time by this factor.
_FEWEST_BLOCKS = 3
_FASTEST = 5  # This percentile stands for the frames that nothing disturbed.


class GateResult(NamedTuple):
    """The `outcome` of one gate, which is "passed", "failed" or "inconclusive", and the `reason` in words."""

    gate: str
    outcome: str
    reason: str

    def __str__(self) -> str:
        return f"{self.gate} {self.outcome}: {self.reason}"


def checked_names(gate: str | Iterable[str]) -> tuple[str, ...]:
    if not isinstance(gate, Iterable):
        raise TypeError(f"gate must be a name or a list of names, such as ('median', 'p95'), not {gate!r}")
    names = [checks.one_of(*GATES)(name, "gate") for name in ([gate] if isinstance(gate, str) else gate)]
    if not names:
        raise ValueError(f"gate must name at least one of {', '.join(GATES)}")
    return tuple(dict.fromkeys(names))


def judge(gate: str, before: Sequence[FrameRecord], after: Sequence[FrameRecord], tolerance: float) -> GateResult:
    return _judge_counts(before, after, tolerance) if gate == "counts" else _judge_time(gate, before, after, tolerance)


def describe_change(before: float, after: float) -> str:
    return f"{before:.3f} ms to {after:.3f} ms{_share(before, after)}"


def _share(before: float, after: float) -> str:
    return f" ({after / before - 1:+,.1%})" if before else ""


def _mean_count(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _judge_counts(before: Sequence[FrameRecord], after: Sequence[FrameRecord], tolerance: float) -> GateResult:
    """Compare means, because a median would hide an upload or a compilation that happens in few frames."""
    grown, compared = [], []
    for key, name in _GATED_COUNTS.items():
        if all(any(key in frame.counts for frame in run) for run in (before, after)):
            old, new = (sum(frame.counts.get(key, 0) for frame in run) / len(run) for run in (before, after))
            compared.append(name)
            if new > old * (1 + tolerance) * (1 + 1e-12):
                grown.append(f"{name} per frame went from {_mean_count(old)} to {_mean_count(new)}{_share(old, new)}")
    if grown:
        return GateResult("counts", FAILED, "; ".join(grown))
    if not compared:
        return GateResult("counts", INCONCLUSIVE, "the two profiles have no count in common")
    return GateResult("counts", PASSED, f"compared {', '.join(compared)}")


def _judge_time(gate: str, before: Sequence[FrameRecord], after: Sequence[FrameRecord], tolerance: float) -> GateResult:
    """Fail only if the run at its best is slower than the baseline as measured. Pass only in the reverse case."""
    percent, noise_of = (50, median_noise) if gate == "median" else (95, _p95_noise)
    old_times, new_times = ([frame.frame_ms for frame in run] for run in (before, after))
    old_best, new_best = _undelayed(before, gate), _undelayed(after, gate)
    # A faster machine earns no penalty, because it may not speed up a frame that waits for the GPU.
    slowness = max(_reference_ratio(before, after, 50, percent), 1)
    new_best /= slowness
    old, new, old_least, new_least = (
        float(np.percentile(times, percent)) for times in (old_times, new_times, old_best, new_best)
    )
    change, allowed, noise = describe_change(old, new), tolerance * old, noise_of(old_times, new_best.tolist())
    if new_least - old > max(allowed, noise):
        return GateResult(gate, FAILED, change)
    if new - old_least <= tolerance * old_least:
        return GateResult(gate, PASSED, change)
    # Queueing uses no CPU time, so a large growth in that shows a slowdown however busy the machine is.
    old_cpu, new_cpu = _cpu_per_frame(before), _cpu_per_frame(after)
    if gate == "median" and new - old > allowed and 0 < old_cpu * (1 + tolerance) * _CONTENTION < new_cpu / slowness:
        return GateResult(gate, FAILED, f"{change}, and CPU time from {describe_change(old_cpu, new_cpu)}")
    if gate == "median" and new - old > allowed and (growth := _growth_of_fastest(before, after)) > allowed:
        return GateResult(gate, FAILED, f"{change}, and even the fastest frames take {growth:.3f} ms longer")
    if new - old <= allowed:
        doubt = "the machine was busy when the baseline was saved, which may hide a slowdown"
    elif math.isinf(noise):
        doubt = "one frame is too few to tell a slowdown from noise"
    elif new_least - old <= allowed or new - old > noise_of(old_times, new_times):
        doubt = f"a busy or slower machine may explain {min(new - new_least, new - old):.3f} ms of that"
    else:
        doubt = f"that is within the noise of {noise_of(old_times, new_times):.3f} ms"
    return GateResult(gate, INCONCLUSIVE, f"{change}, but {doubt}")


def _growth_of_fastest(before: Sequence[FrameRecord], after: Sequence[FrameRecord]) -> float:
    """Return how much longer the fastest frames take, or 0 if chance may explain it or the runs are too short.

    Other guests of a virtual machine slow it in bursts that its clocks do not show, and that move the median from run
    to run. They only ever add time, so a cost in every frame is clearest in the fastest ones.
    """
    if min(len(_references(run)) for run in (before, after)) < _FEWEST_BLOCKS:
        return 0.0
    old_times = [frame.frame_ms for frame in before]
    new_times = _undelayed(after, "median") / max(_reference_ratio(before, after, _FASTEST, _FASTEST), 1)
    old, old_upper = np.percentile(old_times, (_FASTEST, _FASTEST + _rank_error(_FASTEST, len(before))))
    new_lower, new = np.percentile(new_times, (max(_FASTEST - _rank_error(_FASTEST, len(after)), 0), _FASTEST))
    return float(new - old) if new_lower > old_upper else 0.0


def _blocks(frames: Sequence[FrameRecord]) -> Iterator[tuple[slice, dict[str, float]]]:
    start = 0
    for end, frame in enumerate(frames, 1):
        if frame.machine:
            yield slice(start, end), frame.machine
            start = end


def _cpu_per_frame(frames: Sequence[FrameRecord]) -> float:
    """Return the CPU time of all threads in a typical frame, or 0 if unknown. The first block may hold warm-up."""
    times = [machine.get("process_ms", 0) / len(frames[block]) for block, machine in _blocks(frames)][1:]
    return float(np.median(times)) if len(times) >= _FEWEST_BLOCKS else 0.0


def _undelayed(frames: Sequence[FrameRecord], gate: str) -> Array:
    """Return the frame times without the most that other processes can have added to them."""
    times = np.array([frame.frame_ms for frame in frames], float)
    for block, machine in _blocks(frames):
        if (delay := machine.get("delay_ms", 0)) and (total := times[block].sum()):
            if gate == "median":
                # The delay may have fallen on all frames alike, or on each by its length.
                share = min(delay / max(machine.get("block_ms", 0), total), 1)
                times[block] = np.maximum(times[block] - share * np.maximum(times[block], times[block].mean()), 0)
            else:
                times[block] = _without_peaks(times[block], delay)
    return times


def _without_peaks(times: Array, delay: float) -> Array:
    """Take `delay` from the slowest frames, by lowering them to a common level."""
    levels = (np.sort(times)[::-1].cumsum() - delay) / np.arange(1, len(times) + 1)
    lowered: Array = np.minimum(times, max(levels.max(), 0))
    return lowered


def _references(frames: Sequence[FrameRecord]) -> list[float]:
    return [ms for _, machine in _blocks(frames) if (ms := machine.get("reference_ms"))]


def _reference_ratio(
    before: Sequence[FrameRecord], after: Sequence[FrameRecord], old_percent: int, new_percent: int
) -> float:
    """Return how many times longer the reference workload took than in the baseline, or 1 if either lacks it."""
    old, new = _references(before), _references(after)
    return float(np.percentile(new, new_percent) / np.percentile(old, old_percent)) if old and new else 1.0


def median_noise(before: Sequence[float], after: Sequence[float]) -> float:
    """Return the largest growth of the median that chance would explain."""
    margin = math.hypot(_margin_of_error(before), _margin_of_error(after))
    # Runs differ in ways that a single run cannot show, so their interquartile ranges must also be disjoint.
    old, old_upper = np.percentile(before, (50, 75)).tolist()
    new_lower, new = np.percentile(after, (25, 50)).tolist()
    return float(max(margin, old_upper - old + new - new_lower))


def _margin_of_error(times: Sequence[float]) -> float:
    """Return the median's margin of error. Neighbouring frames are correlated, so it uses blocks of frames."""
    if (count := min(len(times), max(_T))) < min(_T):
        return math.inf
    medians = [np.median(block) for block in np.array_split(np.array(times), count)]
    return _T[count] * float(np.std(medians, ddof=1)) / math.sqrt(count)


def _rank_error(percent: int, count: int) -> float:
    """Return by how many percentage points a percentile of `count` times may be off. The error is binomial."""
    return _Z * math.sqrt(percent * (100 - percent) / count)


def _p95_noise(before: Sequence[float], after: Sequence[float]) -> float:
    """Return the growth at which the two percentiles' confidence intervals part."""
    if min(len(before), len(after)) < min(_T):
        return math.inf
    up, down = (_rank_error(95, len(times)) for times in (before, after))
    lower, upper, old, old_upper = np.percentile(before, (25, 75, 95, min(95 + up, 100))).tolist()
    # The tail of a short baseline reaches beyond its worst frame.
    old_upper += (upper - lower) * 30 / len(before)
    new_lower, new = np.percentile(after, (95 - down, 95)).tolist()
    return float(old_upper - old + new - new_lower)
