"""Reads query results, and asks the device whether a pass drew anything."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from vkrender.gpu.api import Handle, vk

if TYPE_CHECKING:
    from vkrender.gpu.commands import Commands
    from vkrender.gpu.device import Device

_QUERIES_IN_A_POOL = 64


def read_queries(device: Handle, pool: Handle, first: int, count: int) -> list[int] | None:
    """Return the results of a submission that has finished, or None if any is missing.

    This never asks the driver to wait. A query that is not written by now never will be.
    """
    values = vk.ffi.new("uint64_t[]", count)
    result = vk.GetQueryPoolResults(device, pool, first, count, 8 * count, values, 8, vk.QUERY_RESULT_64_BIT)
    return list(values) if result == vk.SUCCESS else None


class Occlusion:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._spare: list[tuple[Handle, int]] = []
        self._unreported = 0

    def wait(self) -> None:
        """Have every report made. It does not wait for the device if none is owed."""
        if self._unreported:
            self._device.queue.wait()

    @contextmanager
    def watching(self, commands: Commands, report: Callable[[bool], None]) -> Iterator[None]:
        """Put this round whole passes. Once they have run, `report` learns whether any sample passed its tests."""
        if not self._spare:
            pool = self._device.create("QueryPool", queryType=vk.QUERY_TYPE_OCCLUSION, queryCount=_QUERIES_IN_A_POOL)
            self._spare = [(pool, index) for index in range(_QUERIES_IN_A_POOL)]
        pool, index = query = self._spare.pop()

        def read() -> None:
            counts = read_queries(self._device.handle, pool, index, 1)
            self._spare.append(query)
            self._unreported -= 1
            report(counts is None or counts[0] > 0)  # Assuming that something was drawn costs only time.

        vk.CmdResetQueryPool(commands.handle, pool, index, 1)
        vk.CmdBeginQuery(commands.handle, pool, index, 0)
        yield
        vk.CmdEndQuery(commands.handle, pool, index)
        self._unreported += 1
        commands.afterwards(read)
