"""Occlusion culling. It draws the depth of a view's largest solid objects, and drops whatever is behind them.

The depth is this frame's own, at the very samples that the image will have, so no pixel changes. It is read back before
the frame's draw lists are built, which is why this is not one of `PASSES`.
"""

import math
import time
from collections import Counter

import numpy as np

from vkrender.common.checks import Array
from vkrender.gpu import transfer
from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Program
from vkrender.gpu.render_encoder import DynamicState, RenderEncoder
from vkrender.rendering.attachment_pool import AttachmentPool
from vkrender.rendering.frame import Stats
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET, Bindings
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.view import View
from vkrender.rendering.visibility.depth_tiles import TILE, DepthTiles
from vkrender.rendering.visibility.draw_list import build_draw_list
from vkrender.rendering.visibility.screen_bounds import covered_pixels
from vkrender.rendering.visibility.visible_set import CulledView, Visibility, VisibleSet
from vkrender.scene.scene import Scene
from vkrender.shading.library import shader

# Costs are in triangles: a software driver takes as long over one as over the depth test of this many samples.
SAMPLES_IN_A_TRIANGLE, FIXED_COST = 30, 8000

_LEAST_SHARE_OF_VIEW, _MOST_OCCLUDERS, _MOST_OVERDRAW = 1 / 100, 64, 12
_LEAST_PROMISE = 3  # A view must hold this many times the cost, for a test to be worth it.
_WASTE = 0.03  # Where tests do not pay, they are spaced out so as to take this share of the time.
_FRAMES_WITHOUT_OCCLUDERS = 8


class OcclusionCulling:
    def __init__(self, bindings: Bindings, visibility: Visibility) -> None:
        self._bindings, self._gpu, self._visibility = bindings, bindings.gpu, visibility
        self._readback: Buffer | None = None
        self._frames_to_skip: Counter[int] = Counter()
        self._last_tests: dict[int, tuple[DepthTiles, int, int]] = {}
        """For each view: the result, its cost, and the frames to skip if it turns out to have saved less."""
        self._draw_calls, self._waited_ms = 0, 0.0

    @staticmethod
    def may_pay(graph: GpuGraph, size: tuple[int, int]) -> bool:
        """This rules out small scenes at once."""
        return graph.items.solid_triangles >= _LEAST_PROMISE * _least_cost(size[0] * size[1])

    def add_work_to(self, stats: Stats) -> float:
        """Count the tests since the last call, and return the milliseconds that the device took over them."""
        stats.draw_calls += self._draw_calls
        stats.cpu_ms -= (waited := self._waited_ms)
        self._draw_calls, self._waited_ms = 0, 0.0
        return waited

    def test(
        self, scene: Scene, graph: GpuGraph, culled: CulledView, pool: AttachmentPool, counts: set[int]
    ) -> DepthTiles | None:
        """Return the occluders' depth, if finding it is likely to pay. `counts` are the frame's numbers of samples.

        This submits the open command buffer and waits for it.
        """
        view, visible, index = culled.view, culled.items, culled.index
        items, cost = graph.items, _least_cost(sum(counts) * math.prod(pool.size))
        if (last := self._last_tests.pop(index, None)) and last[0].hidden_triangles < last[1]:
            self._frames_to_skip[index] = last[2]
        if self._frames_to_skip[index]:
            self._frames_to_skip[index] -= 1
            return None
        solid = visible[items.is_solid[visible]]
        triangles = items.draw_triangles[items.draw[solid]]
        if (promise := int(triangles.sum())) < _LEAST_PROMISE * cost:
            return None
        chosen = _choose_occluders(graph, view, solid, triangles)
        cost += int(triangles[chosen].sum()) * len(counts)
        if not len(chosen) or promise < _LEAST_PROMISE * cost:
            self._frames_to_skip[index] = _FRAMES_WITHOUT_OCCLUDERS
            return None
        draw_list = build_draw_list(graph, solid[chosen])
        furthest = [self._draw(self._visibility.upload(scene, graph, view, draw_list), pool, each) for each in counts]
        tiles = DepthTiles(view, np.minimum.reduce(furthest))
        self._last_tests[index] = tiles, cost, math.ceil(cost / promise / _WASTE)
        return tiles

    def _draw(self, occluders: VisibleSet, pool: AttachmentPool, samples: int) -> Array:
        encoder = RenderEncoder(self._gpu, self._bindings.pipelines, "occlusion")
        depth, tiles = (
            pool.depth(samples, "occluders"),
            pool.color("depth tiles", "R32_SFLOAT", "transfer_src", shrink=TILE),
        )
        encoder.bind(ENVIRONMENT_SET, self._bindings.no_environment)
        encoder.bind(PASS_SET, self._bindings.no_inputs)
        with encoder.begin_pass(Attachments(depth=Attachment(depth, (0.0,)))):
            encoder.set_viewport(occluders.view.area)
            occluders.draw_depth(encoder, occluders.draw_list.groups)
        depth.transition(encoder.commands, "sampled")
        with encoder.begin_pass(Attachments((Attachment(tiles, (0, 0, 0, 0)),))):
            encoder.bind(PASS_SET, self._bindings.pass_inputs(encoder.commands, image=depth))
            fragment = shader(f"depth_tiles{'_multisampled' * (samples > 1)}.frag")
            program = Program(
                shader("fullscreen.vert"), fragment, (("DEPTH_SAMPLES", samples),), technique="depth tiles"
            )
            encoder.set_pipeline(program, (), DynamicState())
            encoder.draw_fullscreen_triangle()
        self._draw_calls += encoder.draw_calls
        return self._read(tiles)

    def _read(self, tiles: Image) -> Array:
        (width, height), queue = tiles.size, self._gpu.queue
        if self._readback is None or self._readback.size != 4 * width * height:
            if self._readback is not None:
                queue.retire(self._readback.destroy)
            self._readback = Buffer(self._gpu.allocator, 4 * width * height, "readback")
        transfer.download_image(queue.commands, tiles, self._readback, 0)
        started = time.perf_counter()
        queue.finish()
        self._waited_ms += 1000 * (time.perf_counter() - started)
        return self._readback.read().view(np.float32).reshape(height, width).copy()


def _least_cost(samples: int) -> int:
    return FIXED_COST + samples // SAMPLES_IN_A_TRIANGLE


def _choose_occluders(graph: GpuGraph, view: View, solid: Array, triangles: Array) -> Array:
    """Return the places in `solid` of the largest items that have large triangles, largest first."""
    whole, areas = math.prod(view.area[2:]), covered_pixels(view, graph.items.spheres[:, solid])
    is_large = (areas >= _LEAST_SHARE_OF_VIEW * whole) & (areas >= SAMPLES_IN_A_TRIANGLE * triangles)
    found = (is_large & graph.items.may_occlude[solid]).nonzero()[0]
    found = found[np.argsort(-areas[found], kind="stable")[:_MOST_OCCLUDERS]]
    chosen: Array = found[areas[found].cumsum() <= _MOST_OVERDRAW * whole]
    return chosen
