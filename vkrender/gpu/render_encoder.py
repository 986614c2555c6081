"""Records passes and the draws in them."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from vkrender.common.checks import Array
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.attachments import Attachments, Rectangle
from vkrender.gpu.buffers import Buffer, Span
from vkrender.gpu.commands import Commands
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.driver_profile import quirks
from vkrender.gpu.pipelines import Constants, Formats, Pipelines, Program

if TYPE_CHECKING:
    from vkrender.gpu.device import Device

_DRAW_SIZE = 20  # of a VkDrawIndexedIndirectCommand
# In the order of Vulkan's numbers.
_CULL_MODES = ("none", "front", "back")
_COMPARISONS = ("never", "less", "equal", "less_or_equal", "greater", "not_equal", "greater_or_equal")


class State(NamedTuple):
    """What can change without a new pipeline. `size` is a point's or a line's, and is also a push constant."""

    cull: str = "none"
    clockwise: bool = False
    depth_test: bool = False
    depth_write: bool = False
    size: float = 1.0
    comparison: str = "greater_or_equal"  # depth is reversed


class Drawing:
    """Skips what is already bound, and counts draw calls."""

    def __init__(self, device: Device, pipelines: Pipelines) -> None:
        self.commands: Commands = device.queue.commands
        self.draw_calls = 0
        self.pass_name = "other"
        """What profiles and debuggers call the draws that follow."""
        self._is_marked = device.instance.labels.are_wanted
        self._handle, self._pipelines, self._device = self.commands.handle, pipelines, device
        self._overdraws_scissor = quirks(device.info).overdraws_scissor
        self._formats: Formats
        self._open: Attachments | None = None
        self._waiting: dict[int, DescriptorSet] = {}
        self._bound: dict[Any, Any] = {}
        has_multi_draw = {"multiDrawIndirect", "drawIndirectFirstInstance"} <= device.features
        self._draws_in_a_call = device.limits.maxDrawIndirectCount if has_multi_draw else 0

    def into(self, attachments: Attachments) -> Drawing:
        """Begin a pass. `end` ends it, and so does leaving a `with` block round this call."""
        if self._is_marked:
            self.commands.mark(self.pass_name)
        self._formats, area = attachments.begin(self.commands)
        self._open = attachments
        self.viewport(area)
        return self

    def end(self) -> None:
        attachments, self._open = self._open, None
        if attachments is None:
            return
        if self._is_marked and attachments.resolved is not None:
            self.commands.mark("resolve")
        vk.CmdEndRendering(self._handle)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, *exception: object) -> None:
        if kind is None:  # a frame that fails is never submitted
            self.end()

    def viewport(self, area: Rectangle) -> None:
        if self._is_new("viewport", area):
            viewport, scissor = _rectangles(area)
            vk.CmdSetViewport(self._handle, 0, 1, viewport)
            vk.CmdSetScissor(self._handle, 0, 1, scissor)

    def clear(self, area: Rectangle, color: Sequence[float]) -> None:
        """Clear colour and depth in a rectangle."""
        present = [index for index, name in enumerate(self._formats.colors) if name != "UNDEFINED"]
        values: list[Any] = [(vk.IMAGE_ASPECT_COLOR_BIT, index, {"color": {"float32": color}}) for index in present]
        values.append((vk.IMAGE_ASPECT_DEPTH_BIT, 0))
        rectangle = vk.ffi.new("VkClearRect*", ((area[:2], area[2:]), 0, 1))
        vk.CmdClearAttachments(self._handle, len(values), vk.ffi.new("VkClearAttachment[]", values), 1, rectangle)

    def use(self, program: Program, constants: Constants, state: State) -> None:
        handle, pipelines = self._handle, self._pipelines
        if self._is_marked:
            self.commands.mark(self.pass_name, program.technique)
        is_line = program.topology == "line" or program.polygons == "line"
        if is_line and self._overdraws_scissor and self._formats.samples > 1 and any(self._bound["viewport"][:2]):
            constants += (("VKR_OVERDRAWS_SCISSOR", True),)
            corner = vk.ffi.new("float[]", self._bound["viewport"][:2])
            vk.CmdPushConstants(handle, pipelines.layout, pipelines.stages, 8, 8, corner)
        if self._is_new("pipeline", pipeline := pipelines.get(program, constants, self._formats)):
            vk.CmdBindPipeline(handle, vk.PIPELINE_BIND_POINT_GRAPHICS, pipeline)
        if self._is_new("line width", width := state.size if is_line else 1.0):
            vk.CmdSetLineWidth(handle, width)
        if self._is_new("state", state):
            vk.CmdSetCullMode(handle, _CULL_MODES.index(state.cull))
            vk.CmdSetFrontFace(handle, int(state.clockwise))
            vk.CmdSetDepthTestEnable(handle, state.depth_test)
            vk.CmdSetDepthWriteEnable(handle, state.depth_write)
            vk.CmdSetDepthCompareOp(handle, _COMPARISONS.index(state.comparison))
            vk.CmdPushConstants(handle, pipelines.layout, pipelines.stages, 0, 4, vk.ffi.new("float*", state.size))

    def bind(self, index: int, resources: DescriptorSet) -> None:
        """It waits for the next draw: lavapipe can crash if uniforms are bound while no pipeline has been."""
        self._waiting[index] = resources

    def _bind_waiting(self) -> None:
        point, layout = vk.PIPELINE_BIND_POINT_GRAPHICS, self._pipelines.layout
        while self._waiting:
            index, resources = self._waiting.popitem()
            if self._is_new(index, resources.handle):
                vk.CmdBindDescriptorSets(self._handle, point, layout, index, 1, [resources.handle], 0, vk.NULL)

    def geometry(self, vertices: Buffer, indices: Buffer, instances: Span) -> None:
        if self._is_new("vertices", (vertices, instances)):
            buffers: list[Handle] = [vertices.handle, instances.buffer.handle]
            vk.CmdBindVertexBuffers(self._handle, 0, 2, buffers, [0, instances.offset])
        if self._is_new("indices", indices):
            vk.CmdBindIndexBuffer(self._handle, indices.handle, 0, vk.INDEX_TYPE_UINT32)

    def draw_many(self, draws: Array, staged: Span, first: int, last: int) -> None:
        """Draw `draws[first:last]`, which are rows of VkDrawIndexedIndirectCommand, and also lie in `staged`."""
        self._bind_waiting()
        if not self._draws_in_a_call or last - first == 1:
            for draw in draws[first:last].tolist():
                vk.CmdDrawIndexed(self._handle, *draw)
            self.draw_calls += last - first
            return
        for start in range(first, last, self._draws_in_a_call):
            offset, count = staged.offset + start * _DRAW_SIZE, min(last - start, self._draws_in_a_call)
            vk.CmdDrawIndexedIndirect(self._handle, staged.buffer.handle, offset, count, _DRAW_SIZE)
            self.draw_calls += 1

    def cover(self) -> None:
        """Draw the three vertices from which a shader makes one triangle over the whole viewport."""
        self._bind_waiting()
        vk.CmdDraw(self._handle, 3, 1, 0, 0)
        self.draw_calls += 1

    def _is_new(self, slot: Any, value: Any) -> bool:
        if self._bound.get(slot) == value:
            return False
        self._bound[slot] = value
        return True


@functools.lru_cache(maxsize=64)
def _rectangles(area: Rectangle) -> tuple[Any, Any]:
    return vk.ffi.new("VkViewport*", (*area, 0, 1)), vk.ffi.new("VkRect2D*", (area[:2], area[2:]))
