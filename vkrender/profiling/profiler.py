"""Measures whatever frames are drawn inside a `with` block."""

from vkrender.common import checks
from vkrender.gpu import instrumentation
from vkrender.profiling import analysis
from vkrender.profiling.recorder import Recorder
from vkrender.profiling.report import Profile

DEFAULT_WARM_UP = 5


class Profiler:
    """In a `with` block it measures each frame of every `Renderer`, `Window` and `App`. Then read `report`.

    The first `warm_up` frames, which upload the scene and compile shaders, are kept apart. `name` heads the report.
    """

    __slots__ = ("_name", "_recorder", "_report", "_warm_up")

    def __init__(self, name: str = "", *, warm_up: int = DEFAULT_WARM_UP) -> None:
        self._name: str = checks.instance_of(str)(name, "name")
        self._warm_up = checks.integer(0)(warm_up, "warm_up")
        self._recorder: Recorder | None = None
        self._report: Profile | None = None

    def __enter__(self) -> Profiler:
        if instrumentation.listener is not None:
            raise ValueError("a profiler is running already, and only one can run at a time")
        instrumentation.listener = self._recorder = Recorder(self._name)
        self._recorder.start()
        self._report = None
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        recorder, self._recorder, instrumentation.listener = self._recorder, None, None
        if recorder is None or not (frames := recorder.stop()):
            return
        if kind is None:  # After a failure the device may never finish.
            recorder.finish()
        self._report = analysis.report(recorder, frames, self._warm_up)

    @property
    def report(self) -> Profile:
        """What was measured. If the block drew no more than `warm_up` frames, the last of them is the one measured."""
        if self._recorder is not None:
            raise ValueError("the report is ready once the profiler's with block has ended")
        if self._report is None:
            raise ValueError("no frame was drawn in the profiler's with block")
        return self._report
