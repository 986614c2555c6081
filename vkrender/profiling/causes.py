"""Charges each moment of a frame to one thing, and compares those charges with the median frame's."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

from vkrender.profiling.log import Collection, FrameLog, Work, Zone
from vkrender.profiling.naming import is_texture
from vkrender.profiling.samples import Cause, Event, FrameRecord

Key = tuple[str, str]
"""A kind and a name."""

_EVENTS = {
    "pipeline": "pipelines were compiled",
    "upload": "meshes or textures were uploaded",
    "shadows": "lights had their shadow maps redrawn",
}
_PASSES_OF = {"upload": ("upload",), "shadows": ("shadows",)}
_LEAST_MS, _LEAST_SHARE, _MOST_OF_A_KIND = 0.5, 0.05, 4
_FRAMES_OF_LAG = 2  # A window waits for a frame's GPU work up to this many frames later.
_STAGE_WORDS = {
    "sync": "Applying the scene's changes and submitting",
    "cull": "Culling",
    "batch": "Building the draw lists",
    "record": "Recording commands",
    "read-back": "Copying the image into arrays",
}
# Where spans overlap, the time goes to the highest of these ranks, and then to the span that began last.
_APP, _ZONE, _STAGE, _WORK, _COLLECTION = range(5)


class _Span(NamedTuple):
    rank: int
    start: float
    end: float
    key: Key


class Ledger:
    """Where the time of one frame went. `stages` are its bars, on the same clock as the log."""

    def __init__(
        self,
        log: FrameLog,
        record: FrameRecord,
        stages: Sequence[Event],
        zones: Sequence[Zone],
        collections: Sequence[Collection],
    ) -> None:
        self.log, self.record, self._zones, self._collections = log, record, zones, collections
        self.work: dict[Key, list[Work]] = defaultdict(list)
        spans = [_Span(_APP, log.start, log.end, ("app", ""))]
        spans += [_Span(_ZONE, zone.start, zone.end, ("zone", zone.name)) for zone in zones]
        spans += [_Span(_STAGE, start, start + ms, ("cpu", name)) for _, name, start, ms in stages if name != "app"]
        spans += [_Span(_COLLECTION, each.start, each.end, ("gc", "")) for each in collections]
        for each in (each for render in log.renders for each in render.work):
            spans.append(_Span(_WORK, each.start, each.end, (each.kind, each.name)))
            if each.name:
                self.work[each.kind, each.name].append(each)
        self.host = _exclusive_times(spans, log.start, log.end)
        for kind, stage in (("pipeline", "record"), ("upload", "sync")):
            ms = self.host.pop((kind, ""), 0.0)
            for key, share in (self.shares(kind) or {("cpu", stage): 1.0}).items():
                self.host[key] += share * ms
        self.device: dict[Key, float] = {("gpu", name): ms for name, ms in record.passes.items()}
        for kind, passes in _PASSES_OF.items():
            ms = sum(record.passes.get(name, 0.0) for name in passes)
            for key, share in self.shares(kind).items():
                self.device[key] = share * ms
                for name in passes:
                    self.device.pop(("gpu", name), None)

    def shares(self, kind: str) -> dict[Key, float]:
        weights = {key: sum(each.weight for each in work) for key, work in self.work.items() if key[0] == kind}
        total = sum(weights.values()) or 1.0
        return {key: weight / total for key, weight in weights.items()}

    def sentence(self, key: Key, usual: float) -> str:
        (kind, name), work = key, self.work.get(key, [])
        took = f"took {self.host.get(key, 0):,.1f} ms" + f", against {usual:,.1f} ms in most frames" * (usual >= 0.05)
        if kind == "pipeline":
            count = "A pipeline was" if len(work) == 1 else f"{len(work)} pipelines were"
            detail = max(work, key=lambda each: each.weight).detail
            return f"{count} compiled for {name}. {detail if len(work) == 1 else 'One' + detail.removeprefix('It')}"
        if kind == "upload":
            times = f", or one like it, was uploaded {len(work):,} times" if len(work) > 1 else " was uploaded"
            return f"{capitalized(name)}{times}: {size_text(sum(each.weight for each in work))}."
        if kind == "shadows":
            return f"The shadow maps of {name} were redrawn, because {work[0].detail}."
        if kind == "gc":
            oldest, freed = (
                max(each.generation for each in self._collections),
                sum(each.freed for each in self._collections),
            )
            runs = f" {len(self._collections):,} times" * (len(self._collections) > 1)
            return f"Python's garbage collector ran{runs}, up to generation {oldest}, and freed {freed:,} objects."
        if kind == "zone":
            outer = max(
                (zone for zone in self._zones if zone.name == name), key=lambda zone: zone.end - zone.start
            ).outer
            return f'The zone "{name}"' + "".join(f', inside "{each}",' for each in outer[-1:]) + f" {took}."
        if kind == "app":
            return f"The app's own code, outside any zone, {took}."
        if kind == "profiler":
            return f"The profiler's own bookkeeping {took}."
        return f"{_STAGE_WORDS.get(name, name)} (the stage {name}) {took}."


def assign(ledgers: Sequence[Ledger], first: int) -> None:
    """Fill in each record's `causes`. The frames from `first` on are those that set what is usual."""
    measured = ledgers[first:]
    usual_host, usual_device = _medians([each.host for each in measured]), _medians([each.device for each in measured])
    least = max(_LEAST_MS, _LEAST_SHARE * median_low(each.record.frame_ms for each in measured))
    owed: dict[int, list[tuple[int, Cause]]] = defaultdict(list)
    for ledger in ledgers:
        host, device = _excess(ledger.host, usual_host), _excess(ledger.device, usual_device)
        wait, present = host.pop(("cpu", "wait"), 0.0), host.pop(("cpu", "present"), 0.0)
        number, main, blocked = ledger.record.number, ledger.log.main, wait + present
        passes = {key[1]: device.pop(key) for key in list(device) if key[0] == "gpu"}
        if main.is_software and (compiled := _compiled_on_device(ledger, usual_host)):
            ms = max(sum(passes.values()), blocked - sum(device.values()))
            device |= {key: device.get(key, 0.0) + share * ms for key, share in compiled.items()}
            passes = {}
        causes, on_device = [], []
        for key in dict.fromkeys([*host, *device]):
            ms, is_event = host.get(key, 0.0) + device.get(key, 0.0), key[0] in _EVENTS and not usual_host.get(key)
            if ms >= least or is_event:
                causes.append(Cause(key[0], ms, ledger.sentence(key, usual_host.get(key, 0.0))))
                on_device.append(Cause(key[0], device.get(key, 0.0), causes[-1].text))
        if (ms := sum(passes.values())) >= least:
            slowest = max(passes, key=passes.__getitem__)
            causes.append(Cause("gpu", ms, f"The GPU took longer than usual, most of all in the pass {slowest}."))
            on_device.append(causes[-1])

        # What the host did not wait for in this frame, a window may wait for in the next few.
        total = sum(cause.ms for cause in on_device)
        unexplained, debts = blocked - total, owed[id(ledger.log.thread)]
        debts[:] = [debt for debt in debts if number - debt[0] <= _FRAMES_OF_LAG]
        while debts and unexplained >= least:
            origin, cause = debts.pop(0)
            causes.append(
                Cause(cause.kind, min(cause.ms, unexplained), f"The GPU was still busy with frame {origin}. {cause}")
            )
            unexplained -= cause.ms
        if main.setup.in_window and total - blocked >= least:
            debts += [(number, cause) for cause in on_device if cause.ms >= least]
        if unexplained >= least and present > wait:
            causes.append(Cause("display", unexplained, "Presenting the image took longer than usual."))
        elif unexplained >= least:
            causes.append(Cause("gpu", unexplained, "The host waited longer than usual for the GPU."))
        ledger.record.causes = _condensed(causes)


def _compiled_on_device(ledger: Ledger, usual: dict[Key, float]) -> dict[Key, float]:
    """Return each one's share of the time that a software driver takes to generate code, which looks like drawing.

    It does so at a pipeline's first draw, and again for each new kind of texture.
    """
    textures = [key for key in ledger.work if key[0] == "upload" and key not in usual and is_texture(key[1])]
    return ledger.shares("pipeline") or {key: 1 / len(textures) for key in textures}


def _exclusive_times(spans: Sequence[_Span], start: float, end: float) -> dict[Key, float]:
    times: dict[Key, float] = defaultdict(float)
    waiting, active, at = sorted(spans, key=lambda span: -span.start), list[_Span](), start
    while at < end:
        while waiting and waiting[-1].start <= at:
            active.append(waiting.pop())
        active = [span for span in active if span.end > at]
        top = max(active, key=lambda span: (span.rank, span.start, -span.end))
        until = min(top.end, waiting[-1].start if waiting else end, end)
        times[top.key] += until - at
        at = until
    return times


def _medians(tables: Sequence[dict[Key, float]]) -> dict[Key, float]:
    """A frame that lacks a key counts as 0 for it."""
    series: dict[Key, list[float]] = defaultdict(list)
    for table in tables:
        for key, ms in table.items():
            series[key].append(ms)
    # What happened only once is never usual, even if only one frame was measured.
    return {
        key: median_low(values + [0.0] * (len(tables) - len(values)))
        for key, values in series.items()
        if 2 * len(values) > len(tables) and (len(values) > 1 or key[0] in ("app", "cpu", "gpu"))
    }


def _excess(table: dict[Key, float], usual: dict[Key, float]) -> dict[Key, float]:
    return {key: max(ms - usual.get(key, 0.0), 0.0) for key, ms in table.items()}


def _condensed(causes: list[Cause]) -> list[Cause]:
    """Sort the causes, and sum up the smaller ones of a kind that has many."""
    causes = sorted(causes, key=lambda cause: -cause.ms)
    for kind, words in _EVENTS.items():
        if len(alike := [cause for cause in causes if cause.kind == kind]) > _MOST_OF_A_KIND:
            kept, rest = alike[: _MOST_OF_A_KIND - 1], alike[_MOST_OF_A_KIND - 1 :]
            summed = Cause(kind, sum(cause.ms for cause in rest), f"At least {len(rest):,} other {words}.")
            causes = [cause for cause in causes if cause.kind != kind] + [*kept, summed]
    return sorted(causes, key=lambda cause: -cause.ms)


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def size_text(size: float) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{size / 1e3:,.1f} kB" if size >= 1e3 else f"{size:.0f} bytes"
