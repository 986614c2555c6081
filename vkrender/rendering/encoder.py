"""Turns a render request into commands: it syncs the scene, culls each view, and records each pass in order."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from vkrender.common import heap
from vkrender.common.errors import DeviceLostError
from vkrender.gpu import instrumentation
from vkrender.gpu.bundles import RenderBundle
from vkrender.gpu.context import Context
from vkrender.gpu.render_encoder import RenderEncoder
from vkrender.rendering.attachment_pool import AttachmentPool, check_samples
from vkrender.rendering.bundle_cache import BundleCache
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.passes import PASSES
from vkrender.rendering.passes.base import COLOR_OUTPUTS, FrameContext, PassSettings, RenderPass, needed_passes
from vkrender.rendering.passes.occlusion import OcclusionCulling
from vkrender.rendering.request import ImageRequest, RenderRequest
from vkrender.rendering.resources.bindings import Bindings
from vkrender.rendering.resources.scenes import GpuScene, SceneCache
from vkrender.rendering.targets import Offscreen, Outputs, Target
from vkrender.rendering.view import View
from vkrender.rendering.visibility.frustum_culling import cull
from vkrender.rendering.visibility.visible_set import CulledView, Visibility
from vkrender.scene import panels
from vkrender.scene.hit import Hit

if TYPE_CHECKING:
    from vkrender.rendering.passes.panels import PanelPass
    from vkrender.rendering.picking import Picker, PickRequest

_MANY_DRAWS = 100


class FrameEncoder:
    """Draws frames, offscreen or in a window. Every use of the device must be inside `recovering`."""

    def __init__(self, gpu: Context, settings: PassSettings) -> None:
        check_samples(gpu.device, settings.samples)
        self._gpu, self._settings, self._bindings = gpu, settings, Bindings(gpu)
        self._was_interrupted = False
        self._create_resources()

    def _create_resources(self) -> None:
        self._scenes, self._visibility = SceneCache(self._bindings), Visibility(self._bindings)
        self._passes = [kind(self._bindings, self._settings) for kind in PASSES]
        # A driver that mirrors its samples takes depths from outside a triangle, and so from outside its bounds.
        profile = self._gpu.device.profile
        culls_occluded = profile.culls_occluded and not (profile.mirrors_samples and self._settings.samples > 1)
        self._occlusion = OcclusionCulling(self._bindings, self._visibility) if culls_occluded else None
        self._bundles = BundleCache(self._gpu)
        self._attachments: AttachmentPool | None = None
        self._picker: Picker | None = None
        self._panel_pass: PanelPass | None = None

    @contextmanager
    def recovering(self, target: Target, is_frame: bool = True) -> Iterator[None]:
        """Enclose work on the device. `target` is the one that lasts between frames. Only frames age the pools.

        Work that is interrupted, for any reason, leaves our record of layouts, tables, shadow maps and queries ahead of
        the device. The next block therefore trusts none of it, and starts again from the scenes and the pipelines.
        """
        self._gpu.device.check_usable()
        try:
            if self._was_interrupted:
                self._gpu.reset()
                target.forget()
                self._bindings.create_defaults()
                self._create_resources()
            self._was_interrupted = True
            yield
            if is_frame:
                self._gpu.queue.staging_pool.end_frame()
                self._visibility.end_frame()
        except DeviceLostError as error:
            self._gpu.mark_lost(error)
            raise
        self._was_interrupted = False

    def capture(self, request: RenderRequest, target: Offscreen) -> Frame:
        """Draw a request for `target` and read it back. It is drawn again for as long as a pass asks for that."""
        stats = self.submit(request)
        arrays, stats.gpu_ms = target.read()
        while self.needs_redraw():
            request.created_at = time.perf_counter()
            earlier, stats = stats, self.submit(request)
            arrays, gpu_ms = target.read()
            stats.gpu_ms = earlier.gpu_ms + gpu_ms
            stats.cpu_ms += earlier.cpu_ms
            stats.uploaded_bytes += earlier.uploaded_bytes
            stats.pipelines_compiled += earlier.pipelines_compiled
        return Frame(arrays, stats, [view for image in request.images for view in image.views], self._gpu.device.info)

    def pick(self, request: PickRequest) -> Hit | None:
        """Draw a few pixels and wait for them."""
        from vkrender.rendering.picking import Picker

        graph, pipelines = self._scenes.sync(request.scene, None).graph, self._bindings.pipelines
        compiled = pipelines.compiled
        self._gpu.queue.wait()  # This may destroy objects that bundles refer to, so it must not happen in the block.
        with self._bundles.unaffected():
            self._picker = self._picker or Picker(self._bindings)
            draw_list = self._picker.record(request, graph)
        pipelines.compiled = compiled  # The next frame's statistics count only its own.
        self._gpu.queue.finish()
        return self._picker.read(request, draw_list)

    def submit(self, request: RenderRequest) -> Stats:
        """Record and submit each image of a request, without waiting for the last."""
        stats, target = Stats(cpu_ms=_ms_since(request.created_at)), request.target
        target.begin(request.outputs, request.shape)
        for index, image in enumerate(request.images):
            if index == 0 or image.overrides is not None:
                scene = self._sync(request, image, stats)
            if self._attachments is None:
                self._gpu.queue.submit()  # The device makes mipmaps while the first frame's pipelines compile.
            culled = self._cull(request, image, scene, stats)
            if outputs := target.acquire(scene.encoding):
                self._record(request, culled, scene, outputs, stats)
                target.deliver(outputs)
        if (pipelines := self._bindings.pipelines).compiled:
            stats.pipelines_compiled, pipelines.compiled = pipelines.compiled, 0
            if instrumentation.listener and request.images:
                instrumentation.listener.compiled_for(scene)
        return stats

    def _sync(self, request: RenderRequest, image: ImageRequest, stats: Stats) -> GpuScene:
        started, uploaded = time.perf_counter(), self._gpu.queue.uploaded_bytes
        with instrumentation.stage("sync"):
            scene = self._scenes.sync(request.scene, image.overrides)
            if (shown := panels.shown.get()) is not None:
                self._sync_panels(shown)
            elif self._panel_pass is not None:
                self._panel_pass.release()
        stats.uploaded_bytes += self._gpu.queue.uploaded_bytes - uploaded
        stats.cpu_ms += _ms_since(started)
        return scene

    def _sync_panels(self, shown: panels.Panels) -> None:
        if self._panel_pass is None:
            from vkrender.rendering.passes.panels import PanelPass

            self._panel_pass = PanelPass(self._bindings, self._scenes, self._visibility)
        self._panel_pass.sync(shown)

    def _cull(self, request: RenderRequest, image: ImageRequest, scene: GpuScene, stats: Stats) -> list[CulledView]:
        """This may submit and wait, so it comes before anything that must last until the image is drawn."""
        started, graph, size = time.perf_counter(), scene.graph, request.target.size
        with instrumentation.stage("record"):
            if self._attachments is None or self._attachments.size != size:
                self.free_attachments()
                self._attachments = AttachmentPool(self._gpu, size)
            culled = [CulledView(view, cull(graph.items, view), index) for index, view in enumerate(image.views)]
            if (occlusion := self._occlusion) is not None and occlusion.may_pay(graph, size):
                # Only colour is multisampled, and the image that transmissive surfaces show is not.
                counts = {self._settings.samples if name in COLOR_OUTPUTS else 1 for name in request.outputs}
                counts |= {1 for batch in graph.items.batches if batch.flags.transmits}
                for each in culled:
                    each.tiles = occlusion.test(request.scene, graph, each, self._attachments, counts)
                request.target.add_device_time(occlusion.add_work_to(stats))
        stats.cpu_ms += _ms_since(started)
        return culled

    def _record(
        self, request: RenderRequest, culled: list[CulledView], scene: GpuScene, outputs: Outputs, stats: Stats
    ) -> None:
        started, visibility, pool = time.perf_counter(), self._visibility, self._attachments
        assert pool is not None
        with instrumentation.stage("record"):
            views = [visibility.prepare(request.scene, scene.graph, each) for each in culled]
            overlay = None
            if scene.overlay is not None and "color" in outputs:
                view = View.of_pixels(*pool.size)
                overlay = visibility.prepare(
                    request.scene, scene.overlay, CulledView(view, cull(scene.overlay.items, view))
                )
            keeps_alpha = request.target.keeps_alpha
            panel_pass = self._panel_pass if panels.shown.get() and "color" in outputs else None
            images = outputs | {"color": panel_pass.scene_image(pool, outputs["color"])} if panel_pass else outputs
            frame = FrameContext(request.scene, scene, views, overlay, images, keeps_alpha, pool, visibility)
            draw_calls = self._run(needed_passes(self._passes, frame), frame)
            if panel_pass is not None:
                draw_calls += panel_pass.record(pool, outputs["color"])
            for visible in frame.views:
                stats.nodes_drawn += visible.draw_list.nodes
                stats.nodes_culled += scene.graph.items.visible_nodes - visible.draw_list.nodes
                stats.triangles += visible.draw_list.triangles
            stats.draw_calls += draw_calls
            if draw_calls >= _MANY_DRAWS:
                if self._gpu.device.profile.churns_heap:
                    heap.keep_free_memory()
                if instrumentation.listener:
                    instrumentation.listener.drew_many(views)
            stats.cpu_ms += _ms_since(started)

    def _run(self, passes: list[RenderPass], frame: FrameContext) -> int:
        """Add the passes to the open command buffer, and count their draw calls. The last few may be one bundle."""
        draw_calls = 0
        while None in (keys := [each.bundle_key(frame) for each in passes]):
            count = len(keys) - keys[::-1].index(None)
            draw_calls += self._record_passes(passes[:count], frame, None)
            passes = passes[count:]
        if not passes:
            return draw_calls
        slot, key = frame.bundle_key()
        return draw_calls + self._bundles.run(slot, (key, passes, keys), partial(self._record_passes, passes, frame))

    def _record_passes(self, passes: list[RenderPass], frame: FrameContext, bundle: RenderBundle | None) -> int:
        frame.encoder = RenderEncoder(self._gpu, self._bindings.pipelines, "other", bundle)
        for render_pass in passes:
            frame.encoder.label = render_pass.name
            render_pass.record(frame)
        self._bindings.pipelines.end_frame()
        return frame.encoder.draw_calls

    def needs_redraw(self) -> bool:
        """Return True if drawing the last frame again would give a better image."""
        return any([render_pass.needs_redraw() for render_pass in self._passes])  # noqa: C419, since each must be asked

    def forget_bundles(self) -> None:
        """Make the next frame record all of its commands."""
        self._bundles.clear()

    def free_attachments(self) -> None:
        if self._picker is not None:
            self._picker.free_attachments()
        if self._attachments is not None:
            self._bundles.clear()
            self._attachments.retire()
            self._attachments = None


def _ms_since(start: float) -> float:
    return 1000 * (time.perf_counter() - start)
