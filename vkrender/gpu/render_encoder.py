"""Records render passes and the draws in them."""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

from vkrender.common.checks import Array
from vkrender.common.floats import LARGEST_FLOAT
from vkrender.gpu.api import vk
from vkrender.gpu.attachments import Attachments, Rectangle
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.commands import Commands
from vkrender.gpu.context import Context
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.pipelines import AttachmentFormats, Constants, Pipelines, Program

_DRAW_SIZE = 20  # This is the size of a VkDrawIndexedIndirectCommand.
# These are in the order of Vulkan's numbers.
_CULL_MODES = ("none", "front", "back")
_COMPARISONS = ("never", "less", "equal", "less_or_equal", "greater", "not_equal", "greater_or_equal")
# These are the offsets of the push constants in include/frame.glsl.
_SIZE_OFFSET, _SCISSOR_OFFSET = 0, 8


class DynamicState(NamedTuple):
    """What can change without a new pipeline. `size` is the size of points or the width of lines."""

    cull: str = "none"
    clockwise: bool = False
    depth_test: bool = False
    depth_write: bool = False
    size: float = 1.0
    comparison: str = "greater_or_equal"  # Depth is reversed.


class RenderEncoder:
    """Records into the open command buffer, or a `bundle`. It skips what is already bound, and counts draw calls."""

    def __init__(self, gpu: Context, pipelines: Pipelines, label: str, bundle: Commands | None = None) -> None:
        device, self.commands = gpu.device, bundle or gpu.queue.commands
        self._is_bundled = bundle is not None
        self.draw_calls, self.log = 0, gpu.draw_log
        self.label = label
        """The name under which profilers and debuggers show the draws that follow."""
        self._is_labelled = device.instance.labels.are_wanted
        self._handle, self._pipelines = self.commands.handle, pipelines
        self._overdraws_scissor = device.profile.overdraws_scissor
        self._formats: AttachmentFormats
        self._open: Attachments | None = None
        self._pending_sets: dict[int, DescriptorSet] = {}
        self._bound: dict[Any, Any] = {}
        self._draws_in_a_call = device.limits.maxDrawIndirectCount if device.has_multi_draw else 0

    def begin_pass(self, attachments: Attachments) -> RenderEncoder:
        """Begin a render pass. `end_pass` ends it, and so does leaving a `with` block around this call."""
        if self._is_labelled:
            self.commands.label(self.label)
        self._formats, area = attachments.begin(self.commands)
        self._open = attachments
        self.set_viewport(area)
        return self

    @property
    def samples(self) -> int:
        """The number of samples in the open pass."""
        return self._formats.samples

    def end_pass(self) -> None:
        attachments, self._open = self._open, None
        if attachments is None:
            return
        if self._is_labelled and attachments.resolve is not None:
            self.commands.label("resolve")
        vk.CmdEndRendering(self._handle)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, *exception: object) -> None:
        if kind is None:  # A frame that fails is never submitted.
            self.end_pass()

    def set_viewport(self, area: Rectangle, scissor: Rectangle | None = None) -> None:
        if self._is_new("viewport", area):
            vk.CmdSetViewport(self._handle, 0, 1, vk.ffi.new("VkViewport*", (*area, 0, 1)))
        if self._is_new("scissor", scissor := scissor or area):
            vk.CmdSetScissor(self._handle, 0, 1, vk.ffi.new("VkRect2D*", (scissor[:2], scissor[2:])))

    def clear(self, area: Rectangle, color: Sequence[float]) -> None:
        """Clear the pass's one colour attachment, and its depth, in a rectangle."""
        values = [(vk.IMAGE_ASPECT_COLOR_BIT, 0, {"color": {"float32": color}}), (vk.IMAGE_ASPECT_DEPTH_BIT, 0)]
        rectangle = vk.ffi.new("VkClearRect*", ((area[:2], area[2:]), 0, 1))
        vk.CmdClearAttachments(self._handle, len(values), vk.ffi.new("VkClearAttachment[]", values), 1, rectangle)

    def set_pipeline(self, program: Program, constants: Constants, state: DynamicState) -> None:
        handle = self._handle
        if self._is_labelled:
            self.commands.label(self.label, program.technique)
        is_line = program.topology == "line" or program.polygons == "line"
        if is_line and self._overdraws_scissor and self._formats.samples > 1 and any(self._bound["viewport"][:2]):
            constants += (("VKR_OVERDRAWS_SCISSOR", True),)
            self.push_constants(_SCISSOR_OFFSET, struct.pack("2f", *self._bound["viewport"][:2]))
        if self._is_new("pipeline", pipeline := self._pipelines.get(program, constants, self._formats)):
            vk.CmdBindPipeline(handle, vk.PIPELINE_BIND_POINT_GRAPHICS, pipeline)
        if self._is_new("line width", width := state.size if is_line else 1.0):
            vk.CmdSetLineWidth(handle, width)
        if self._is_new("state", state):
            vk.CmdSetCullMode(handle, _CULL_MODES.index(state.cull))
            vk.CmdSetFrontFace(handle, int(state.clockwise))
            vk.CmdSetDepthTestEnable(handle, state.depth_test)
            vk.CmdSetDepthWriteEnable(handle, state.depth_write)
            vk.CmdSetDepthCompareOp(handle, _COMPARISONS.index(state.comparison))
            self.push_constants(_SIZE_OFFSET, struct.pack("f", min(state.size, LARGEST_FLOAT)))

    def push_constants(self, offset: int, data: bytes) -> None:
        vk.CmdPushConstants(self._handle, self._pipelines.layout, self._pipelines.stages, offset, len(data), data)

    def bind(self, index: int, descriptors: DescriptorSet) -> None:
        """Bind a set at the next draw. Lavapipe can crash if uniforms are bound before any pipeline is."""
        self._pending_sets[index] = descriptors

    def _bind_pending_sets(self) -> None:
        point, layout = vk.PIPELINE_BIND_POINT_GRAPHICS, self._pipelines.layout
        while self._pending_sets:
            index, descriptors = self._pending_sets.popitem()
            if self._is_new(index, descriptors.handle):
                vk.CmdBindDescriptorSets(self._handle, point, layout, index, 1, [descriptors.handle], 0, vk.NULL)

    def set_geometry(self, vertices: Buffer, indices: Buffer, instances: BufferRange) -> None:
        if self._is_new("vertices", (vertices, instances)):
            buffers = [vertices.handle, instances.buffer.handle]
            vk.CmdBindVertexBuffers(self._handle, 0, 2, buffers, [0, instances.offset])
        if self._is_new("indices", indices):
            vk.CmdBindIndexBuffer(self._handle, indices.handle, 0, vk.INDEX_TYPE_UINT32)

    def draw_indexed(self, draws: Array, indirect: BufferRange, first: int, last: int) -> None:
        """Draw `draws[first:last]`. Each row is a VkDrawIndexedIndirectCommand, and `indirect` holds the same rows."""
        self._bind_pending_sets()
        # A bundle reads even a single draw from the buffer, so that it outlasts a change in the number of instances.
        if not self._draws_in_a_call or (last - first == 1 and not self._is_bundled):
            for draw in draws[first:last].tolist():
                vk.CmdDrawIndexed(self._handle, *draw)
            self.draw_calls += last - first
            return
        for start in range(first, last, self._draws_in_a_call):
            offset, count = indirect.offset + start * _DRAW_SIZE, min(last - start, self._draws_in_a_call)
            vk.CmdDrawIndexedIndirect(self._handle, indirect.buffer.handle, offset, count, _DRAW_SIZE)
            self.draw_calls += 1

    def draw_fullscreen_triangle(self) -> None:
        self._bind_pending_sets()
        vk.CmdDraw(self._handle, 3, 1, 0, 0)
        self.draw_calls += 1
        if self.log is not None:
            self.log.append((self.label,))

    def _is_new(self, slot: Any, value: Any) -> bool:
        if self._bound.get(slot) == value:
            return False
        self._bound[slot] = value
        return True
