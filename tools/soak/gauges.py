"""What this process holds, and how much more of it a long run may end with."""

import gc
import pickle
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from vkrender.common import heap
from vkrender.gpu.context import Context

from ..bench import host, measures

RESIDENT, OBJECTS = "resident memory, KiB", "Python objects"

_RESIDENT_LIMIT = 4096  # a page stays while any of it is in use
_MOST_OBJECTS = 100  # numbers and strings are shared or not by chance


@dataclass
class Reading:
    levels: dict[str, int]
    kinds: Counter[str]
    """Python's objects, by the name of their type."""


def read() -> Reading:
    while gc.collect():  # a finaliser can let go of more
        pass
    heap.hand_back_free_memory()  # glibc keeps a varying 20 MB of it
    resident = round(1024 * measures.memory_mb("VmRSS"))
    objects = _live_objects()
    contexts = [each for each in objects if type(each) is Context and each.device.is_usable]
    levels = {
        RESIDENT: resident,
        OBJECTS: len(objects),
        "device memory, bytes": sum(gpu.allocator.used_bytes for gpu in contexts),
        "Vulkan objects": sum(1 + len(gpu.device._objects) for gpu in contexts),
        "threads": len(list(Path("/proc/self/task").iterdir())),
        "file descriptors": len(list(Path("/proc/self/fd").iterdir())),
    }
    return Reading(levels, Counter(type(each).__name__ for each in objects))


def _live_objects() -> list[object]:
    """The collector lists only containers, so arrays, bytes and numbers are found through what holds them."""
    found: dict[int, object] = {}
    waiting = gc.get_objects()
    while waiting:
        new = {id(each): each for each in waiting if id(each) not in found}
        new.pop(id(found), None)
        found |= new
        waiting = gc.get_referents(*new.values())
    return list(found.values())


def growth(advance: Callable[[int], object], rounds: int) -> Iterator[host.Figure]:
    """`advance(n)` does n more rounds. The first half of them is the warm-up, and the second is judged."""
    judged = rounds // 2
    advance(rounds - judged)
    read()  # reading takes memory too
    stored = pickle.dumps(read())  # as one object, or the next reading would count all its parts
    heap.hand_back_free_memory()  # or the driver's next blocks get the reading's pages, and count before they are used
    advance(judged)
    after, before = read(), pickle.loads(stored)
    limits = {RESIDENT: _RESIDENT_LIMIT, OBJECTS: min(_MOST_OBJECTS, judged - 1)}
    for name, level in after.levels.items():
        figure = host.Figure(
            name, level - before.levels[name], limits.get(name, 0), f"{before.levels[name]:,} to {level:,}"
        )
        if name == OBJECTS and figure.is_missed:
            figure.source += "".join(f", +{more} {kind}" for kind, more in (after.kinds - before.kinds).most_common(4))
        yield figure
