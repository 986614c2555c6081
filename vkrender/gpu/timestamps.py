"""The timestamps of one submission, however many it writes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from vkrender.gpu.api import Handle, vk
from vkrender.gpu.queries import read_queries

if TYPE_CHECKING:
    from vkrender.gpu.device import Device

_IN_A_POOL = 64


class Timestamps:
    def __init__(self, device: Device, commands: Handle, bits: int) -> None:
        self._device, self._commands, self.bits = device, commands, bits
        self._pools: list[Handle] = []
        self.count = 0
        """Set it to 0 to begin again."""

    def write(self, stage: int) -> int:
        """Gives the timestamp's place in what `read` gives."""
        pool, query = divmod(self.count, _IN_A_POOL)
        if not query:
            if pool == len(self._pools):
                kind = vk.QUERY_TYPE_TIMESTAMP
                self._pools.append(self._device.create("QueryPool", queryType=kind, queryCount=_IN_A_POOL))
            # By the host, because a pass may be open, and no command can reset queries in one.
            vk.ResetQueryPool(self._device.handle, self._pools[pool], 0, _IN_A_POOL)
        vk.CmdWriteTimestamp(self._commands, stage, self._pools[pool], query)
        self.count += 1
        return self.count - 1

    def read(self) -> list[int] | None:
        """Return the ticks of a submission that has finished, or None if the driver did not write them all."""
        ticks: list[int] = []
        for pool, first in zip(self._pools, range(0, self.count, _IN_A_POOL), strict=False):
            if (values := read_queries(self._device.handle, pool, 0, min(self.count - first, _IN_A_POOL))) is None:
                return None
            ticks += values
        return ticks

    def milliseconds(self, start: int, end: int) -> float:
        """Between two ticks. The counter can wrap round, and a tick that is slightly early counts as no time."""
        wrap = 1 << self.bits
        ticks = (end - start) % wrap
        return float(ticks * self._device.limits.timestampPeriod / 1e6) if ticks < wrap // 2 else 0.0
