"""Finds the frames that took far longer than the median."""

from collections.abc import Sequence
from statistics import median_low

from vkrender.profiling.samples import Cause, FrameRecord, Hitch, parts

# A frame that misses one refresh of the display takes twice as long, give or take some jitter.
_FACTOR, _LEAST_EXTRA_MS = 1.8, 3.0
_LEAST_SHARE = 0.05
_KIND_OF_STAGE = {"app": "app", "wait": "gpu", "present": "display"}


def find(frames: Sequence[FrameRecord]) -> list[Hitch]:
    median = median_low(frame.frame_ms for frame in frames)
    usual = {name: median_low(values) for name, values in parts(frames, "stages").items()}
    found = []
    for index, frame in enumerate(frames):
        if frame.frame_ms >= max(_FACTOR * median, median + _LEAST_EXTRA_MS):
            first, least = frame.causes[:1] or _slowest_stage(frame, usual), _LEAST_SHARE * (frame.frame_ms - median)
            causes = first + [cause for cause in frame.causes[1:] if cause.ms >= least]
            found.append(Hitch(index, frame.number, frame.frame_ms, causes))
    return sorted(found, key=lambda hitch: -hitch.ms)


def _slowest_stage(frame: FrameRecord, usual: dict[str, float]) -> list[Cause]:
    """An older profile holds no causes, but its stages still show where the time went."""
    extra = sorted((ms - usual[name], name) for name, ms in frame.stages.items())
    return [
        Cause(_KIND_OF_STAGE.get(name, "cpu"), ms, f"The stage {name} took {frame.stages[name]:,.1f} ms.")
        for ms, name in extra[-1:]
        if ms > 0
    ]
