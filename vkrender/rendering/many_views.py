"""Draws many views in few submits, reading one batch back while the next is drawn."""

from __future__ import annotations

import time
from contextlib import nullcontext

from vkrender.common.checks import Array
from vkrender.gpu.commands import Commands
from vkrender.gpu.queue import FRAMES_IN_FLIGHT, Queue
from vkrender.rendering.encoder import Painter
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.targets import Offscreen
from vkrender.rendering.view import View
from vkrender.scene import placement
from vkrender.scene.graph import Graph
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial import affine

_BATCH_BYTES, _MOST_IN_A_BATCH = 32 << 20, 16


def draw(queue: Queue, painter: Painter, target: Offscreen, scene: Scene, camera: Node, poses: Array) -> Frame:
    stats, arrays, views = Stats(gpu_ms=0.0), target.arrays(len(poses)), []
    batch = max(min(_BATCH_BYTES // target.frame_bytes, _MOST_IN_A_BATCH, len(poses)), 1)
    target.reserve(FRAMES_IN_FLIGHT * batch)
    resident = painter.sync(scene, stats)
    outputs = target.acquire(resident.encoding)
    # What rides on the camera, such as a headlight, goes with it. Not in the scene, which other threads may be drawing.
    stand_in = resident.graph.begin_stand_in() if camera._graph is scene._graph and camera.children else None

    submits: list[float] = []

    def collect(commands: Commands, first: int) -> None:
        commands.wait()
        if painter.times_by_clock:
            stats.gpu_ms = 1000 * (time.perf_counter() - submits[0])
        else:
            stats.gpu_ms += commands.timings.get("frame", float("nan"))
        target.read(arrays, first, first % (FRAMES_IN_FLIGHT * batch), min(batch, len(poses) - first))

    waiting = None
    for first in range(0, len(poses), batch):
        commands, queue.may_break = queue.commands, False
        with nullcontext() if painter.times_by_clock else commands.timed("frame"):
            for index, pose in enumerate(poses[first : first + batch], first):
                if stand_in is not None:
                    _move(stand_in, camera, pose)
                    painter.sync(scene, stats)
                views.append(View.of(camera, (0, 0, *target.size), pose))
                painter.record(scene, resident, views[-1:], outputs, target.keeps_alpha, stats)
                target.copy(outputs, index % (FRAMES_IN_FLIGHT * batch))
        queue.may_break = True
        queue.submit()
        submits.append(commands.submitted_at)
        if waiting is not None:
            collect(*waiting)
        waiting = commands, first
    if waiting is not None:
        collect(*waiting)
    if stand_in is not None:
        resident.graph.end_stand_in(scene._graph)
    return Frame(arrays, stats, views)


def _move(stand_in: Graph, camera: Node, pose: Array) -> None:
    rows = camera._rows
    parent = placement.world_matrices(stand_in, stand_in.parent[rows])
    stand_in.transforms.set_matrices(rows, affine.inverse(parent, "the camera's parent") @ pose)
