"""Occlusion queries, which tell whether a pass drew anything."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vkrender.gpu.api import Handle, vk
from vkrender.gpu.context import Context

_QUERIES_IN_A_POOL = 64


class OcclusionQueries:
    def __init__(self, gpu: Context) -> None:
        self._device, self._queue = gpu.device, gpu.queue
        self._spare: list[tuple[Handle, int]] = []
        self._unreported = 0

    def wait(self) -> None:
        """Deliver every outstanding result. This waits for the device only if there is one."""
        if self._unreported:
            self._queue.wait()

    @contextmanager
    def around(self, report: Callable[[bool], None]) -> Iterator[None]:
        """Enclose whole passes. Once they have run, `report` is told whether any sample passed its tests."""
        if not self._spare:
            pool = self._device.create("QueryPool", queryType=vk.QUERY_TYPE_OCCLUSION, queryCount=_QUERIES_IN_A_POOL)
            self._spare = [(pool, index) for index in range(_QUERIES_IN_A_POOL)]
        (pool, index), commands = self._spare.pop(), self._queue.commands
        vk.CmdResetQueryPool(commands.handle, pool, index, 1)
        vk.CmdBeginQuery(commands.handle, pool, index, 0)
        yield
        vk.CmdEndQuery(commands.handle, pool, index)
        self._unreported += 1
        commands.on_completion(functools.partial(self._report, pool, index, report))

    def _report(self, pool: Handle, index: int, report: Callable[[bool], None]) -> None:
        counts = self._device.read_queries(pool, index, 1)
        self._spare.append((pool, index))
        self._unreported -= 1
        report(counts is None or counts[0] > 0)  # Assuming that something was drawn costs only time.
