"""Measures of big scenes that each need a new process. It prints one of them as JSON."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import numpy as np

from . import measures
from .description import Workload
from .workloads import world

_FRAMES = 9


def costs(workload: Workload) -> dict[str, float]:
    """What the nodes add to a renderer that has already drawn one, so that fixed costs do not hide the growth."""
    from .peers import vkrender

    first = np.zeros(1, int)
    in_view = np.array([workload.camera(0)[1]])
    peer = vkrender.Peer(replace(workload, node_mesh=first, node_material=first, positions=in_view))
    rows = list(workload.nodes())
    with peer.renderer:
        peer.render(*workload.camera(0))
        before = measures.memory_mb("VmRSS")
        build = measures.seconds_of(lambda: peer.add(rows))
        cold, *later = (peer.render(*workload.camera(frame)).stats.cpu_ms for frame in range(_FRAMES + 1))
    memory = measures.memory_mb() - before
    return {"build_ms": 1000 * build, "first_ms": cold, "frame_ms": median(later), "memory_mb": memory}


def vkrender_build_ms(workload: Workload) -> float:
    from .peers import vkrender

    graph, rows = vkrender.Graph(workload), list(workload.nodes())
    return 1000 * measures.seconds_of(lambda: graph.add(rows))


def panda3d_build_ms(workload: Workload) -> float:
    from .peers import panda3d

    graph, rows = panda3d.Graph(workload), list(workload.nodes())
    return 1000 * measures.seconds_of(lambda: graph.add(rows))


_PROBES: dict[str, Callable[[Workload], object]] = {
    probe.__name__: probe for probe in (costs, vkrender_build_ms, panda3d_build_ms)
}

if __name__ == "__main__":
    print(json.dumps(_PROBES[sys.argv[1]](world(int(sys.argv[2])))))
