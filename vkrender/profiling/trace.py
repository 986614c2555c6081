"""A profile in Chrome's trace format, whose times are in microseconds."""

from typing import Any

from vkrender.profiling.samples import COUNTS, GROUPS, OWN_GROUPS, ProfileData

_TITLES = {"frames": "Frames", **GROUPS, **OWN_GROUPS, "causes": "Compiles, uploads, shadows and collections"}


def document(profile: ProfileData) -> dict[str, Any]:
    threads = {track: number for number, track in enumerate(("frames", *GROUPS), 1)}

    def bar(track: str, name: str, start_ms: float, ms: float) -> dict[str, Any]:
        # Both ends are rounded, because a viewer drops a bar that overlaps its neighbour.
        start, end = round(1000 * start_ms), round(1000 * (start_ms + ms))
        thread = threads.setdefault(track, len(threads) + 1)
        return {"ph": "X", "pid": 1, "tid": thread, "cat": track, "name": name, "ts": start, "dur": end - start}

    events = []
    for kind, frames in (("warm-up", profile.warm_up), ("frame", profile.frames)):
        for frame in frames:
            whole = bar("frames", f"{kind} {frame.number}", frame.start_ms, frame.frame_ms)
            causes = {f"cause {rank}": f"+{cause.ms:.1f} ms: {cause}" for rank, cause in enumerate(frame.causes, 1)}
            events += [whole | {"args": {**frame.counts, **causes}}, *(bar(*event) for event in frame.events)]
            events += [
                {"ph": "C", "pid": 1, "name": COUNTS.get(name, name), "ts": whole["ts"], "args": {"value": count}}
                for name, count in frame.counts.items()
            ]
    names = [_name("process_name", 0, profile.setup.subject or "vkrender")]
    names += [_name("thread_name", thread, _TITLES.get(track, track)) for track, thread in threads.items()]
    return {"traceEvents": names + events, "displayTimeUnit": "ms", "otherData": profile.setup.facts}


def _name(kind: str, thread: int, name: str) -> dict[str, Any]:
    return {"ph": "M", "pid": 1, "tid": thread, "name": kind, "args": {"name": name}}
