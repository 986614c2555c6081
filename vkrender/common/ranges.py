"""Allocates ranges of a linear space, such as device memory, a buffer or a table."""

from __future__ import annotations

import bisect


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple


class Ranges:
    """A first-fit allocator that merges neighbouring gaps."""

    def __init__(self) -> None:
        self.end = 0
        """Everything from here on is free."""
        self._gaps: list[tuple[int, int]] = []

    def take(self, size: int, alignment: int = 1) -> int:
        """Return the start of a free range. `end` grows if no gap fits."""
        if size == 0:
            return 0
        for index, (low, high) in enumerate(self._gaps):
            start = round_up(low, alignment)
            if start + size <= high:
                self._gaps[index : index + 1] = [gap for gap in ((low, start), (start + size, high)) if gap[0] < gap[1]]
                return start
        start = round_up(self.end, alignment)
        if start > self.end:
            self._gaps.append((self.end, start))
        self.end = start + size
        return start

    def give_back(self, start: int, size: int) -> None:
        if size == 0:
            return
        low, high = start, start + size
        index = bisect.bisect(self._gaps, (low, high))
        if index < len(self._gaps) and self._gaps[index][0] == high:
            high = self._gaps.pop(index)[1]
        if index > 0 and self._gaps[index - 1][1] == low:
            index -= 1
            low = self._gaps.pop(index)[0]
        if high == self.end:
            self.end = low
        else:
            self._gaps.insert(index, (low, high))
