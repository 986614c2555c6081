"""Python's share of the work, which on a GPU is the whole frame. Each figure is a count, or a ratio within one run."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any

import numpy as np

import vkrender as vr

from . import measures
from .description import pose
from .peers.vkrender import Peer
from .runner import ROOT, Runner, child_environment
from .workloads import WORKLOADS, WORLD_NODES, tiny, world

HEADER = ("measure", "from", "figure", "limit", "verdict")

_CPU_SHARE_LIMIT = 0.1
_ONE_NODE_LIMIT = 2.0  # "about one node"
_GROWTH, _GROWTH_LIMIT = 10, 12.0
_BUILDING_LIMIT = 1.0
_IMPORT_LIMIT = 2.0
_VIEWS, _VIEW_LIMIT = 256, 0.6
_MOST_SLOW_ROUNDS = 3  # for measures whose every round builds a big scene in a new process


@dataclass
class Figure:
    name: str
    value: float
    limit: float | None = None
    source: str = ""

    @classmethod
    def of_rounds(cls, name: str, ours: list[float], theirs: list[float], unit: str, limit: float) -> Figure:
        return cls(name, measures.ratio(ours, theirs), limit, f"{median(ours):.2f} / {median(theirs):.2f} {unit}")

    @property
    def is_missed(self) -> bool:
        return measures.misses(self.value, self.limit)

    def cells(self) -> list[str]:
        value = str(self.value) if isinstance(self.value, int) else f"{self.value:.3f}"
        judged = ["", ""] if self.limit is None else [f"{self.limit:g}", "MISSED" if self.is_missed else "met"]
        return [self.name, self.source, value, *judged]


def frames(rounds: int) -> Iterator[Figure]:
    for name in ("many", "world", "parts"):
        yield from _frame_share(name, rounds)


def _frame_share(name: str, rounds: int) -> Iterator[Figure]:
    workload = WORKLOADS[name]()
    peer = Peer(workload)
    recent: list[vr.Stats] = []

    def frame_seconds(frame: int) -> float:
        view = workload.camera(frame)
        return measures.seconds_of(lambda: recent.append(peer.render(*view).stats))

    def cpu_slices() -> Iterator[float]:
        for _ in measures.slices(frame_seconds):
            yield median(stats.cpu_ms for stats in recent)
            recent.clear()

    with peer.renderer, closing(Runner("bare", name)) as bare:
        peer.render(*workload.camera(0))
        ours, theirs = measures.take_turns(rounds, cpu_slices(), bare.slices())
    yield Figure.of_rounds(f"{name}: cpu_ms / bare's frame", ours, theirs, "ms", _CPU_SHARE_LIMIT)
    yield Figure(f"{name}: draw calls", max(stats.draw_calls for stats in recent))


def uploads(rounds: int, nodes: int = WORLD_NODES) -> Iterator[Figure]:
    """The worst of the rounds. A node's size is its share of what is uploaded when all move."""
    workload = world(nodes)
    peer = Peer(workload)

    def uploaded() -> int:
        return peer.renderer.render(peer.scene, peer.camera).stats.uploaded_bytes

    def after_moving(index: int) -> int:
        peer.nodes[index].translate((0, 1, 0))
        return uploaded()

    with peer.renderer:
        peer.render(*workload.camera(0))
        unchanged = max(uploaded() for _ in range(rounds))
        one = max(map(after_moving, np.random.RandomState(0).randint(nodes, size=rounds).tolist()))
        vr.Nodes(peer.nodes).position = workload.positions + 1
        each = uploaded() / nodes
    yield Figure("an unchanged scene: bytes uploaded", unchanged, 0)
    yield Figure(
        f"moving one node of {nodes:,}: nodes uploaded", one / each, _ONE_NODE_LIMIT, f"{one} / {each:.0f} bytes"
    )


def scaling(rounds: int) -> Iterator[Figure]:
    counts = (_GROWTH * WORLD_NODES, WORLD_NODES)
    runs = [[_probe("costs", count) for count in counts] for _ in range(min(rounds, _MOST_SLOW_ROUNDS))]
    for key, name, unit in (
        ("build_ms", "building", "ms"),
        ("first_ms", "first frame's cpu_ms", "ms"),
        ("frame_ms", "cpu_ms", "ms"),
        ("memory_mb", "memory", "MB"),
    ):
        big, small = ([run[side][key] for run in runs] for side in (0, 1))
        yield Figure.of_rounds(f"{counts[0]:,} / {counts[1]:,} nodes: {name}", big, small, unit, _GROWTH_LIMIT)


def building(rounds: int) -> Iterator[Figure]:
    rivals = (iter(partial(_probe, name, WORLD_NODES), None) for name in ("vkrender_build_ms", "panda3d_build_ms"))
    ours, theirs = measures.take_turns(min(rounds, _MOST_SLOW_ROUNDS), *rivals)
    yield Figure.of_rounds(f"adding {WORLD_NODES:,} nodes: scene.add / Panda3D", ours, theirs, "ms", _BUILDING_LIMIT)


def importing(rounds: int) -> Iterator[Figure]:
    program = "from time import perf_counter as now; started = now(); import {}; print(1000 * (now() - started))"
    rivals = (iter(partial(_python, "-c", program.format(name)), None) for name in ("vkrender", "numpy"))
    ours, theirs = measures.take_turns(rounds, *rivals)
    yield Figure.of_rounds("import vkrender / import numpy", ours, theirs, "ms", _IMPORT_LIMIT)


def views(rounds: int) -> Iterator[Figure]:
    workload = tiny()
    peer = Peer(workload)
    poses = np.array([pose(*workload.camera(frame)) for frame in range(_VIEWS)])

    def batch_seconds(frame: int) -> float:
        return measures.seconds_of(lambda: peer.renderer.render_views(peer.scene, peer.camera, poses))

    def single_seconds(frame: int) -> float:
        peer.camera.matrix = poses[frame % _VIEWS]
        return measures.seconds_of(lambda: peer.renderer.render(peer.scene, peer.camera))

    with peer.renderer:
        batches, singles = measures.take_turns(rounds, measures.slices(batch_seconds), measures.slices(single_seconds))
    each = [batch / _VIEWS for batch in batches]
    yield Figure.of_rounds(f"tiny: a view in a batch of {_VIEWS} / one render", each, singles, "ms", _VIEW_LIMIT)


def _probe(name: str, nodes: int) -> Any:
    return _python("-m", f"{__package__}.probes", name, str(nodes))


def _python(*arguments: str) -> Any:
    """What a new interpreter prints, as JSON."""
    with child_environment() as variables:
        return json.loads(subprocess.check_output([sys.executable, *arguments], cwd=ROOT, env=variables))


MEASURES: dict[str, Callable[[int], Iterator[Figure]]] = {
    "frames": frames,
    "uploads": uploads,
    "scaling": scaling,
    "building": building,
    "importing": importing,
    "views": views,
}
