"""Times renderers side by side on one workload."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from PIL import Image

from . import limits, measures
from .peers import OURS, RIVALS
from .runner import Result, Runner

_FEWEST_FOR_A_MEDIAN = 3


def compare(
    workload: str, peers: Sequence[str], rounds: int, patience: int, shader_cache: bool, images: Path | None
) -> list[Result]:
    """The results, fastest first. The processes start one after another, and then take turns."""
    with ExitStack() as stack:
        runners = [stack.enter_context(closing(Runner(peer, workload, patience, shader_cache))) for peer in peers]
        timings = measures.take_turns(rounds, *(runner.slices() for runner in runners))
        for runner, times in zip(runners, timings, strict=True):
            runner.finish(times)
    for runner in runners:
        if images and runner.first_image is not None:
            Image.fromarray(runner.first_image).save(images / f"{workload}-{runner.result.peer}.png")
    results = sorted((runner.result for runner in runners), key=lambda result: result.ms or math.inf)
    add_ratios(results)
    drawn = [(runner.result, runner.late_image) for runner in runners if runner.late_image is not None]
    if len(drawn) >= _FEWEST_FOR_A_MEDIAN and not limits.is_null_gpu():
        for (result, _), match in zip(drawn, measures.matches([image for _, image in drawn]), strict=True):
            result.match = match
    return results


def add_ratios(results: Sequence[Result]) -> None:
    timed = [result for result in results if result.ms is not None]
    best = min((result for result in timed if result.peer not in OURS), key=lambda peer: peer.ms or 0, default=None)
    bare = next((result for result in timed if result.peer == "bare"), None)
    for result in timed:
        result.x_best = measures.ratio(result.rounds, best.rounds) if best else None
        result.x_bare = measures.ratio(result.rounds, bare.rounds) if bare else None


def add_limit(results: Sequence[Result], platform: str | None) -> None:
    """Give vkrender's result its limit, unless a rival that might have been the fastest was left out or failed."""
    if {result.peer for result in results if not result.failed}.issuperset(RIVALS):
        for result in results:
            if result.peer == "vkrender":
                result.limit = limits.for_workload(result.workload, platform)
