"""Listens to the renderer's marks. While frames are drawn it only notes the time; the sums come afterwards."""

from __future__ import annotations

import threading
import time
from itertools import groupby, pairwise

import numpy as np

from vkrender.gpu.commands import Commands
from vkrender.gpu.device import Device
from vkrender.gpu.instrumentation import MISSING_LAP, Lap
from vkrender.profiling.samples import COUNTS, STAGES, Event, FrameRecord, Setup
from vkrender.rendering.frame import Stats
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.scene.scene import Scene

_MOST_NODES = 10


class _Notes:
    """One frame as it happens. Each of `stages` lasts until the next begins."""

    def __init__(self, stages: list[tuple[str, float]]) -> None:
        self.stages = stages
        self.submissions: list[tuple[float, list[Lap]]] = []
        self.counts: dict[str, int] = {}


class _Thread(threading.local):
    frame: _Notes | None = None
    ended: float | None = None
    device: Device
    scene: Scene
    setup: Setup
    commands: list[Commands]


class Recorder:
    def __init__(self, subject: str) -> None:
        self._subject, self._thread = subject, _Thread()
        self._frames: list[_Notes] = []
        self._in_flight: dict[Commands, Device] = {}
        self.scene: Scene | None = None
        self.setup: Setup | None = None
        """Like `scene`, that of the last frame."""

    def begin_frame(self, device: Device, scene: Scene, size: tuple[int, int], samples: int, in_window: bool) -> None:
        thread, now = self._thread, _now()
        thread.frame = _Notes([("app", thread.ended or now), ("sync", now)])
        thread.device, thread.scene, thread.commands = device, scene, []
        thread.setup = Setup(self._subject, device.info.name, device.info.driver, size, samples, in_window)

    def stage(self, name: str) -> str:
        if (frame := self._thread.frame) is None:
            return name
        if (previous := frame.stages[-1][0]) != name:
            frame.stages.append((name, _now()))
        return previous

    def submitted(self, commands: Commands) -> list[Lap] | None:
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
        memory = thread.device.memory.used_bytes
        frame.counts = {name: int(memory if name == "gpu_memory_bytes" else getattr(stats, name)) for name in COUNTS}
        self._frames.append(frame)
        self._in_flight.update((commands, thread.device) for commands in thread.commands if commands.is_pending)
        self.scene, self.setup = thread.scene, thread.setup

    def finish(self) -> None:
        """Wait for a window's last frames, which are still in flight."""
        for commands, device in self._in_flight.items():
            if device.is_usable:
                commands.wait()

    def records(self) -> list[FrameRecord]:
        origin = min(frame.stages[0][1] for frame in self._frames)
        records, device_free = [], 0.0
        for frame in list(self._frames):
            start, end = frame.stages[0][1], frame.stages[-1][1]
            events = [Event("stages", name, a - origin, b - a) for (name, a), (_, b) in pairwise(frame.stages)]
            # The sum of only some submissions would be a wrong figure, so such a frame has no GPU times at all.
            is_timed = not any(MISSING_LAP in laps for _, laps in frame.submissions)
            for submitted, laps in frame.submissions if is_timed else ():
                # The two clocks are unrelated, so the device's work is placed as early as it can have been.
                device_free = _place(laps, max(submitted - origin, device_free), events)
            sums = {"stages": dict.fromkeys(STAGES, 0.0), "passes": {}, "techniques": {}}
            for track, name, _, ms in events:
                sums[track][name] = sums[track].get(name, 0.0) + ms
            records.append(FrameRecord(start - origin, end - start, **sums, counts=frame.counts, events=events))
        return records


def _now() -> float:
    return 1000 * time.perf_counter()


def _place(laps: list[Lap], start: float, events: list[Event]) -> float:
    """Add the laps to `events`, end to end. Gives the time at which the last ends."""
    for pass_name, in_pass in groupby(laps, lambda lap: lap.pass_name):
        pass_start = start
        for lap in in_pass:
            if lap.technique:
                events.append(Event("techniques", lap.technique, start, lap.ms))
            start += lap.ms
        events.append(Event("passes", pass_name, pass_start, start - pass_start))
    return start


def heaviest_nodes(scene: Scene) -> list[tuple[str, int]]:
    """The names and triangles of the nodes that have the most."""
    graph = scene._graph
    rows = np.flatnonzero(graph.renderable != NO_RENDERABLE)
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    triangles = np.array([graph.renderables[slot].mesh.triangle_count for slot in slots.tolist()], np.int64)[which]
    most = np.argsort(-triangles, kind="stable")[:_MOST_NODES]
    return [(graph.names.get(int(rows[i]), ""), int(triangles[i])) for i in most if triangles[i]]
