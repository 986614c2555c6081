"""Records the drawing into one set of attachments."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from vkrender.common.checks import Array
from vkrender.gpu import barriers
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.buffers import Buffer, Span
from vkrender.gpu.commands import Commands
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Pipelines, Program, Surroundings

if TYPE_CHECKING:
    from vkrender.gpu.device import Device

Rectangle = tuple[int, int, int, int]

_DRAW_SIZE = 20  # of a VkDrawIndexedIndirectCommand


class State(NamedTuple):
    """What can change without a new pipeline. `size` is a point's or a line's, and is also a push constant."""

    cull: str = "none"
    clockwise: bool = False
    depth_test: bool = False
    depth_write: bool = False
    size: float = 1.0


class Attachments:
    """`color` is resolved into `resolved`, if there is one. Depth is cleared to 0, which is furthest."""

    def __init__(self, color: Image, depth: Image | None = None, resolved: Image | None = None) -> None:
        self.color, self.depth, self.resolved = color, depth, resolved
        layout, clear = barriers.layout("color"), vk.ATTACHMENT_LOAD_OP_CLEAR
        discard = vk.ATTACHMENT_STORE_OP_DONT_CARE
        colors = {"imageView": color.view, "imageLayout": layout, "loadOp": clear}
        if resolved is not None:
            colors.update(resolveImageView=resolved.view, resolveImageLayout=layout)
            colors.update(resolveMode=vk.RESOLVE_MODE_AVERAGE_BIT, storeOp=discard)
        depths = depth and {"imageView": depth.view, "imageLayout": layout, "loadOp": clear, "storeOp": discard}
        area = ((0, 0), color.size)
        self.info = vk.new(
            "RenderingInfo", renderArea=area, layerCount=1, pColorAttachments=[colors], pDepthAttachment=depths
        )

    def surroundings(self, constants: tuple[tuple[str, int], ...] = ()) -> Surroundings:
        depth_format = self.depth.format if self.depth else "UNDEFINED"
        return Surroundings(self.color.format, depth_format, self.color.samples, constants)


class Drawing:
    """Skips what is already bound, and counts draw calls."""

    def __init__(self, device: Device, pipelines: Pipelines) -> None:
        self.commands: Commands = device.queue.commands
        self.draw_calls = 0
        self._handle, self._pipelines, self._device = self.commands.handle, pipelines, device
        self._bound: dict[Any, Any] = {}
        has_multi_draw = {"multiDrawIndirect", "drawIndirectFirstInstance"} <= device.features
        self._draws_in_a_call = device.limits.maxDrawIndirectCount if has_multi_draw else 0

    @contextmanager
    def into(self, attachments: Attachments, clear_color: Sequence[float]) -> Iterator[None]:
        for image, use in ((attachments.color, "color"), (attachments.resolved, "color"), (attachments.depth, "depth")):
            if image is not None:
                image.prepare(self.commands, use, discard=True)
        attachments.info.pColorAttachments.clearValue.color.float32 = clear_color
        vk.CmdBeginRendering(self._handle, attachments.info)
        try:
            self.viewport((0, 0, *attachments.color.size))
            yield
        finally:
            vk.CmdEndRendering(self._handle)

    def viewport(self, area: Rectangle) -> None:
        if self._is_new("viewport", area):
            vk.CmdSetViewport(self._handle, 0, 1, [(*area, 0, 1)])
            vk.CmdSetScissor(self._handle, 0, 1, [(area[:2], area[2:])])

    def clear(self, area: Rectangle, color: Sequence[float]) -> None:
        """Clear colour and depth in a rectangle."""
        values = [(vk.IMAGE_ASPECT_COLOR_BIT, 0, {"color": {"float32": color}}), (vk.IMAGE_ASPECT_DEPTH_BIT, 0)]
        rectangle = vk.ffi.new("VkClearRect*", ((area[:2], area[2:]), 0, 1))
        vk.CmdClearAttachments(self._handle, 2, vk.ffi.new("VkClearAttachment[]", values), 1, rectangle)

    def use(self, program: Program, surroundings: Surroundings, state: State) -> None:
        handle, pipelines = self._handle, self._pipelines
        if self._is_new("pipeline", pipeline := pipelines.get(program, surroundings)):
            vk.CmdBindPipeline(handle, vk.PIPELINE_BIND_POINT_GRAPHICS, pipeline)
        is_line = program.topology == "line" or program.polygons == "line"
        if self._is_new("line width", width := state.size if is_line else 1.0):
            vk.CmdSetLineWidth(handle, width)
        if self._is_new("state", state):
            vk.CmdSetCullMode(handle, ("none", "front", "back").index(state.cull))
            vk.CmdSetFrontFace(handle, int(state.clockwise))
            vk.CmdSetDepthTestEnable(handle, state.depth_test)
            vk.CmdSetDepthWriteEnable(handle, state.depth_write)
            vk.CmdPushConstants(handle, pipelines.layout, pipelines.stages, 0, 4, vk.ffi.new("float*", state.size))

    def bind(self, index: int, resources: DescriptorSet) -> None:
        if self._is_new(index, resources.handle):
            point, layout = vk.PIPELINE_BIND_POINT_GRAPHICS, self._pipelines.layout
            vk.CmdBindDescriptorSets(self._handle, point, layout, index, 1, [resources.handle], 0, vk.NULL)

    def geometry(self, vertices: Buffer, indices: Buffer, instances: Span) -> None:
        if self._is_new("vertices", (vertices, instances)):
            buffers: list[Handle] = [vertices.handle, instances.buffer.handle]
            vk.CmdBindVertexBuffers(self._handle, 0, 2, buffers, [0, instances.offset])
        if self._is_new("indices", indices):
            vk.CmdBindIndexBuffer(self._handle, indices.handle, 0, vk.INDEX_TYPE_UINT32)

    def draw_many(self, draws: Array, staged: Span, first: int, last: int) -> None:
        """Draw `draws[first:last]`, which are rows of VkDrawIndexedIndirectCommand, and also lie in `staged`."""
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
        vk.CmdDraw(self._handle, 3, 1, 0, 0)
        self.draw_calls += 1

    def _is_new(self, slot: Any, value: Any) -> bool:
        if slot in self._bound and self._bound[slot] == value:
            return False
        self._bound[slot] = value
        return True
