"""Draws an app's panels over the finished image, and its HUD over them.

Dear ImGui blends in sRGB, but an sRGB attachment blends in linear light. So the panels get a layer of their own, which
is redrawn only when they change, and a shader combines that with the scene's image.
"""

import functools
import struct

import numpy as np

from vkrender.gpu.attachments import Attachment, Attachments, Rectangle
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Program, VertexBinding
from vkrender.gpu.render_encoder import DynamicState, RenderEncoder
from vkrender.rendering.attachment_pool import AttachmentPool
from vkrender.rendering.passes.panel_areas import covered_areas, scissor
from vkrender.rendering.resources.assets import Assets
from vkrender.rendering.resources.bindings import TEXTURE_SET, Bindings
from vkrender.rendering.resources.scenes import GpuScene, SceneCache
from vkrender.rendering.resources.textures import TextureSet, TextureUse
from vkrender.rendering.view import View
from vkrender.rendering.visibility.frustum_culling import cull
from vkrender.rendering.visibility.visible_set import CulledView, Visibility
from vkrender.scene.panels import DrawData, Panels
from vkrender.scene.textures import Texture
from vkrender.shading.library import shader
from vkrender.shading.techniques import TEXTURE_SLOTS

_VERTEX = VertexBinding(20, ((0, "R32G32_SFLOAT", 0), (1, "R32G32_SFLOAT", 8), (2, "R8G8B8A8_UNORM", 16)))
_TO_CLIP_OFFSET = 8  # This is the offset of the push constant in panel.vert.
_TRANSPARENT = (0, 0, 0, 0)


class PanelPass:
    """It runs after the passes of `PASSES`, which then draw into `scene_image` in place of the frame's output."""

    def __init__(self, bindings: Bindings, scenes: SceneCache, visibility: Visibility) -> None:
        self._bindings, self._gpu, self._scenes, self._visibility = bindings, bindings.gpu, scenes, visibility
        self._panels: Panels
        self._above: GpuScene
        self._textures: dict[tuple[Assets, Texture], TextureSet] = {}
        self._spare_buffers: list[Buffer] = []
        self._drawn: tuple[Image, DrawData, Assets] | None = None
        self._areas: list[Rectangle] = []
        self._inputs: tuple[tuple[Image, Image], DescriptorSet] | None = None

    def sync(self, panels: Panels) -> None:
        """Upload the textures and the HUD. A texture that a material also uses is on the device only once."""
        self._panels, self._above = panels, self._scenes.sync(panels.above, None)
        self._hold([(self._above.assets, command.texture) for command in panels.draw_data.commands])

    def release(self) -> None:
        """Let go of the textures, while no panels are shown."""
        self._hold([])

    def _hold(self, keys: list[tuple[Assets, Texture]]) -> None:
        old = self._textures
        self._textures = {key: key[0].textures.sets.acquire((TextureUse(key[1], True),)) for key in dict.fromkeys(keys)}
        for assets, texture in old:
            assets.textures.sets.release((TextureUse(texture, True),))

    @staticmethod
    def scene_image(pool: AttachmentPool, output: Image) -> Image:
        return pool.color("under panels", output.format, "sampled", "transfer_src", "transfer_dst")

    def record(self, pool: AttachmentPool, output: Image) -> int:
        """Draw the whole of `output`, and return the number of draw calls."""
        encoder, above = RenderEncoder(self._gpu, self._bindings.pipelines, "panels"), self._above
        under, layer = self.scene_image(pool, output), pool.color("panels", "R8G8B8A8_UNORM", "sampled")
        if (wanted := (layer, self._panels.draw_data, above.assets)) != self._drawn:
            self._draw_layer(encoder, *wanted)
            self._drawn, self._areas = wanted, covered_areas(self._panels.draw_data, pool.size)
        under.transition(encoder.commands, "sampled")
        hud, whole = None, (0, 0, *pool.size)
        if above.overlay is not None:
            view = View.of_pixels(*pool.size)
            hud = self._visibility.prepare(
                self._panels.above, above.overlay, CulledView(view, cull(above.overlay.items, view))
            )
        program = Program(shader("fullscreen.vert"), shader("panel_composite.frag"), technique="panel composite")
        with encoder.begin_pass(Attachments((Attachment(output, _TRANSPARENT),))):
            encoder.bind(TEXTURE_SET, self._input_set(under, layer))
            # On a software driver, blending takes four times as long as copying, so it is kept to the panels.
            for has_panels, area in ((False, whole), *((True, area) for area in self._areas)):
                constants = ("IS_SRGB_TARGET", not above.assets.gamma), ("HAS_PANELS", has_panels)
                encoder.set_viewport(whole, area)
                encoder.set_pipeline(program, constants, DynamicState())
                encoder.draw_fullscreen_triangle()
            if hud is not None:
                encoder.label = "overlay"
                encoder.set_viewport(whole)
                hud.draw_shaded(encoder, hud.draw_list.groups, (("GAMMA", above.assets.gamma),))
        return encoder.draw_calls

    def _draw_layer(self, encoder: RenderEncoder, layer: Image, data: DrawData, assets: Assets) -> None:
        geometry, first_index = self._upload(data)
        program = Program(shader("panel.vert"), shader("panel.frag"), (), (_VERTEX,), blend="blend", technique="panel")
        draws = np.array([(count, 1, first_index + index, vertex, 0) for _, _, count, index, vertex in data.commands])
        with encoder.begin_pass(Attachments((Attachment(layer, _TRANSPARENT),))):
            encoder.push_constants(_TO_CLIP_OFFSET, struct.pack("2f", *(2 * data.scale / side for side in layer.size)))
            encoder.set_geometry(geometry.buffer, geometry.buffer, geometry)
            for index, (texture, clip, *_) in enumerate(data.commands):
                if (area := scissor(clip, data.scale, layer.size)) is not None:
                    constants = (("IS_LINEAR_TEXTURE", _is_sampled_as_linear(texture, assets.gamma)),)
                    encoder.set_viewport((0, 0, *layer.size), area)
                    encoder.set_pipeline(program, constants, DynamicState())
                    encoder.bind(TEXTURE_SET, self._textures[assets, texture].descriptors)
                    encoder.draw_indexed(draws, geometry, index, index + 1)
        layer.transition(encoder.commands, "sampled")

    def _upload(self, data: DrawData) -> tuple[BufferRange, int]:
        """Return a buffer of the vertices and then the indices, and the number of its first index."""
        start, end = len(data.vertices), len(data.vertices) + 2 * len(data.indices)
        # Buffers are reused, because creating one would make the scene record its commands again.
        buffer = self._spare_buffers.pop() if self._spare_buffers else None
        if buffer is None or buffer.size < end:
            if buffer is not None:
                buffer.destroy()
            buffer = Buffer(self._gpu.allocator, 2 * end, "upload", ("vertex", "index"), "The panels' geometry")
        self._gpu.queue.commands.on_completion(functools.partial(self._spare_buffers.append, buffer))
        buffer.mapped[:start] = np.frombuffer(data.vertices, np.uint8)
        buffer.mapped[start:end].view(np.uint32)[:] = np.frombuffer(data.indices, np.uint16)
        self._gpu.queue.uploaded_bytes += end
        return BufferRange(buffer, 0, end), start // 4

    def _input_set(self, *images: Image) -> DescriptorSet:
        if self._inputs is None or self._inputs[0] != images:
            if self._inputs is not None:
                self._gpu.queue.retire(self._inputs[1].release)
            under, layer = images
            slots = [(image, self._bindings.trilinear) for image in (under, *[layer] * (TEXTURE_SLOTS - 1))]
            self._inputs = (under, layer), self._bindings.textures.allocate(slots)
        return self._inputs[1]


def _is_sampled_as_linear(texture: Texture, gamma: bool) -> bool:
    """In the gamma colour space nothing is decoded. Otherwise all is, but the font atlas, whose `srgb` is False."""
    return texture.srgb is None and texture._source.is_linear if gamma else texture.srgb is not False
