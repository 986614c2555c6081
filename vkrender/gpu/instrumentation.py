"""Where a profiler listens. Each mark tests `listener`, and does no more while that is None."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from vkrender.gpu.commands import Commands
    from vkrender.gpu.device import Device


class Lap(NamedTuple):
    """A stretch of the device's time. `technique` is empty for clears, copies and the like."""

    pass_name: str
    technique: str
    ms: float


MISSING_LAP = Lap("", "", float("nan"))
"""Stands for all the laps of a submission whose timestamps were not written."""


class Listener(Protocol):
    def begin_frame(self, device: Device, scene: Any, size: tuple[int, int], samples: int, in_window: bool) -> None: ...

    def stage(self, name: str) -> str:
        """From now on this thread's time goes to `name`. Gives the stage that it went to before."""

    def submitted(self, commands: Commands) -> list[Lap] | None:
        """The list that is to receive the submission's laps, once it has finished."""

    def end_frame(self, stats: Any) -> None: ...


listener: Listener | None = None
