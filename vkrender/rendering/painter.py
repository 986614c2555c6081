"""The one path by which every frame is drawn, offscreen or in a window."""

from __future__ import annotations

import time

from vkrender.common.colors import rgba
from vkrender.gpu.descriptors import SetLayout
from vkrender.gpu.device import Device
from vkrender.gpu.drawing import Attachments, Drawing, State
from vkrender.gpu.images import Image, create_sampler
from vkrender.gpu.pipelines import Pipelines
from vkrender.rendering.frame import Stats
from vkrender.rendering.recorder import FRAME_BINDINGS, Recorder, cover
from vkrender.rendering.residency import Residency
from vkrender.rendering.targets import Canvas, Target, check_samples
from vkrender.rendering.view import Cameras, views_of
from vkrender.scene.scene import Scene
from vkrender.shading.techniques import TEXTURE_SLOTS


class Painter:
    def __init__(self, device: Device, samples: int) -> None:
        check_samples(device, samples)
        self._device, self._samples = device, samples
        self._frame_layout = SetLayout(device, FRAME_BINDINGS)
        self._texture_layout = SetLayout(device, ("combined_image_sampler",) * TEXTURE_SLOTS)
        self._pipelines = Pipelines(device, (self._frame_layout, self._texture_layout))
        self._residency = Residency(device, self._texture_layout)
        self._canvases: dict[tuple[object, ...], Canvas] = {}
        self._nearest = create_sampler(device, ("nearest", "nearest", None), ("clamp", "clamp"), 1)

    def draw(self, scene: Scene, cameras: Cameras, target: Target) -> Stats:
        """Submit a frame, without waiting for it."""
        started, uploaded = time.perf_counter(), self._device.queue.uploaded_bytes
        stats = Stats()
        resident = self._residency.sync(scene)
        output = target.acquire("UNORM" if resident.assets.gamma else "SRGB")
        if output is None:
            return stats
        clear = _clear_color(scene, target.keeps_alpha)
        canvas = self._canvas(output, is_premultiplied=clear[3] < 1)
        attachments = canvas.attachments(output)
        views = views_of(cameras, *output.size)

        drawing = Drawing(self._device, self._pipelines)
        recorder = Recorder(drawing, attachments, self._frame_layout, scene, stats)
        with drawing.commands.timed("frame"):
            with drawing.into(attachments, clear):
                for view in views:
                    if view is not views[0]:
                        drawing.clear(view.area, clear)
                    recorder.draw_view(resident, view)
                if resident.overlay is not None:
                    recorder.draw_overlay(resident.overlay)
            if canvas.premultiplied is not None:
                self._straighten(drawing, canvas.premultiplied, output)
        stats.draw_calls, stats.uploaded_bytes = drawing.draw_calls, self._device.queue.uploaded_bytes - uploaded
        stats.cpu_ms = 1000 * (time.perf_counter() - started)
        target.deliver(output)
        self._pipelines.save()
        return stats

    def _canvas(self, output: Image, is_premultiplied: bool) -> Canvas:
        key = (output.size, output.format, is_premultiplied)
        if key not in self._canvases:
            for outgrown in [other for other in self._canvases if other[0] != output.size]:
                self._canvases.pop(outgrown).retire()
            self._canvases[key] = Canvas(self._device, output, self._samples, is_premultiplied)
        return self._canvases[key]

    def _straighten(self, drawing: Drawing, premultiplied: Image, output: Image) -> None:
        premultiplied.prepare(drawing.commands, "sampled")
        source = self._texture_layout.fill([(premultiplied, self._nearest)] * TEXTURE_SLOTS)
        drawing.commands.afterwards(source.release)
        attachments = Attachments(output)
        with drawing.into(attachments, (0, 0, 0, 0)):
            cover(drawing, "straighten", source, attachments, State())


def _clear_color(scene: Scene, keeps_alpha: bool) -> list[float]:
    """Premultiplied."""
    if not isinstance(scene.background, tuple):
        return [0, 0, 0, 1]
    *color, alpha = rgba(scene.background, scene.color_space == "gamma")
    alpha = alpha if keeps_alpha else 1
    return [*(min(max(value, 0), 1) * alpha for value in color), alpha]
