"""Turns the recorder's log into a profile, once the frames have been drawn."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise

import numpy as np

from vkrender.gpu.instrumentation import MISSING_SPAN, TimingSpan
from vkrender.profiling import advice, causes
from vkrender.profiling.log import Collection, FrameLog, Zone
from vkrender.profiling.recorder import Recorder
from vkrender.profiling.report import Profile
from vkrender.profiling.samples import COUNTS, STAGES, Event, FrameRecord
from vkrender.scene.access import graph_of
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.scene.scene import Scene

_MOST_NODES = 10


class _Timeline[Span: (Zone, Collection)]:
    """Shares spans out among frames. A span that outlasts a frame is cut at the frame's ends."""

    def __init__(self, spans: Sequence[Span], frames: Sequence[FrameLog]) -> None:
        self.in_frame: list[list[Span]] = [[] for _ in frames]
        ends = [frame.end for frame in frames]
        # The frames of several threads overlap, so their starts are not in order.
        earliest = list(accumulate((frame.start for frame in reversed(frames)), min))[::-1]
        for span in list(spans):
            for index in range(bisect_right(ends, span.start), bisect_left(earliest, span.end)):
                start, end = max(span.start, frames[index].start), min(span.end, frames[index].end)
                if start <= end:
                    self.in_frame[index].append(span._replace(start=start, end=end))


def report(recorder: Recorder, frames: list[FrameLog], warm_up: int) -> Profile:
    origin, device_free = min(frame.start for frame in frames), 0.0
    collections = _Timeline(recorder.collections, frames).in_frame
    drawing = {frame.thread for frame in frames}
    zones = {thread: _Timeline(thread.zones, frames).in_frame for thread in list(recorder.threads) if thread.zones}
    ledgers = []
    for number, frame in enumerate(frames):
        marks = [("app", frame.start)]
        for render in frame.renders:
            marks += [*render.stages[:-1], ("app", render.end)]
        stages = [Event("stages", name, a, b - a) for (name, a), (_, b) in pairwise([*marks, ("", frame.end)]) if b > a]
        events = stages + _renders(frame)
        device_free = _add_device_events(frame, device_free, events)
        sums = {"stages": dict.fromkeys(STAGES, 0.0), "passes": {}, "techniques": {}, "renders": {}, "zones": {}}
        for track, name, _, ms in events:
            sums[track][name] = sums[track].get(name, 0.0) + ms
        # The zones of a thread that draws belong to its own frames, and those of a worker to any that they overlap.
        for thread in (thread for thread in zones if thread is frame.thread or thread not in drawing):
            track = "zones" if thread is frame.thread and len(drawing) == 1 else f"Zones in {thread.name}"
            for start, end, name, outer in sorted(zones[thread][number], key=lambda zone: (zone.start, -zone.end)):
                events.append(Event(track, name, start, end - start))
                sums["zones"][name] = sums["zones"].get(name, 0.0) + (end - start) * (name not in outer)
        events += [Event("causes", "garbage collection", start, end - start) for start, end, *_ in collections[number]]
        events += [
            Event("causes", f"{work.kind}: {work.name}", work.start, work.end - work.start)
            for render in frame.renders
            for work in render.work
            if work.name and work.kind != "profiler"
        ]
        record = FrameRecord(
            frame.start - origin,
            frame.end - frame.start,
            counts=_counts(frame),
            events=[Event(track, name, start - origin, ms) for track, name, start, ms in events],
            number=number,
            causes=[],
            machine=recorder.blocks.get(frame.end),
            **sums,
        )
        own_zones = zones[frame.thread][number] if frame.thread in zones else []
        ledgers.append(causes.Ledger(frame, record, stages, own_zones, collections[number]))
    first, records = min(warm_up, len(frames) - 1), [ledger.record for ledger in ledgers]
    causes.assign(ledgers, first)
    nodes = [] if recorder.scene is None else _heaviest_nodes(recorder.scene)
    sentences = advice.given(ledgers[first:], recorder.many_draws)
    return Profile(frames[-1].main.setup, records[first:], records[:first], nodes, sentences)


def _renders(frame: FrameLog) -> list[Event]:
    main = frame.main
    return [
        Event("renders", "render {}, {}×{}".format(number, *render.setup.size), render.start, render.end - render.start)
        for number, render in enumerate((render for render in frame.renders if render is not main), 1)
    ]


def _counts(frame: FrameLog) -> dict[str, int]:
    counts = {name: sum(render.counts[name] for render in frame.renders) for name in COUNTS}
    memory = {render.context: render.counts["gpu_memory_bytes"] for render in frame.renders}
    return counts | {"gpu_memory_bytes": sum(memory.values())}


def _add_device_events(frame: FrameLog, device_free: float, events: list[Event]) -> float:
    """Return the time at which the device is free again."""
    submissions = [submission for render in frame.renders for submission in render.submissions]
    # The sum of only some submissions would be a wrong figure, so such a frame has no GPU times at all.
    if not any(MISSING_SPAN in spans for _, spans in submissions):
        for submitted, spans in submissions:
            # The two clocks are unrelated, so the device's work is placed as early as it can have been.
            device_free = _place(spans, max(submitted, device_free), events)
    return device_free


def _place(spans: list[TimingSpan], start: float, events: list[Event]) -> float:
    """Add the spans to `events`, end to end. Return the time at which the last ends."""
    for pass_name, in_pass in groupby(spans, lambda span: span.pass_name):
        ms = 0.0
        for span in in_pass:
            if span.technique:
                events.append(Event("techniques", span.technique, start + ms, span.ms))
            ms += span.ms
        events.append(Event("passes", pass_name, start, ms))
        start += ms
    return start


def _heaviest_nodes(scene: Scene) -> list[tuple[str, int]]:
    """Return the names and triangle counts of the nodes that have the most."""
    graph = graph_of(scene)
    rows = np.flatnonzero(graph.renderable != NO_RENDERABLE)
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    triangles = np.array([graph.renderables[slot].mesh.triangle_count for slot in slots.tolist()], np.int64)[which]
    most = np.argsort(-triangles, kind="stable")[:_MOST_NODES]
    return [(graph.names.get(int(rows[i]), ""), int(triangles[i])) for i in most if triangles[i]]
