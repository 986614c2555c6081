"""Lists the draw calls of a frame, for `Renderer.explain`. It reads a log of the commands that were really recorded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from vkrender.common.arrays import spans
from vkrender.common.terminal import plain
from vkrender.gpu.context import Context
from vkrender.rendering import draw_reasons
from vkrender.rendering.encoder import FrameEncoder
from vkrender.rendering.request import RenderRequest
from vkrender.rendering.resources.batches import Batch
from vkrender.rendering.resources.draw_items import FIRST_INSTANCE, INSTANCE_COUNT
from vkrender.rendering.targets import Offscreen
from vkrender.rendering.visibility.visible_set import VisibleSet
from vkrender.scene.access import graph_of
from vkrender.scene.graph import Graph
from vkrender.scene.node import Node, handle

_NAMES_IN_A_ROW = 2


@dataclass(frozen=True)
class DrawCall:
    """`reason` says why it was not merged with the one before. The overlay and full-screen draws have no `nodes`."""

    pass_name: str
    technique: str
    nodes: list[Node]
    reason: str


class Explanation(list[DrawCall]):
    """The draw calls of a frame, in order. It prints as a table."""

    def __str__(self) -> str:
        rows = [("call", "pass", "technique", "nodes", "why it is not merged with the one before")]
        rows += [
            (str(number), call.pass_name, plain(call.technique), plain(_summary(call.nodes)), plain(call.reason))
            for number, call in enumerate(self)
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths, strict=True)).rstrip() for row in rows)

    __repr__ = __str__


def explain(gpu: Context, encoder: FrameEncoder, request: RenderRequest, target: Offscreen) -> Explanation:
    try:
        while True:
            log = gpu.draw_log = []
            encoder.forget_bundles()
            encoder.submit(request)
            target.read()
            if not encoder.needs_redraw():
                break
    finally:
        gpu.draw_log = None
    rows_in_a_call = gpu.device.limits.maxDrawIndirectCount if gpu.device.has_multi_draw else 1
    # Prefiltering an environment is a part of uploading it, and a frame's statistics leave it out too.
    drawn = [entry for entry in log if entry[0] != "environment"]
    return Explanation(_calls(drawn, graph_of(request.scene), rows_in_a_call))


def _calls(log: Sequence[tuple[Any, ...]], graph: Graph, rows_in_a_call: int) -> Iterator[DrawCall]:
    last_label = last_set = last_program = None
    last_batch: Batch | None = None
    for label, *drawn in log:
        opening = f"it is the first of the pass {label}" if label != last_label else ""
        last_label = label
        if not drawn:
            yield DrawCall(label, "", [], opening or "it covers the whole view")
            last_batch = None
            continue
        visible, group, program = drawn
        if last_batch is None or visible.buffer is not last_set:
            opening = opening or f"another {'shadow map' if label == 'shadows' else 'view or layer'} begins"
        elif (program is group.batch.shaders.color) != (last_program is last_batch.shaders.color):
            opening = opening or "depth and colour are drawn separately"
        for textures, first, last, _ in group.ranges:
            batch = group.batch._replace(textures=textures)
            reason = opening or str(draw_reasons.between(last_batch or batch, batch))
            for start in range(first, last, rows_in_a_call):
                nodes = _nodes(visible, graph, start, min(start + rows_in_a_call, last))
                yield DrawCall(label, program.technique, nodes, reason)
                reason = "it draws another mesh, and this device's multi-draw is missing or full"
            opening, last_batch = "", batch
        last_set, last_program = visible.buffer, program


def _nodes(visible: VisibleSet, graph: Graph, first: int, last: int) -> list[Node]:
    if visible.graph.source is not graph:
        return []
    draws = visible.draw_list.draws[first:last].astype(int)
    rows = visible.draw_list.instances[spans(draws[:, FIRST_INSTANCE], draws[:, INSTANCE_COUNT]), 0]
    return [handle(graph, row) for row in dict.fromkeys(rows.tolist())]


def _summary(nodes: Sequence[Node]) -> str:
    names = [node.name for node in nodes if node.name][:_NAMES_IN_A_ROW]
    return f"{len(nodes):,}" + f": {', '.join(names)}{', ...' * (len(nodes) > len(names))}" * bool(names)
