"""The timestamp queries of one command buffer."""

from vkrender.gpu.api import Handle, vk
from vkrender.gpu.device import Device

_IN_A_POOL = 64


class Timestamps:
    def __init__(self, device: Device, commands: Handle) -> None:
        self._device, self._commands = device, commands
        self._pools: list[Handle] = []
        self.count = 0
        """Set this to 0 to begin again."""

    def write(self, stage: int) -> int:
        """Record a timestamp, and return its index in the list that `read` gives."""
        pool, query = divmod(self.count, _IN_A_POOL)
        if not query:
            if pool == len(self._pools):
                kind = vk.QUERY_TYPE_TIMESTAMP
                self._pools.append(self._device.create("QueryPool", queryType=kind, queryCount=_IN_A_POOL))
            # The host resets them, because a pass may be open, and no command can reset queries inside one.
            vk.ResetQueryPool(self._device.handle, self._pools[pool], 0, _IN_A_POOL)
        vk.CmdWriteTimestamp(self._commands, stage, self._pools[pool], query)
        self.count += 1
        return self.count - 1

    def reset(self) -> None:
        """Prepare for the same commands to run again."""
        for pool in self._pools[: -(-self.count // _IN_A_POOL)]:
            vk.ResetQueryPool(self._device.handle, pool, 0, _IN_A_POOL)

    def read(self) -> list[int] | None:
        """Return the ticks of a submission that has finished, or None if the driver did not write them all."""
        if 0 < self.count <= _IN_A_POOL:
            return self._device.read_queries(self._pools[0], 0, self.count)
        ticks: list[int] = []
        for pool, first in zip(self._pools, range(0, self.count, _IN_A_POOL), strict=False):
            if (values := self._device.read_queries(pool, 0, min(self.count - first, _IN_A_POOL))) is None:
                return None
            ticks += values
        return ticks

    def milliseconds(self, start: int, end: int) -> float:
        """Return the time between two ticks. The counter can wrap, and an end slightly before the start gives 0."""
        wrap = 1 << self._device.timestamp_bits
        ticks = (end - start) % wrap
        return float(ticks * self._device.limits.timestampPeriod / 1e6) if ticks < wrap // 2 else 0.0
