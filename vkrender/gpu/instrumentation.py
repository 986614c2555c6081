"""The hooks through which a profiler watches frames. They do nothing while `listener` is None."""

from collections.abc import Sequence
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
    """The arguments of type `Any` are defined in the layers above this one.

    A method that takes `started`, a reading of `time.perf_counter`, is called as soon as that work is done.
    """

    def begin_frame(self, gpu: Any, scene: Any, size: tuple[int, int], samples: int, in_window: bool) -> None: ...

    def enter_stage(self, name: str) -> str:
        """Charge this thread's time to `name` from now on, and return the stage that it was charged to."""

    def submitted(self, commands: Any) -> list[TimingSpan] | None:
        """Return the list that is to receive the submission's spans once it has finished."""

    def end_frame(self, stats: Any) -> None: ...

    def begin_app_frame(self) -> None:
        """Make one frame of all that this thread renders until `end_app_frame`."""

    def app_draws(self) -> None:
        """The next render is the app's own image."""

    def end_app_frame(self) -> None: ...

    def enter_zone(self, name: str) -> None: ...

    def exit_zone(self, name: str) -> None: ...

    def linked(self, started: float) -> None:
        """Shaders were edited for a pipeline that is about to be compiled."""

    def compiled(self, started: float, program: Any, pipelines: Any) -> None:
        """The newest of `pipelines` was compiled from `program`."""

    def compiled_for(self, gpu_scene: Any) -> None:
        """This is the scene that needed the frame's new pipelines."""

    def uploaded(self, started: float, subjects: Sequence[Any], size: int) -> None:
        """Meshes or textures, of `size` bytes in all, were prepared for the device."""

    def staged(self, started: float, table: str) -> None:
        """A table's new rows were copied to staging memory."""

    def drew_shadow_map(self, started: float, graph: Any, light: int, is_new: bool, has_new_camera: bool) -> None: ...

    def drew_many(self, views: Any) -> None:
        """These visible sets took so many draw calls that the report may have advice."""


listener: Listener | None = None

loops: dict[int, int] = {}
"""The thread of each open window and running app, by its `id`. There, an offscreen render is a part of a frame."""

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
