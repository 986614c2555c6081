"""A profile in Chrome's trace format, whose times are in microseconds."""

from __future__ import annotations

from typing import Any

from vkrender.profiling.samples import COUNTS, GROUPS, ProfileData

_TRACKS = {"frames": "Frames", **GROUPS}
_THREAD_OF = {track: number for number, track in enumerate(_TRACKS, 1)}


def document(profile: ProfileData) -> dict[str, Any]:
    events = [_name("process_name", 0, profile.setup.subject or "vkrender")]
    events += [_name("thread_name", _THREAD_OF[track], title) for track, title in _TRACKS.items()]
    for kind, frames in (("warm-up", profile.warm_up), ("frame", profile.frames)):
        for number, frame in enumerate(frames, 1):
            bar = _bar("frames", f"{kind} {number}", frame.start_ms, frame.frame_ms)
            events += [bar | {"args": frame.counts}, *(_bar(*event) for event in frame.events)]
            events += [
                {"ph": "C", "pid": 1, "name": COUNTS.get(name, name), "ts": bar["ts"], "args": {"value": count}}
                for name, count in frame.counts.items()
            ]
    return {"traceEvents": events, "displayTimeUnit": "ms", "otherData": profile.setup.facts}


def _name(kind: str, thread: int, name: str) -> dict[str, Any]:
    return {"ph": "M", "pid": 1, "tid": thread, "name": kind, "args": {"name": name}}


def _bar(track: str, name: str, start_ms: float, ms: float) -> dict[str, Any]:
    # Both ends are rounded, because a viewer drops a bar that overlaps its neighbour.
    start, end = round(1000 * start_ms), round(1000 * (start_ms + ms))
    return {"ph": "X", "pid": 1, "tid": _THREAD_OF[track], "cat": track, "name": name, "ts": start, "dur": end - start}
