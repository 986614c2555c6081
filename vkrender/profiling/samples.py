"""The records that make up a profile, and the statistics computed from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

STAGES = ("app", "sync", "cull", "batch", "record", "wait", "read-back", "present")
COUNTS = {
    "draw_calls": "draw calls",
    "triangles": "triangles",
    "nodes_drawn": "nodes drawn",
    "nodes_culled": "nodes culled",
    "uploaded_bytes": "bytes uploaded",
    "pipelines_compiled": "pipelines compiled",
    "gpu_memory_bytes": "bytes of GPU memory",
}
GROUPS = {"stages": "CPU, by stage", "passes": "GPU, by pass", "techniques": "GPU, by technique"}
OWN_GROUPS = {"zones": "Zones", "renders": "Offscreen renders"}
"""These are in the summary only if the program has some."""

_IDLE_STAGES = ("wait", "present")


class Event(NamedTuple):
    """A bar of the trace. `track` is a key of `GROUPS` or `OWN_GROUPS`, "causes", or the title of a thread's zones."""

    track: str
    name: str
    start_ms: float
    ms: float


@dataclass(frozen=True)
class Cause:
    """Something that took `ms` longer than it does in the median frame. Its `str` is a sentence.

    `kind` is "pipeline", "upload", "shadows", "gc", "zone", "app", "cpu", "gpu", "display" or "profiler".
    """

    kind: str
    ms: float
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass
class FrameRecord:
    """One frame, in milliseconds. Its `stages` add up to `frame_ms`. With no timestamps it has no `passes`."""

    start_ms: float
    frame_ms: float
    stages: dict[str, float]
    passes: dict[str, float]
    techniques: dict[str, float]
    counts: dict[str, int]
    events: list[Event] = field(default_factory=list, compare=False, repr=False)
    number: int = -1
    """The frame's place in the run, from 0, with warm-up counted. A `Profile` fills it in."""
    causes: list[Cause] = field(default_factory=list)
    """What took longer than in the median frame, the largest first."""
    zones: dict[str, float] = field(default_factory=dict)
    """The time in each `vr.zone`, including the zones inside it."""
    renders: dict[str, float] = field(default_factory=dict)
    """The time of each offscreen render that is a part of this frame."""
    machine: dict[str, float] | None = None
    """On the last frame of each block: `block_ms`, its CPU time `process_ms`, the `reference_ms` of a fixed workload
    and, on Linux, `delay_ms`, which is the most that other processes can have held the block up."""

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"causes": [], "zones": {}, "renders": {}} | state)  # Older pickles lack these.

    @property
    def cpu_ms(self) -> float:
        """The CPU's time, excluding waits."""
        return sum(ms for name, ms in self.stages.items() if name not in _IDLE_STAGES)

    @property
    def gpu_ms(self) -> float:
        return sum(self.passes.values())


@dataclass(frozen=True)
class Hitch:
    """A frame that took far longer than the median, with its `causes`, the largest first.

    `index` is its place in `Profile.frames`. `frame` is the app's own number for it: from 0, with warm-up counted.
    """

    index: int
    frame: int
    ms: float
    causes: list[Cause]

    def __str__(self) -> str:
        return " ".join([f"Frame {self.frame} took {self.ms:,.1f} ms.", *map(str, self.causes)])


@dataclass(frozen=True)
class Setup:
    """What was drawn, and on which device."""

    subject: str
    device: str
    driver: str
    size: tuple[int, int]
    samples: int
    in_window: bool

    @property
    def facts(self) -> dict[str, str]:
        return {
            "subject": self.subject,
            "device": self.device,
            "driver": self.driver,
            "size": "{}×{}".format(*self.size),
            "samples": str(self.samples),
            "target": "in a window" if self.in_window else "offscreen",
        }


class ProfileData(Protocol):
    """What the formatters read from a `Profile`. They cannot import that class, because it imports them."""

    @property
    def setup(self) -> Setup: ...

    @property
    def frames(self) -> list[FrameRecord]: ...

    @property
    def warm_up(self) -> list[FrameRecord]: ...

    @property
    def heaviest_nodes(self) -> list[tuple[str, int]]: ...

    @property
    def advice(self) -> list[str]: ...

    @property
    def hitches(self) -> list[Hitch]: ...

    @property
    def limit(self) -> str: ...

    @property
    def summary(self) -> dict[str, dict[str, dict[str, float]]]: ...


class Spread(NamedTuple):
    p50: float
    p95: float
    p99: float
    worst: float

    @classmethod
    def of(cls, values: Sequence[float]) -> Spread:
        return cls(*np.percentile(values, (50, 95, 99, 100)).tolist())


def totals(frames: Sequence[FrameRecord]) -> dict[str, list[float]]:
    """Return each frame's total time, its CPU time and, if it has timestamps, its GPU time."""
    series = {"frame": [frame.frame_ms for frame in frames], "CPU": [frame.cpu_ms for frame in frames]}
    if timed := [frame.gpu_ms for frame in frames if frame.passes]:
        series["GPU"] = timed
    return series


def parts(frames: Sequence[FrameRecord], group: str) -> dict[str, list[float]]:
    """Return each frame's value for each name in a group, with 0 where a frame lacks the name.

    The GPU's groups omit the frames that have no timestamps.
    """
    is_gpu = group in ("passes", "techniques")
    tables: list[dict[str, float]] = [getattr(frame, group) for frame in frames if frame.passes or not is_gpu]
    names = dict.fromkeys(name for table in tables for name in table)
    return {name: [table.get(name, 0) for table in tables] for name in names}


def limit(frames: Sequence[FrameRecord]) -> str:
    """Return the busier of "CPU" and "GPU", or "display" if both are mostly idle while the frame is presented."""
    series, stages = totals(frames), parts(frames, "stages")
    frame, cpu, gpu, present = (
        float(np.median(values))
        for values in (
            series["frame"],
            series["CPU"],
            series.get("GPU") or stages.get("wait", [0]),
            stages.get("present", [0]),
        )
    )
    if max(cpu, gpu) < frame / 2 < present:
        return "display"
    return "GPU" if gpu > cpu else "CPU"
