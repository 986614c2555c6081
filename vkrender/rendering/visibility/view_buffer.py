"""The memory from which the device reads one view's uniforms, instances and indirect draws."""

from __future__ import annotations

from vkrender.common.checks import Array
from vkrender.common.ranges import round_up
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.rendering.resources.bindings import VIEW_SET, Bindings, block_layout
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.visibility.draw_list import DrawList

_UNIFORM_BYTES = 16384  # This is the most that every device can bind, so the block fits.


class ViewBuffer:
    """It lasts between frames. While a view keeps its draw list, only the uniforms are written, at the same offset."""

    descriptors: DescriptorSet
    instances: BufferRange
    draws: BufferRange

    def __init__(self, bindings: Bindings) -> None:
        self._bindings = bindings
        self._uniforms: BufferRange | None = None
        self._held_draws: Array | None = None

    def write(self, graph: GpuGraph, uniforms: Array, draw_list: DrawList) -> None:
        """No pending work may be using this buffer."""
        is_new = self._uniforms is None
        if draw_list.draws is not self._held_draws:
            self._write_draws(draw_list)
        assert self._uniforms is not None
        self._uniforms.mapped[: len(uniforms)] = uniforms
        if is_new:
            self.descriptors = self._bindings.view.allocate([self._uniforms, *graph.tables()])
        else:
            self.descriptors.update([self._uniforms, *graph.tables()])

    def _write_draws(self, draw_list: DrawList) -> None:
        instances, draws = draw_list.instances, draw_list.draws
        draws_offset = round_up(_UNIFORM_BYTES + instances.nbytes, 16)
        size, buffer = draws_offset + draws.nbytes, self._uniforms and self._uniforms.buffer
        if not buffer or not size <= buffer.size <= 8 * size:
            if buffer:
                buffer.destroy()
            uses = ("uniform", "vertex", "indirect")
            buffer = Buffer(self._bindings.gpu.allocator, size * 3 // 2, "upload", uses, "The buffer of a view")
            self._uniforms = BufferRange(buffer, 0, block_layout(VIEW_SET).itemsize)
        self.instances = BufferRange(buffer, _UNIFORM_BYTES, instances.nbytes)
        self.draws, self._held_draws = BufferRange(buffer, draws_offset, draws.nbytes), draws
        self.instances.mapped.data[:], self.draws.mapped.data[:] = instances.tobytes(), draws.tobytes()

    def destroy(self) -> None:
        assert self._uniforms is not None
        self.descriptors.release()
        self._uniforms.buffer.destroy()
