"""The process in which one renderer draws one workload.

It sends the first image, then a frame time for each request for a slice, and last its memory and a late image.
"""

import importlib
import os
import sys
import time
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from . import measures
from .description import Array
from .workloads import WORKLOADS

SLICE, FINISH = "slice", "finish"
CHECK_FRAME = 1000


def serve(peer_name: str, workload_name: str, parent: Connection) -> None:
    module = importlib.import_module(f".peers.{peer_name}", __package__)
    if reason := getattr(module, "UNSUPPORTED", {}).get(workload_name):
        parent.send(reason)
        return
    workload = WORKLOADS[workload_name]()
    peer = module.Peer(workload)

    def step(frame: int) -> tuple[float, Array]:
        view, positions = workload.camera(frame), workload.motion(frame) if workload.motion else None
        started = time.perf_counter()
        if positions is not None:
            peer.move(positions)
        image = peer.frame(*view)
        return time.perf_counter() - started, image

    def pixels(frame: int) -> bytes:
        image = step(frame)[1]
        if image.dtype != np.uint8 or image.shape[1::-1] != workload.size:
            raise ValueError(f"{peer_name} gave {image.dtype} of shape {image.shape} for the size {workload.size}")
        return image[..., :3].tobytes()

    first = pixels(0)
    if "DRIVER_SHIM" in os.environ and _runs_llvmpipe():
        raise RuntimeError(f"{peer_name} fell back to software, so its time would not be the host's share")
    parent.send((module.SHADING, workload.size, first))
    slices = measures.slices(lambda frame: step(frame)[0])
    while parent.recv() == SLICE:
        parent.send(next(slices))
    parent.send((measures.memory_mb(), pixels(CHECK_FRAME)))


def _runs_llvmpipe() -> bool:
    return any(name.read_text().startswith("llvmpipe") for name in Path("/proc/self/task").glob("*/comm"))


if __name__ == "__main__":
    serve(sys.argv[1], sys.argv[2], Connection(int(sys.argv[3])))
