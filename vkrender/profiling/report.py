"""The result of profiling. The formatters are imported on first use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from vkrender.common import checks, files
from vkrender.common.files import PathLike
from vkrender.common.terminal import plain
from vkrender.profiling import hitches, samples
from vkrender.profiling.samples import FrameRecord, Hitch, Setup, Spread

if TYPE_CHECKING:
    from vkrender.profiling.baseline import Comparison

DEFAULT_TOLERANCE = 0.1
DEFAULT_GATE = ("median",)


@dataclass(frozen=True, repr=False)
class Profile:
    """The `frames` that a `Profiler` measured. Print it to see a table. All times are in milliseconds.

    `warm_up` holds the frames drawn before those, and `setup` describes the subject and the device.
    """

    setup: Setup
    frames: list[FrameRecord]
    warm_up: list[FrameRecord]
    heaviest_nodes: list[tuple[str, int]]
    """The name and triangle count of the nodes with the most triangles."""
    advice: list[str] = field(default_factory=list)
    """Sentences about plain waste, such as a mesh that is uploaded in every frame."""

    def __post_init__(self) -> None:
        for number, record in enumerate([*self.warm_up, *self.frames]):
            if record.number < 0:
                record.number = number

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"advice": []} | state)  # Older pickles lack advice and frame numbers.
        self.__post_init__()

    @property
    def hitches(self) -> list[Hitch]:
        """The measured frames that took far longer than the median, the worst first.

        Each has its `index` in `frames`, the app's own `frame` number, its `ms`, and its `causes`.
        """
        return hitches.find(self.frames)

    @property
    def limit(self) -> str:
        """What limits the frame rate: "CPU", "GPU" or "display"."""
        return samples.limit(self.frames)

    @property
    def summary(self) -> dict[str, dict[str, dict[str, float]]]:
        """Percentiles, as in `summary["passes"]["opaque"]["p95"]`.

        The groups are totals, stages, passes, techniques and counts, and zones and renders if there are any.
        """
        groups = {name: samples.parts(self.frames, name) for name in (*samples.GROUPS, "counts")}
        groups |= {name: series for name in samples.OWN_GROUPS if (series := samples.parts(self.frames, name))}
        return {
            group: {name: Spread.of(values)._asdict() for name, values in series.items()}
            for group, series in {"totals": samples.totals(self.frames), **groups}.items()
        }

    def compare(
        self, baseline: Profile, tolerance: float = DEFAULT_TOLERANCE, gate: str | Iterable[str] = DEFAULT_GATE
    ) -> Comparison:
        """Compare with `baseline` by each `gate`: the "median" or "p95" frame time, or the "counts".

        The result's `is_slower` is True if any has grown by more than both the fraction `tolerance` and the noise.
        """
        from vkrender.profiling.baseline import compare

        checks.instance_of(Profile)(baseline, "baseline")
        return compare(self, baseline, checks.non_negative(tolerance, "tolerance"), gate)

    @staticmethod
    def load(path: PathLike) -> Profile:
        """Read what `save_json` wrote, in this release or an earlier one."""
        from vkrender.profiling import json_format

        return Profile(*json_format.read(path))

    def save_json(self, path: PathLike) -> None:
        """Write every frame's figures, and the summary."""
        from vkrender.profiling import json_format

        _write_json(path, json_format.document(self))

    def save_trace(self, path: PathLike) -> None:
        """Write a timeline in Chrome's trace format, which Perfetto opens."""
        from vkrender.profiling import trace

        _write_json(path, trace.document(self))

    def save_html(
        self,
        path: PathLike,
        baseline: Profile | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        gate: str | Iterable[str] = DEFAULT_GATE,
    ) -> None:
        """Write one page to explore, which loads nothing. It shows any `baseline` too, judged as by `compare`."""
        from vkrender.profiling import html_report

        comparison = None if baseline is None else self.compare(baseline, tolerance, gate)
        _write(path, html_report.text(self, baseline, comparison))

    def __str__(self) -> str:
        from vkrender.profiling import table

        return "\n".join(table.lines(self))

    def __repr__(self) -> str:
        return f"<Profile of {len(self.frames)} frames on {plain(self.setup.device)}>"


def _write_json(path: PathLike, document: dict[str, Any]) -> None:
    import json

    _write(path, json.dumps(document, allow_nan=False) + "\n")


def _write(path: PathLike, text: str) -> None:
    files.write_bytes(path, text.encode(errors="backslashreplace"))  # A file name may not be valid Unicode.
