"""Compares a profile with a baseline, and distinguishes a slowdown from noise."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vkrender.common.terminal import plain
from vkrender.profiling import samples
from vkrender.profiling.samples import ProfileData

# Student's t at 99%, one-sided, by the number of blocks that the frames are cut into.
_T = {2: 31.82, 3: 6.965, 4: 4.541, 5: 3.747, 6: 3.365, 7: 3.143, 8: 2.998}


class Change(NamedTuple):
    """Two medians, and the largest difference that chance would explain."""

    before: float
    after: float
    noise: float

    @classmethod
    def of(cls, before: Sequence[float], after: Sequence[float]) -> Change:
        margin = math.hypot(_margin_of_error(before), _margin_of_error(after))
        # Runs differ in ways that a single run cannot show, so their interquartile ranges must also be disjoint.
        old, old_upper = np.percentile(before, (50, 75)).tolist()
        new_lower, new = np.percentile(after, (25, 50)).tolist()
        return cls(old, new, max(margin, old_upper - old + new - new_lower))

    def __str__(self) -> str:
        share = f" ({self.after / self.before - 1:+.1%})" if self.before else ""
        return f"{self.before:.3f} ms to {self.after:.3f} ms{share}"


def _margin_of_error(times: Sequence[float]) -> float:
    """Return the median's margin of error. Neighbouring frames are correlated, so it uses blocks of frames."""
    if (count := min(len(times), max(_T))) < min(_T):
        return math.inf
    medians = [np.median(block) for block in np.array_split(np.array(times), count)]
    return _T[count] * float(np.std(medians, ddof=1)) / math.sqrt(count)


@dataclass(frozen=True)
class Comparison:
    """The result of `Profile.compare`. In `changes`, "frame" decides the verdict, and "CPU" and "GPU" explain it."""

    changes: dict[str, Change]
    tolerance: float
    """The fraction by which the frame time may grow: 0.1 is 10%."""
    differences: list[str]
    """A sentence for each difference between the setups of the two runs, such as their device or size."""

    @property
    def is_slower(self) -> bool:
        """True if the median frame time has grown by more than both the fraction `tolerance` and the noise."""
        before, after, noise = self.changes["frame"]
        return after - before > max(self.tolerance * before, noise)

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        before, after, noise = self.changes["frame"]
        tolerance = f"the tolerance of {100 * self.tolerance:g}%"
        if self.is_slower:
            return f"slower than the baseline, beyond {tolerance} and the noise of {noise:.3f} ms"
        if after - before <= self.tolerance * before:
            return f"no slowdown beyond {tolerance}"
        if math.isinf(noise):
            return "one frame is too few to tell a slowdown from noise"
        return f"no slowdown beyond the noise of {noise:.3f} ms"

    def __str__(self) -> str:
        rows = [f"  {name:7}{change}" for name, change in self.changes.items()]
        return "\n".join([f"Baseline: {self.verdict}", *rows, *self.differences])


def compare(profile: ProfileData, baseline: ProfileData, tolerance: float) -> Comparison:
    before, after = samples.totals(baseline.frames), samples.totals(profile.frames)
    old, new = baseline.setup.facts, profile.setup.facts
    changed = [key for key in new if old[key] != new[key]]
    return Comparison(
        {name: Change.of(before[name], after[name]) for name in after if name in before},
        tolerance,
        [plain(f"The baseline differs in its {key}: {old[key]} then, {new[key]} now.") for key in changed],
    )
