"""The one path by which every frame is drawn, offscreen or in a window."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import TypeVar

from vkrender.common.errors import DeviceLostError
from vkrender.gpu import instrumentation as probe
from vkrender.gpu.device import Device
from vkrender.gpu.render_encoder import Drawing
from vkrender.rendering.attachment_pool import Canvas
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.passes import prepass as measuring
from vkrender.rendering.passes.main import Coloring
from vkrender.rendering.passes.shadows.shadow_pass import Shadows
from vkrender.rendering.passes.transparency import Peeler
from vkrender.rendering.resources.bindings import Bindings
from vkrender.rendering.resources.scenes import Residency, ResidentScene
from vkrender.rendering.targets import Offscreen, Outputs, Target, check_samples
from vkrender.rendering.view import Cameras, View, views_of
from vkrender.rendering.visibility.visible_set import Sight
from vkrender.scene.scene import Scene

T = TypeVar("T")

TRANSPARENCIES = ("exact", "sorted")


class Painter:
    """Whatever uses the device must do so within `attempt`."""

    def __init__(self, device: Device, samples: int, transparency: str = "sorted") -> None:
        check_samples(device, samples)
        self._device, self._samples, self._is_exact = device, samples, transparency == "exact"
        self._bindings = Bindings(device)
        self._start()
        self._is_cut_short = False
        self.views: list[View] = []
        """Those of the last frame."""

    def _start(self) -> None:
        self._residency = Residency(self._bindings)
        self._shadows = Shadows(self._bindings)
        self._peeler = Peeler(self._bindings, self._samples) if self._is_exact else None
        self._canvas: Canvas | None = None

    def attempt(self, work: Callable[[], T], target: Target) -> T:
        """Do `work`. `target` is the one that outlasts it.

        Work that is cut short, by whatever and wherever, leaves our record of layouts, tables, shadow maps and queries
        ahead of the device. So the next attempt trusts none of it, and starts from the scenes and the pipelines.
        """
        try:
            if self._is_cut_short:
                self._device.clear()
                target.forget()
                self._bindings.furnish()
                self._start()
            self._is_cut_short = True
            result = work()
            self._device.queue.stock.end_frame()
        except DeviceLostError as error:
            self._device.give_up(error)
            raise
        self._is_cut_short = False
        return result

    def exactly(self, draw: Callable[[], Frame]) -> Frame:
        """Draws again if there turn out to be more translucent layers than were expected."""
        frame = draw()
        while self.adapt():
            earlier, frame = frame.stats, draw()
            frame.stats.cpu_ms += earlier.cpu_ms
            frame.stats.gpu_ms += earlier.gpu_ms
            frame.stats.uploaded_bytes += earlier.uploaded_bytes
        return frame

    @property
    def times_by_clock(self) -> bool:
        """A software driver starts at once, so the host can time it. Reading a timestamp there waits for all work."""
        return self._device.info.is_software and not probe.listener

    def capture(self, scene: Scene, cameras: Cameras, target: Offscreen) -> Frame:
        """Draw a frame, wait for it, and read it back."""
        by_clock = self.times_by_clock
        stats = self.draw(scene, cameras, target, is_timed=not by_clock)
        done = self._device.queue.wait()
        waited = 1000 * (time.perf_counter() - done.submitted_at)
        stats.gpu_ms = waited if by_clock else done.timings.get("frame", stats.gpu_ms)
        return Frame(target.latest(), stats, self.views)

    def draw(self, scene: Scene, cameras: Cameras, target: Target, is_timed: bool = False) -> Stats:
        """Submit a frame, without waiting for it. With `is_timed`, its submission has a timing named "frame"."""
        stats = Stats()
        resident = self.sync(scene, stats)
        if self._canvas is None:
            self._device.queue.submit()  # the device makes mipmaps while the first frame's pipelines are compiled
        if outputs := target.acquire(resident.encoding):
            views = views_of(cameras, *next(iter(outputs.values())).size)
            with self._device.queue.commands.timed("frame") if is_timed else nullcontext():
                self.record(scene, resident, views, outputs, target.keeps_alpha, stats)
            target.deliver(outputs)
        return stats

    def sync(self, scene: Scene, stats: Stats) -> ResidentScene:
        if probe.listener:
            probe.listener.stage("sync")
        started, uploaded = time.perf_counter(), self._device.queue.uploaded_bytes
        resident = self._residency.sync(scene)
        stats.uploaded_bytes += self._device.queue.uploaded_bytes - uploaded
        stats.cpu_ms += 1000 * (time.perf_counter() - started)
        return resident

    def record(
        self,
        scene: Scene,
        resident: ResidentScene,
        views: list[View],
        outputs: Outputs,
        keeps_alpha: bool,
        stats: Stats,
    ) -> None:
        if probe.listener:
            probe.listener.stage("record")
        started, graph, self.views = time.perf_counter(), resident.graph, views
        canvas = self._canvas_of(next(iter(outputs.values())).size)
        drawing = Drawing(self._device, self._bindings.pipelines)
        sights = [Sight(self._bindings, scene, graph, view, graph.plan(view)) for view in views]
        drawing.pass_name = "measurements"
        measuring.draw(drawing, self._bindings, canvas, sights, outputs)
        if images := outputs.keys() & {"color", "linear"}:
            drawing.pass_name = "shadows"
            shadows = self._shadows.draw(drawing, scene, sights)
            if probe.listener:
                probe.listener.stage("record")
            coloring = Coloring(drawing, self._bindings, canvas, self._peeler, scene, resident, sights, shadows)
            for name in sorted(images):
                coloring.draw(outputs[name], keeps_alpha, is_raw=name == "linear")
        for sight in sights:
            stats.nodes_drawn += sight.plan.nodes
            stats.nodes_culled += graph.items.shown_nodes - sight.plan.nodes
            stats.triangles += sight.plan.triangles
        stats.draw_calls += drawing.draw_calls
        stats.cpu_ms += 1000 * (time.perf_counter() - started)
        self._bindings.pipelines.save()

    def adapt(self) -> bool:
        """Learn from the frames that have finished. True if drawing them again would come out more exact."""
        return self._peeler is not None and self._peeler.adapt()

    def drop_canvas(self) -> None:
        if self._canvas is not None:
            self._canvas.retire()
            self._canvas = None

    def _canvas_of(self, size: tuple[int, int]) -> Canvas:
        if self._canvas is None or self._canvas.size != size:
            self.drop_canvas()
            self._canvas = Canvas(self._device, size, self._samples)
        return self._canvas
