"""Buffers."""

from typing import NamedTuple

from vkrender.common.checks import Array
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.memory import Allocator, Purpose


class Buffer:
    """`uses` are among "vertex", "index", "indirect", "uniform", "storage" and "uniform_texel"."""

    def __init__(
        self, allocator: Allocator, size: int, purpose: Purpose, uses: tuple[str, ...] = (), name: str = ""
    ) -> None:
        device = self._device = allocator.device
        self._allocator, self.size = allocator, size
        usage = vk.BUFFER_USAGE_TRANSFER_SRC_BIT | vk.BUFFER_USAGE_TRANSFER_DST_BIT
        usage |= sum(vk.constant("BUFFER_USAGE", use, "BUFFER_BIT") for use in uses)
        what = name or f"The {purpose} buffer"
        device.require("maxBufferSize", size, what)
        self.handle = device.create("Buffer", size=size, usage=usage)
        self._allocation = allocator.bind("Buffer", self.handle, purpose, what)
        device.name("buffer", self.handle, name or f"{purpose} buffer")
        self._texels: Handle = None

    @property
    def mapped(self) -> Array:
        """The bytes of an upload or readback buffer. They must not be touched once it is destroyed."""
        block, offset = self._allocation.block, self._allocation.offset
        assert block.mapped is not None
        return block.mapped[offset : offset + self.size]

    def read(self) -> Array:
        self.invalidate()
        return self.mapped

    def invalidate(self) -> None:
        """Make the device's writes visible in `mapped`."""
        self._allocator.invalidate(self._allocation)

    def texel_view(self, format_name: str) -> Handle:
        """Return the view through which a shader reads this as a texel buffer."""
        if self._texels is None:
            form = vk.constant("FORMAT", format_name)
            self._texels = self._device.create("BufferView", buffer=self.handle, format=form, range=self.size)
        return self._texels

    def destroy(self) -> None:
        if self._texels is not None:
            self._device.destroy(self._texels)
        self._device.destroy(self.handle)
        self._allocator.free(self._allocation)


class BufferRange(NamedTuple):
    buffer: Buffer
    offset: int
    size: int

    @property
    def mapped(self) -> Array:
        return self.buffer.mapped[self.offset : self.offset + self.size]
