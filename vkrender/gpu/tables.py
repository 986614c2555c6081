"""A device buffer of equal rows, which grows and shrinks with what it holds."""

import time

import numpy as np

from vkrender.common.arrays import run_edges, spans
from vkrender.common.checks import Array
from vkrender.common.errors import DeviceError
from vkrender.common.ranges import Ranges
from vkrender.gpu import instrumentation, transfer
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.context import Context

TEXEL_SIZE = 16

_FEWEST_ROWS = 256
# Some drivers make a GPU operation of each region of a copy. That is only worth it for few regions, or large ones.
_MOST_REGIONS, _LARGE_REGION = 64, 64 << 10
# Each limit is given with the size in bytes of the unit that it counts.
_LIMITS_OF_USE = {"uniform_texel": {"maxTexelBufferElements": TEXEL_SIZE}, "storage": {"maxStorageBufferRange": 1}}


class Table:
    """Rows are either handed out by `add`, or chosen by the caller with `scatter`. `what` names it in messages."""

    def __init__(self, gpu: Context, use: str, row_size: int, what: str) -> None:
        device = self._device = gpu.device
        self._allocator, self._queue, self._scatter_shader = gpu.allocator, gpu.queue, gpu.scatter_shader
        self._uses, self._row_size, self._what = tuple({use, "storage"}), row_size, what
        self._ranges = Ranges()
        self._fitted = 0
        self._pending: dict[int, Array] = {}
        units = {"maxBufferSize": 1, "maxMemoryAllocationSize": 1, **_LIMITS_OF_USE.get(use, {})}
        self._most_rows, self._limit = min(
            (device.limit(name) * unit // row_size, name) for name, unit in units.items()
        )
        self.buffer = Buffer(gpu.allocator, _FEWEST_ROWS * row_size, "device", self._uses, what)

    def add(self, rows: Array) -> int:
        """Return the index that the first of these rows gets. They reach the device at the next `flush`."""
        first = self._ranges.take(rows.nbytes // self._row_size)
        if rows.size:
            self._pending[first] = rows
        return first

    def replace(self, first: int, count: int, rows: Array) -> int:
        """Replace rows, in the same place if their number is the same. Return the index of the first."""
        if not count or rows.nbytes != count * self._row_size:
            self.remove(first, count)
            return self.add(rows)
        self._pending[first] = rows
        return first

    def remove(self, first: int, count: int) -> None:
        if count:
            self._pending.pop(first, None)
            self._ranges.give_back(first, count)

    def flush(self) -> None:
        """Upload the rows that were added or replaced."""
        if self._fitted != self._ranges.end:
            self._fit(self._ranges.end)
            self._fitted = self._ranges.end
        if not self._pending:
            return
        started, firsts = time.perf_counter(), sorted(self._pending)
        parts = [self._pending[first].reshape(-1).view(np.uint8) for first in firsts]
        starts, counts = np.array(firsts), np.array([len(part) for part in parts]) // self._row_size
        run_starts = run_edges(starts - counts.cumsum() + counts)[:-1]
        self._upload(parts, starts[run_starts], np.add.reduceat(counts, run_starts))
        self._pending.clear()
        if instrumentation.listener:
            instrumentation.listener.staged(started, self._what)

    def scatter(self, indices: Array, rows: Array, length: int) -> None:
        """Upload `rows` to these ascending `indices` of a table of `length` rows."""
        self._fit(min(length, self._most_rows))
        if length > self._most_rows:  # The rows past the limit may all be unused.
            self._require(int(indices[-1]) + 1)
        parts = [rows.reshape(-1).view(np.uint8)]
        if indices.item(-1) - indices.item(0) == len(indices) - 1:
            self._upload(parts, indices[:1], np.array([len(indices)]))
        else:
            edges = run_edges(indices - np.arange(len(indices)))
            self._upload(parts, indices[edges[:-1]], edges[1:] - edges[:-1])

    def _upload(self, parts: list[Array], firsts: Array, counts: Array) -> None:
        """Upload the bytes of `parts` to ascending runs of rows, each given by its first row and its length."""
        size, row_size = sum(map(len, parts)), self._row_size
        is_scattered = len(firsts) > _MOST_REGIONS and size < len(firsts) * _LARGE_REGION
        if is_scattered and self._scatter_shader.reaches(int(firsts[-1] + counts[-1]) * row_size):
            self._scatter_shader.upload(self._queue, self.buffer, spans(firsts, counts), parts)
            return
        staged = transfer.staging(self._queue, size)
        np.concatenate(parts, out=staged.mapped)
        if len(firsts) == 1:
            regions = np.array([(staged.offset, firsts.item() * row_size, size)], np.uint64)
        else:
            regions = np.column_stack([counts.cumsum() - counts, firsts, counts]) * row_size
            regions[:, 0] += staged.offset
        transfer.copy_buffer(self._queue.commands, staged.buffer, self.buffer, regions)

    def _fit(self, length: int) -> None:
        old, capacity = self.buffer, self.buffer.size // self._row_size
        if length <= capacity <= max(4 * length, _FEWEST_ROWS):
            return
        self._require(length)
        capacity = min(max(length, min(capacity, length) * 3 // 2, _FEWEST_ROWS), self._most_rows)
        self.buffer = Buffer(self._allocator, capacity * self._row_size, "device", self._uses, self._what)
        kept = np.array([[0, 0, min(old.size, self.buffer.size)]])
        transfer.copy_buffer(self._queue.commands, old, self.buffer, kept)
        self._queue.retire(old.destroy)

    def _require(self, rows: int) -> None:
        if rows > self._most_rows:
            raise DeviceError(
                f"{self._what} needs {rows:,} rows, but {self._device.info.name} has room for {self._most_rows:,}: "
                f"its {self._limit} is {self._device.limit(self._limit):,}. Draw less at once, or use another device"
            )

    def retire(self) -> None:
        self._queue.retire(self.buffer.destroy)
