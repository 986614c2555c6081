"""Compares a profile with a baseline. `gates` distinguishes a slowdown from noise."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vkrender.common.terminal import plain
from vkrender.profiling import gates, samples
from vkrender.profiling.gates import FAILED, INCONCLUSIVE, PASSED, GateResult
from vkrender.profiling.samples import ProfileData


class Change(NamedTuple):
    """Two medians, and the largest difference that chance would explain."""

    before: float
    after: float
    noise: float

    @classmethod
    def of(cls, before: Sequence[float], after: Sequence[float]) -> Change:
        return cls(float(np.median(before)), float(np.median(after)), gates.median_noise(before, after))

    def __str__(self) -> str:
        return gates.describe_change(self.before, self.after)


@dataclass(frozen=True)
class Comparison:
    """The result of `Profile.compare`. `gates` decide the verdict. `changes` has the medians of frame, CPU and GPU."""

    changes: dict[str, Change]
    tolerance: float
    """The fraction by which a gated figure may grow: 0.1 is 10%."""
    differences: list[str]
    """A sentence for each difference between the setups of the two runs, such as their device or size."""
    gates: tuple[GateResult, ...] = ()
    """For each `gate`, its `outcome` ("passed", "failed" or "inconclusive") and the `reason`."""

    @property
    def is_slower(self) -> bool:
        """True if any gate has failed: its figure grew by more than `tolerance`, and noise does not explain that."""
        return FAILED in self._outcomes

    @property
    def is_inconclusive(self) -> bool:
        """True if no gate has failed, but noise or a busy machine kept one from passing."""
        return INCONCLUSIVE in self._outcomes and not self.is_slower

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        tolerance = f"the tolerance of {100 * self.tolerance:g}%"
        if self.is_slower:
            return f"slower than the baseline, beyond {tolerance}"
        if self.is_inconclusive:
            return "inconclusive, which is not a failure. Measure more frames, or use a quieter machine"
        return f"no slowdown beyond {tolerance}"

    @property
    def _outcomes(self) -> list[str]:
        if self.gates:
            return [result.outcome for result in self.gates]
        before, after, noise = self.changes["frame"]  # The first release's pickles have no gates.
        return [FAILED if after - before > max(self.tolerance * before, noise) else PASSED]

    def __str__(self) -> str:
        rows = [f"  {name:7}{change}" for name, change in self.changes.items()]
        results = [f"Gate {result}" for result in self.gates]
        return "\n".join([f"Baseline: {self.verdict}", *rows, *results, *self.differences])


def compare(profile: ProfileData, baseline: ProfileData, tolerance: float, gate: str | Iterable[str]) -> Comparison:
    before, after = samples.totals(baseline.frames), samples.totals(profile.frames)
    old, new = baseline.setup.facts, profile.setup.facts
    changed = [key for key in new if old[key] != new[key]]
    return Comparison(
        {name: Change.of(before[name], after[name]) for name in after if name in before},
        tolerance,
        [plain(f"The baseline differs in its {key}: {old[key]} then, {new[key]} now.") for key in changed],
        tuple(gates.judge(name, baseline.frames, profile.frames, tolerance) for name in gates.checked_names(gate)),
    )
