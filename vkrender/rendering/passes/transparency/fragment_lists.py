"""Exact transparency by per-pixel linked lists, also called an A-buffer.

Each translucent fragment is shaded once, and added to its pixel's list. A fullscreen pass then composites each list in
order of depth. No step compares a shader's depth with a stored one for equality.
"""

import functools
import math
import struct

import numpy as np

from vkrender.common.ranges import round_up
from vkrender.gpu.api import vk
from vkrender.gpu.attachments import Attachment, Attachments, Rectangle
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.commands import CommandBuffer
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants, Program
from vkrender.gpu.render_encoder import DynamicState, RenderEncoder
from vkrender.rendering.attachment_pool import HALF_FORMAT
from vkrender.rendering.passes.base import FrameContext
from vkrender.rendering.passes.transparency.method import DEPTH_BIAS, Translucents
from vkrender.rendering.resources.batches import Batch
from vkrender.rendering.resources.bindings import PASS_SET, Bindings
from vkrender.rendering.visibility.draw_list import DrawGroup
from vkrender.rendering.visibility.visible_set import VisibleSet
from vkrender.shading.library import shader

MOST_ROWS = 4096  # Every device can make an image this tall. It holds 4 million fragments, in 96 MiB.

_ROW_LENGTH, _COUNTERS, _COUNTER_BYTES = 1024, 16, 16 * 128  # These are as in shaders/passes/fragment_list*.
_HEADROOM, _IDLE_FRAMES = 1.25, 16


class FragmentLists:
    """The room for fragments grows to what a frame turns out to need. Past `MOST_ROWS`, a view is drawn in bands."""

    def __init__(self, bindings: Bindings, samples: int, constants: Constants, slope_bias: float) -> None:
        self._bindings, self._gpu, self._samples, self._constants = bindings, bindings.gpu, samples, constants
        self._slope_bias = slope_bias
        self._counter = Buffer(self._gpu.allocator, _COUNTER_BYTES, "device", ("storage",), "The counters of fragments")
        self._images: list[Image] = []
        self._rows, self._bands = 0, 1
        self._most_rows_needed = self._unreported = self._frames_with_room = 0
        self._has_overflowed = False

    def draw(self, frame: FrameContext, work: Translucents) -> None:
        visible, groups, area, shadows, constants, color, depth = work
        encoder = frame.encoder
        bands = self._split(area)
        heads = frame.attachments.color("list heads", "R32_UINT", "storage")
        lists = BufferRange(self._counter, 0, _COUNTER_BYTES), heads, *self._images_for(bands[0])
        inputs = self._bindings.pass_inputs(encoder.commands, shadows, frame.products.get("transmission source"), lists)
        sources = self._bindings.pass_inputs(
            encoder.commands, image=depth if self._samples > 1 else None, storage=lists
        )
        # The overlay tests against the same depth, and only opaque materials may hide it.
        overlay = frame.gpu_scene.overlay
        keeps_depth = overlay is not None and any(batch.state.depth_test for batch in overlay.items.batches)
        solids = [] if keeps_depth else [group for group in groups if _may_be_partly_solid(group.batch)]
        saturates = color.format != HALF_FORMAT and any(group.batch.flags.blend == "add" for group in groups)
        for band in bands:
            self._clear(encoder, heads, visible.view.area)
            with encoder.begin_pass(Attachments(depth=Attachment(depth), area=visible.view.area)):
                encoder.set_viewport(visible.view.area, band)
                encoder.bind(PASS_SET, inputs)
                self._append(encoder, visible, solids, groups, constants)
            encoder.commands.barrier(("storage",), ("storage", "copies"))
            self._read_count(self._gpu.queue.commands, band)
            if self._samples > 1:
                depth.transition(encoder.commands, "sampled")
            with encoder.begin_pass(Attachments((Attachment(color),), area=visible.view.area)):
                encoder.set_viewport(band)
                self._resolve(encoder, sources, constants, saturates)

    def _append(
        self,
        encoder: RenderEncoder,
        visible: VisibleSet,
        solids: list[DrawGroup],
        groups: list[DrawGroup],
        constants: Constants,
    ) -> None:
        """Fully opaque texels write depth first, so that nothing behind them is shaded."""
        for group in reversed(solids):
            program = group.batch.shaders.wrapped_in("solid_depth.frag")
            visible.draw(encoder, group, program, constants, group.batch.state._replace(depth_write=True))
        for group in groups:
            program = group.batch.shaders.wrapped_in("fragment_list_append.frag", "fragment_list_append.vert")
            program = program._replace(slope_bias=self._slope_bias)
            visible.draw(encoder, group, program, constants + self._constants + DEPTH_BIAS, group.batch.state)

    def _resolve(self, encoder: RenderEncoder, sources: DescriptorSet, constants: Constants, saturates: bool) -> None:
        fragment = shader(f"fragment_list_resolve{'_multisampled' * (self._samples > 1)}.frag")
        loops = "TESTS_LOOPS_LAST", self._gpu.device.profile.tests_loops_last
        encoder.bind(PASS_SET, sources)
        for blend in ("premultiplied", "min")[: 1 + saturates]:
            own = (*self._constants, loops, ("WRITES_CEILING", blend == "min"))
            program = Program(shader("fullscreen.vert"), fragment, own, blend=blend, technique="fragment lists")
            encoder.set_pipeline(program, constants, DynamicState())
            for sample in range(self._samples):
                encoder.push_constants(4, struct.pack("i", sample))
                encoder.draw_fullscreen_triangle()

    def _split(self, area: Rectangle) -> list[Rectangle]:
        x, y, width, height = area
        step = math.ceil(height / self._bands)
        return [(x, y + top, width, min(step, height - top)) for top in range(0, height, step)]

    def _images_for(self, band: Rectangle) -> list[Image]:
        if not self._images:
            # With nothing to go by, the guess is a little over one fragment for each pixel.
            self._rows = min(
                round_up(self._rows or band[2] * band[3] * 9 // 8 // _ROW_LENGTH + 1, _COUNTERS), MOST_ROWS
            )
            for form in ("R32G32B32A32_UINT", "R16G16B16A16_UINT"):
                image = Image(self._gpu.allocator, form, (_ROW_LENGTH, self._rows), ("storage",), name="fragments")
                image.transition(self._gpu.queue.commands, "storage")
                self._images.append(image)
        return self._images

    def _clear(self, encoder: RenderEncoder, heads: Image, area: Rectangle) -> None:
        encoder.begin_pass(Attachments((Attachment(heads, (0, 0, 0, 0)),), area=area)).end_pass()
        heads.transition(commands := encoder.commands, "storage")
        commands.barrier(("storage", "copies"), ("copies",))
        vk.CmdFillBuffer(commands.handle, self._counter.handle, 0, _COUNTER_BYTES, 0)
        commands.barrier(("storage", "copies"), ("storage", "copies"))

    def _read_count(self, commands: CommandBuffer, band: Rectangle) -> None:
        count = commands.transient.reserve(_COUNTER_BYTES)
        count.mapped[:] = 0
        region = vk.ffi.new("VkBufferCopy*", (0, count.offset, _COUNTER_BYTES))
        vk.CmdCopyBuffer(commands.handle, self._counter.handle, count.buffer.handle, 1, region)
        commands.barrier(("copies",), ("host", "copies"))
        commands.on_completion(functools.partial(self._note_count, count, band))
        self._unreported += 1

    def _note_count(self, count: BufferRange, band: Rectangle) -> None:
        rows = (int(count.mapped.view(np.uint32).max()) // _ROW_LENGTH + 1) * _COUNTERS
        self._unreported -= 1
        self._most_rows_needed = max(self._most_rows_needed, rows)
        # If one row of pixels overflows the largest images, nothing more can be done.
        self._has_overflowed |= rows > self._rows and (band[3] > 1 or self._rows < MOST_ROWS)

    def adapt(self) -> bool:
        if self._unreported:  # Otherwise a window that draws only on demand would never learn about its last frame.
            self._gpu.queue.wait()
        needed, has_overflowed = math.ceil(self._most_rows_needed * _HEADROOM), self._has_overflowed
        self._most_rows_needed, self._has_overflowed = 0, False
        self._frames_with_room = self._frames_with_room + 1 if 4 * needed < self._rows else 0
        if has_overflowed:
            self._resize(needed, self._bands * math.ceil(needed / MOST_ROWS))
        elif self._frames_with_room > _IDLE_FRAMES:
            self._resize(needed * self._bands, 1)
        return has_overflowed

    def _resize(self, rows: int, bands: int) -> None:
        self._rows, self._bands, self._frames_with_room = rows, bands, 0
        while self._images:
            self._gpu.queue.retire(self._images.pop().destroy)


def _may_be_partly_solid(batch: Batch) -> bool:
    """An effect is left out, because it may write a depth of its own."""
    constants = dict(batch.shaders.color.constants)
    varies = bool(constants.get("MAPS", 0) & 1 or constants["HAS_COLORS"])
    return varies and batch.flags.draws_faces and batch.flags.blend == "blend" and not batch.flags.is_effect
