"""The long runs. Each takes its length, and gives figures with their limits."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from statistics import mean
from typing import NamedTuple

import numpy as np

import vkrender as vr

from ..bench import host, measures
from . import gauges
from .scenes import Removal, SoakScene, add_novelties

CHANGED, SLOWING = "bytes of the image that changed", "frame time / a new renderer's"

_SIZE = (64, 48)
_REFERENCE_FRAME = 10
_SLOWING_LIMIT = 1.1
_TURNS, _FRAMES_A_TURN = 200, 10


def churn(rounds: int) -> Iterator[host.Figure]:
    """Each round's things are removed after the next round's are added, so that what is freed leaves holes."""
    stage, numbers = SoakScene(), itertools.count()
    with vr.Renderer(*_SIZE) as renderer:
        draw = partial(renderer.render, stage.scene, stage.camera)

        def advance(count: int) -> None:
            old: list[Removal] = []
            for index in itertools.islice(numbers, count):
                new = add_novelties(stage.scene, index)
                _remove(old)
                draw()
                old = new
            _remove(old)
            draw()

        first = draw()
        yield from gauges.growth(advance, rounds)
        yield _changed(first, draw())


def scenes(rounds: int) -> Iterator[host.Figure]:
    """A new scene, with a new sky that also lights it, at another size. None is emptied: each is only let go."""
    stage, numbers = SoakScene(), itertools.count()
    with vr.Renderer(*_SIZE) as renderer:

        def visit(index: int) -> None:
            other, sky = SoakScene(), vr.Texture(np.random.default_rng(index).random((4, 8, 3)))
            other.scene.background, other.scene.environment = vr.Skybox(sky), sky
            add_novelties(other.scene, index)
            renderer.resize(*_size_of(index % 3))
            renderer.render(other.scene, other.camera, ("color", "depth", "normal", "id"))

        def advance(count: int) -> None:
            for index in itertools.islice(numbers, count):
                visit(index)
            renderer.resize(*_SIZE)
            renderer.render(stage.scene, stage.camera)

        first = renderer.render(stage.scene, stage.camera)
        yield from gauges.growth(advance, rounds)
        yield _changed(first, renderer.render(stage.scene, stage.camera))


def renderers(rounds: int) -> Iterator[host.Figure]:
    stage = SoakScene()

    def draw() -> vr.Frame:
        with vr.Renderer(*_SIZE) as renderer:
            return renderer.render(stage.scene, stage.camera)

    def advance(count: int) -> None:
        for _ in range(count):
            draw()

    first = draw()
    yield from gauges.growth(advance, rounds)
    yield _changed(first, draw())


def frames(rounds: int) -> Iterator[host.Figure]:
    """The last frame is posed as the tenth was. Then the renderer takes turns with a new one, of a new scene."""
    stage, numbers = SoakScene(), itertools.count(_REFERENCE_FRAME + 1)
    with vr.Renderer(*_SIZE) as renderer:
        draw = partial(_posed, renderer, stage)

        def advance(count: int) -> None:
            for frame in itertools.islice(numbers, count):
                draw(frame)

        tenth = [draw(frame + 1) for frame in range(_REFERENCE_FRAME)][-1]
        yield from gauges.growth(advance, rounds)
        yield _changed(tenth, draw(_REFERENCE_FRAME))
        with vr.Renderer(*_SIZE) as new:
            rivals = _turns(draw), _turns(partial(_posed, new, SoakScene()))
            ours, theirs = measures.take_turns(min(_TURNS, 1 + rounds // _FRAMES_A_TURN), *rivals)
        yield host.Figure.of_rounds(SLOWING, ours, theirs, "ms", _SLOWING_LIMIT)


def window(rounds: int) -> Iterator[host.Figure]:
    stage, numbers = SoakScene(), itertools.count()
    with vr.Window(*_SIZE, vsync=False) as shown:

        def show(size: tuple[int, int], count: int = 1) -> None:
            shown.size = size
            for _ in range(count):
                shown.draw(stage.scene, stage.camera)

        def advance(count: int) -> None:
            for index in itertools.islice(numbers, count):
                show(_size_of(index))
            show(_SIZE, 8)  # until the frames that used the other sizes have finished
            shown.screenshot()

        show(_SIZE)
        first = shown.screenshot()
        yield from gauges.growth(advance, rounds)
        yield _changed(first, shown.screenshot())


def _remove(removals: list[Removal]) -> None:
    for remove in removals:
        remove()


def _size_of(index: int) -> tuple[int, int]:
    """Pairs come round again only after 10,403 rounds."""
    return 40 + 37 * index % 101, 30 + 59 * index % 103


def _posed(renderer: vr.Renderer, stage: SoakScene, frame: int) -> vr.Frame:
    if frame % _FRAMES_A_TURN == 0:  # frames with uploads and frames without take different paths
        stage.pose(frame)
    return renderer.render(stage.scene, stage.camera)


def _turns(draw: Callable[[int], object]) -> Iterator[float]:
    """The milliseconds of the mean frame in each turn, which has one new pose."""
    numbers = itertools.count()
    while True:
        yield 1000 * mean(measures.seconds_of(partial(draw, next(numbers))) for _ in range(_FRAMES_A_TURN))


def _changed(first: vr.Frame, last: vr.Frame) -> host.Figure:
    return host.Figure(CHANGED, int(np.count_nonzero(first.color != last.color)), 0, f"{first.color.size:,} bytes")


class Run(NamedTuple):
    figures: Callable[[int], Iterator[host.Figure]]
    rounds: int


RUNS = {
    "churn": Run(churn, 2000),
    "scenes": Run(scenes, 200),
    "renderers": Run(renderers, 100),
    "frames": Run(frames, 150_000),
    "window": Run(window, 2000),
}


def measure(name: str, rounds: int) -> list[host.Figure]:
    return list(RUNS[name].figures(rounds))
