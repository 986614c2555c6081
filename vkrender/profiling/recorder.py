"""Listens to the renderer's instrumentation. While frames are drawn it only logs times, and it sums them afterwards."""

from __future__ import annotations

import threading
import time
from itertools import groupby, pairwise

import numpy as np

from vkrender.gpu.commands import CommandBuffer
from vkrender.gpu.context import Context
from vkrender.gpu.instrumentation import MISSING_SPAN, TimingSpan
from vkrender.profiling.machine import MachineMonitor
from vkrender.profiling.samples import COUNTS, STAGES, Event, FrameRecord, Setup
from vkrender.rendering.frame import Stats
from vkrender.scene.access import graph_of
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.scene.scene import Scene

_MOST_NODES = 10


class _FrameLog:
    """One frame as it happens. Each of `stages` lasts until the next begins."""

    def __init__(self, stages: list[tuple[str, float]]) -> None:
        self.stages = stages
        self.submissions: list[tuple[float, list[TimingSpan]]] = []
        self.counts: dict[str, int] = {}
        self.machine: dict[str, float] | None = None


class _Thread(threading.local):
    frame: _FrameLog | None = None
    ended: float | None = None
    gpu: Context
    scene: Scene
    setup: Setup
    commands: list[CommandBuffer]


class Recorder:
    def __init__(self, subject: str) -> None:
        self._subject, self._thread = subject, _Thread()
        self._monitor = MachineMonitor()
        self._frames: list[_FrameLog] = []
        self._in_flight: dict[CommandBuffer, Context] = {}
        self.scene: Scene | None = None
        self.setup: Setup | None = None
        """Like `scene`, this is the last frame's."""

    def begin_frame(self, gpu: Context, scene: Scene, size: tuple[int, int], samples: int, in_window: bool) -> None:
        thread, now = self._thread, _now()
        thread.frame = _FrameLog([("app", thread.ended or now), ("sync", now)])
        thread.gpu, thread.scene, thread.commands = gpu, scene, []
        thread.setup = Setup(self._subject, gpu.device.info.name, gpu.device.info.driver, size, samples, in_window)

    def enter_stage(self, name: str) -> str:
        if (frame := self._thread.frame) is None:
            return name
        if (previous := frame.stages[-1][0]) != name:
            frame.stages.append((name, _now()))
        return previous

    def submitted(self, commands: CommandBuffer) -> list[TimingSpan] | None:
        if (frame := self._thread.frame) is None:
            return None
        self._thread.commands.append(commands)
        frame.submissions.append((_now(), []))
        return frame.submissions[-1][1]

    def end_frame(self, stats: Stats) -> None:
        thread = self._thread
        if (frame := thread.frame) is None:
            return
        thread.frame, thread.ended = None, _now()
        frame.stages.append(("", thread.ended))
        memory = thread.gpu.allocator.used_bytes
        frame.counts = {name: int(memory if name == "gpu_memory_bytes" else getattr(stats, name)) for name in COUNTS}
        self._frames.append(frame)
        self._in_flight.update((commands, thread.gpu) for commands in thread.commands if commands.is_pending)
        self.scene, self.setup = thread.scene, thread.setup
        if self._monitor.is_due:
            frame.machine, thread.ended = self._monitor.end_block(), _now()

    def finish(self) -> None:
        """Wait for a window's last frames, which are still in flight."""
        self._frames[-1].machine = self._frames[-1].machine or self._monitor.end_block()
        for commands, gpu in self._in_flight.items():
            if gpu.device.is_usable:
                commands.wait()

    def records(self) -> list[FrameRecord]:
        origin = min(frame.stages[0][1] for frame in self._frames)
        records, device_free = [], 0.0
        for frame in list(self._frames):
            start, end = frame.stages[0][1], frame.stages[-1][1]
            events = [Event("stages", name, a - origin, b - a) for (name, a), (_, b) in pairwise(frame.stages)]
            # The sum of only some submissions would be a wrong figure, so such a frame has no GPU times at all.
            is_timed = not any(MISSING_SPAN in spans for _, spans in frame.submissions)
            for submitted, spans in frame.submissions if is_timed else ():
                # The two clocks are unrelated, so the device's work is placed as early as it can have been.
                device_free = _place(spans, max(submitted - origin, device_free), events)
            sums = {"stages": dict.fromkeys(STAGES, 0.0), "passes": {}, "techniques": {}}
            for track, name, _, ms in events:
                sums[track][name] = sums[track].get(name, 0.0) + ms
            records.append(FrameRecord(start - origin, end - start, **sums, counts=frame.counts, events=events))
            records[-1].machine = frame.machine
        return records


def _now() -> float:
    return 1000 * time.perf_counter()


def _place(spans: list[TimingSpan], start: float, events: list[Event]) -> float:
    """Add the spans to `events`, end to end. Return the time at which the last ends."""
    for pass_name, in_pass in groupby(spans, lambda span: span.pass_name):
        pass_start = start
        for span in in_pass:
            if span.technique:
                events.append(Event("techniques", span.technique, start, span.ms))
            start += span.ms
        events.append(Event("passes", pass_name, pass_start, start - pass_start))
    return start


def heaviest_nodes(scene: Scene) -> list[tuple[str, int]]:
    """Return the names and triangle counts of the nodes that have the most."""
    graph = graph_of(scene)
    rows = np.flatnonzero(graph.renderable != NO_RENDERABLE)
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    triangles = np.array([graph.renderables[slot].mesh.triangle_count for slot in slots.tolist()], np.int64)[which]
    most = np.argsort(-triangles, kind="stable")[:_MOST_NODES]
    return [(graph.names.get(int(rows[i]), ""), int(triangles[i])) for i in most if triangles[i]]
