"""What the recorder writes down while frames are drawn. Times are milliseconds on the host's clock."""

import threading
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from vkrender.gpu.instrumentation import TimingSpan
from vkrender.profiling.samples import Setup


def now() -> float:
    return 1000 * time.perf_counter()


@dataclass(slots=True, eq=False)
class Work:
    """A span that the renderer can account for. Work with no `name` is shared out among the rest of its kind."""

    kind: str
    start: float
    end: float
    name: str = ""
    """What it was for. The same name in two frames stands for the same work."""
    detail: str = ""
    weight: float = 1.0
    """The bytes of an upload, or a pipeline's share of the time that a software driver takes to compile."""
    subject: Any = None
    """What is still to be named. It is dropped at the end of the render, so as not to keep it alive."""


class Zone(NamedTuple):
    start: float
    end: float
    name: str
    outer: tuple[str, ...]
    """The zones that were open when it began."""


class Collection(NamedTuple):
    start: float
    end: float
    generation: int
    freed: int


@dataclass(slots=True, eq=False)
class RenderLog:
    """One call that draws. Each of `stages` lasts until the next begins, and the last marks the end."""

    setup: Setup
    context: int
    is_software: bool
    is_main: bool
    """Whether it draws the image of a window or an app."""
    stages: list[tuple[str, float]]
    submissions: list[tuple[float, list[TimingSpan]]] = field(default_factory=list)
    work: list[Work] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)

    @property
    def start(self) -> float:
        return self.stages[0][1]

    @property
    def end(self) -> float:
        return self.stages[-1][1]


class ThreadLog:
    def __init__(self) -> None:
        self.name = threading.current_thread().name
        self.zones: list[Zone] = []
        self.open_zones: list[tuple[float, str, tuple[str, ...]]] = []
        self.parts: list[RenderLog] = []
        """The renders of the frame that has not ended yet."""
        self.frame_start: float | None = None
        self.most_parts = 0
        """The most renders in any frame of a window or an app."""


class FrameLog(NamedTuple):
    start: float
    end: float
    renders: list[RenderLog]
    thread: ThreadLog

    @property
    def main(self) -> RenderLog:
        return next((render for render in reversed(self.renders) if render.is_main), self.renders[-1])
