"""Host-visible memory that lasts for one submission."""

from vkrender.common.ranges import round_up
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.memory import Allocator

_USES = ("uniform", "storage")
_ALIGNMENT = 256  # No device may ask for more.
_FIRST_SIZE, _LARGEST_OWN = 256 << 10, 16 << 20
_SIZE_STEP = 4 << 20  # Rounding up lets a mesh of about the same size fit the next time.
_IDLE_FRAMES = 4


class StagingPool:
    """Lends large buffers. It keeps them while uploads recur, and frees them after a single large upload."""

    def __init__(self, allocator: Allocator) -> None:
        self._allocator = allocator
        self._idle_since: dict[Buffer, int] = {}
        self._frame, self._last_needed, self._keeps = 0, -_IDLE_FRAMES - 1, False

    def lend(self, size: int) -> Buffer:
        if self._last_needed != self._frame:
            self._keeps, self._last_needed = self._frame - self._last_needed <= _IDLE_FRAMES, self._frame
        size = round_up(max(size, _LARGEST_OWN), _SIZE_STEP)
        if fitting := [buffer for buffer in self._idle_since if size <= buffer.size <= 2 * size]:
            del self._idle_since[best := min(fitting, key=lambda buffer: buffer.size)]
            return best
        self._free([buffer for buffer in self._idle_since if buffer.size < size])
        return Buffer(self._allocator, size, "upload", _USES)

    def take_back(self, buffer: Buffer) -> None:
        if self._keeps:
            self._idle_since[buffer] = self._frame
        else:
            buffer.destroy()

    def end_frame(self) -> None:
        self._frame += 1
        if self._idle_since:
            self._free([buffer for buffer, since in self._idle_since.items() if self._frame - since > _IDLE_FRAMES])

    def _free(self, buffers: list[Buffer]) -> None:
        for buffer in buffers:
            del self._idle_since[buffer]
            buffer.destroy()


class TransientBuffer:
    """A linear allocator. Its own buffer grows up to a limit, and it borrows the rest from the staging pool."""

    def __init__(self, allocator: Allocator, pool: StagingPool) -> None:
        self._allocator, self._pool = allocator, pool
        self._own: Buffer | None = None
        self._current: Buffer | None = None
        self._outgrown: list[Buffer] = []
        self._borrowed: list[Buffer] = []
        self._end = self.used_bytes = 0

    def reserve(self, size: int) -> BufferRange:
        offset = round_up(self._end, _ALIGNMENT)
        if self._current is None or offset + size > self._current.size:
            self._current, offset = self._buffer_for(size), 0
        self._end = offset + size
        self.used_bytes += size
        return BufferRange(self._current, offset, size)

    def _buffer_for(self, size: int) -> Buffer:
        own = self._own
        if size > _LARGEST_OWN or (own is not None and own.size == _LARGEST_OWN):
            self._borrowed.append(self._pool.lend(size))
            return self._borrowed[-1]
        room = _FIRST_SIZE if own is None else min(2 * own.size, _LARGEST_OWN)
        self._own = Buffer(self._allocator, max(size, room), "upload", _USES)
        if own is not None:
            self._outgrown.append(own)
        return self._own

    def release(self) -> None:
        """Make all of it free again. The submission must have finished."""
        self._current, self._end, self.used_bytes = self._own, 0, 0
        while self._outgrown:
            self._outgrown.pop().destroy()
        while self._borrowed:
            self._pool.take_back(self._borrowed.pop())
