"""The hooks through which a profiler watches frames. They do nothing while `listener` is None."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, Protocol


class TimingSpan(NamedTuple):
    """A span of the device's time. `technique` is empty for clears, copies and the like."""

    pass_name: str
    technique: str
    ms: float


MISSING_SPAN = TimingSpan("", "", float("nan"))
"""Stands for all the spans of a submission whose timestamps were not written."""


class Listener(Protocol):
    """The arguments of type `Any` are defined in the layers above this one."""

    def begin_frame(self, gpu: Any, scene: Any, size: tuple[int, int], samples: int, in_window: bool) -> None: ...

    def enter_stage(self, name: str) -> str:
        """Charge this thread's time to `name` from now on, and return the stage that it was charged to."""

    def submitted(self, commands: Any) -> list[TimingSpan] | None:
        """Return the list that is to receive the submission's spans once it has finished."""

    def end_frame(self, stats: Any) -> None: ...


listener: Listener | None = None

_NO_SCOPE = nullcontext()


class _Stage:
    def __init__(self, profiler: Listener, name: str) -> None:
        self._profiler, self._name = profiler, name

    def __enter__(self) -> None:
        self._outer = self._profiler.enter_stage(self._name)

    def __exit__(self, *exception: object) -> None:
        self._profiler.enter_stage(self._outer)


def stage(name: str) -> AbstractContextManager[None]:
    """Charge the host's time in a `with` block to the stage `name`."""
    return _NO_SCOPE if listener is None else _Stage(listener, name)


def begin_frame(gpu: Any, scene: Any, size: tuple[int, int], samples: int, in_window: bool) -> None:
    if listener is not None:
        listener.begin_frame(gpu, scene, size, samples, in_window)


def end_frame(stats: Any) -> None:
    if listener is not None:
        listener.end_frame(stats)
