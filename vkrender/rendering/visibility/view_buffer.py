"""The memory from which the device reads one view's uniforms, instances and indirect draws."""

from vkrender.common.checks import Array
from vkrender.common.ranges import round_up
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.rendering.resources.bindings import PASS_SET, VIEW_SET, Bindings, block_layout
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.visibility.draw_list import DrawList

_SHADOWS_OFFSET, _DRAWS_OFFSET = 14 << 10, 20 << 10  # The Frame block comes first, and then the Shadows block.


class ViewBuffer:
    """It lasts between frames, and its parts stay in place, so that recorded commands can read new contents."""

    descriptors: DescriptorSet
    shadows: BufferRange
    instances: BufferRange
    draws: BufferRange

    def __init__(self, bindings: Bindings) -> None:
        self._bindings = bindings
        self._uniforms: BufferRange | None = None
        self._held_draws: Array | None = None
        self._described: object = None

    def write(self, graph: GpuGraph, uniforms: memoryview, draw_list: DrawList) -> None:
        """No pending work may be using this buffer."""
        is_new = self._uniforms is None
        if draw_list.draws is not self._held_draws:
            self._write_draws(draw_list)
        self._mapped[: len(uniforms)] = uniforms
        device = self._bindings.gpu.device
        if is_new:
            self.descriptors = self._bindings.view.allocate([self._uniforms, *graph.tables()])
        elif self._described != (graph.token, device.version):  # A table moves only by making a new buffer.
            self.descriptors.update([self._uniforms, *graph.tables()])
        self._described = graph.token, device.version

    def _write_draws(self, draw_list: DrawList) -> None:
        instances, draws = draw_list.instances.tobytes(), draw_list.draws.tobytes()
        if (
            self._uniforms is None
            or len(draws) > self.draws.size
            or len(instances) > self.instances.size
            or self._uniforms.buffer.size > 8 * (_DRAWS_OFFSET + len(draws) + len(instances))
        ):
            self._allocate(round_up(len(draws) * 3 // 2 + 1, 1024), round_up(len(instances) * 3 // 2 + 1, 1024))
        for place, data in ((self.instances, instances), (self.draws, draws)):
            self._mapped[place.offset : place.offset + len(data)] = data
        self._held_draws = draw_list.draws

    def _allocate(self, draw_bytes: int, instance_bytes: int) -> None:
        if self._uniforms is not None:
            self._uniforms.buffer.destroy()
        size, uses = _DRAWS_OFFSET + draw_bytes + instance_bytes, ("uniform", "vertex", "indirect")
        buffer = Buffer(self._bindings.gpu.allocator, size, "stream", uses, "The buffer of a view")
        self._uniforms, self._mapped = BufferRange(buffer, 0, block_layout(VIEW_SET).itemsize), buffer.mapped.data
        self.shadows = BufferRange(buffer, _SHADOWS_OFFSET, block_layout(PASS_SET).itemsize)
        self.draws = BufferRange(buffer, _DRAWS_OFFSET, draw_bytes)
        self.instances = BufferRange(buffer, _DRAWS_OFFSET + draw_bytes, instance_bytes)

    def destroy(self) -> None:
        assert self._uniforms is not None
        self.descriptors.release()
        self._uniforms.buffer.destroy()
