"""Allocates ranges of a linear space, such as device memory, a buffer or a table."""

import bisect

_TIGHT_TRIES = 8


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple


class Ranges:
    """A best-fit allocator that merges neighbouring gaps. No call visits every gap."""

    def __init__(self) -> None:
        self.end = 0
        """Everything from here on is free."""
        self._gaps: list[tuple[int, int]] = []
        """The size and start of each gap, in order."""
        self._end_of: dict[int, int] = {}
        self._start_of: dict[int, int] = {}

    def take(self, size: int, alignment: int = 1) -> int:
        """Return the start of a free range. `end` grows if no gap fits."""
        if size == 0:
            return 0
        # A tight gap fits only if it starts in the right place, but one with room for any padding always does.
        tight, roomy = (bisect.bisect(self._gaps, (least,)) for least in (size, size + alignment - 1))
        for length, low in self._gaps[tight : tight + _TIGHT_TRIES] + self._gaps[roomy : roomy + 1]:
            if (start := round_up(low, alignment)) + size <= low + length:
                self._remove(low, low + length)
                self._add(low, start)
                self._add(start + size, low + length)
                return start
        start = round_up(self.end, alignment)
        self._add(self.end, start)
        self.end = start + size
        return start

    def give_back(self, start: int, size: int) -> None:
        if size == 0:
            return
        low, high = self._start_of.get(start, start), self._end_of.get(start + size, start + size)
        self._remove(low, start)
        self._remove(start + size, high)
        if high == self.end:
            self.end = low
        else:
            self._add(low, high)

    def _add(self, low: int, high: int) -> None:
        if low < high:
            bisect.insort(self._gaps, (high - low, low))
            self._end_of[low], self._start_of[high] = high, low

    def _remove(self, low: int, high: int) -> None:
        if low < high:
            del self._gaps[bisect.bisect_left(self._gaps, (high - low, low))], self._end_of[low], self._start_of[high]
