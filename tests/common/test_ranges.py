import numpy as np
import pytest

from vkrender.common.ranges import Ranges


@pytest.mark.parametrize("seed", range(5))
def test_ranges_are_aligned_never_overlap_and_all_come_back(seed):
    rng, ranges, held, taken = np.random.default_rng(seed), Ranges(), [], np.zeros(100_000, bool)
    for _ in range(1000):
        if held and rng.random() < 0.45:
            start, size = held.pop(rng.integers(len(held)))
            ranges.give_back(start, size)
            taken[start : start + size] = False
        else:
            size, alignment = int(rng.integers(1, 100)), 1 << int(rng.integers(0, 7))
            held.append((start := ranges.take(size, alignment), size))
            assert start % alignment == 0
            assert not taken[start : start + size].any()
            taken[start : start + size] = True
    for start, size in held:
        ranges.give_back(start, size)
    assert ranges.end == 0


def test_gaps_that_are_too_small_are_not_tried(monkeypatch):
    ranges, tries = Ranges(), []
    for start in [ranges.take(3) for _ in range(2000)][::2]:
        ranges.give_back(start, 3)
    monkeypatch.setattr("vkrender.common.ranges.round_up", lambda value, multiple: tries.append(value) or value)
    assert ranges.take(4) == 6000
    assert len(tries) == 1
    assert ranges.take(3) == 0
