"""Picks against whole frames, and ray casts against the clock, on scenes of a million triangles."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import vkrender as vr

from . import measures
from .host import Figure

SIZE = (1920, 1080)

_PICK_LIMIT, _CAST_LIMIT_MS = 0.2, 1.0
_CASTS_IN_A_ROUND = 50


def _one_mesh(scene: vr.Scene) -> None:
    scene.add(vr.shapes.torus(3.5, 1.5, segments=1000, rings=500)).rotate((1, 0, 0), 1)


def _scatter(count: int, meshes: Callable[[], list[vr.Mesh]], scene: vr.Scene) -> None:
    rng, given = np.random.default_rng(0), meshes()
    for mesh in given:
        shape = (count // len(given), 3)
        turns = vr.quaternion.from_axis_angle(rng.normal(size=shape), rng.uniform(0, 6, shape[0]))
        scene.add_many(mesh, None, rng.uniform(-4, 4, shape), rotations=turns)


def _tori(count: int) -> list[vr.Mesh]:
    return [vr.shapes.torus(0.25, 0.08, segments=25, rings=20) for _ in range(count)]


SCENES: dict[str, Callable[[vr.Scene], None]] = {
    "mesh": _one_mesh,
    "meshes": partial(_scatter, 1000, partial(_tori, 1000)),
    "instances": partial(_scatter, 1000, partial(_tori, 1)),
    "boxes": partial(_scatter, 83_334, lambda: [vr.shapes.box(0.05)]),
}


def build(name: str) -> tuple[vr.Scene, vr.Node]:
    scene = vr.Scene()
    SCENES[name](scene)
    scene.add(vr.DirectionalLight())
    return scene, scene.add(vr.PerspectiveCamera(), position=(0, 0, 13))


def measure(name: str, rounds: int) -> Iterator[Figure]:
    scene, camera = build(name)
    # These fall in the middle of the image, where the geometry is.
    pixels = np.random.default_rng(1).uniform((560, 140), (1360, 940), (rounds * _CASTS_IN_A_ROUND, 2)).tolist()
    with vr.Renderer(*SIZE, samples=1) as renderer:

        def pick_seconds(index: int) -> float:
            return measures.seconds_of(partial(renderer.pick, scene, camera, *pixels[index % len(pixels)]))

        def frame_seconds(index: int) -> float:
            return measures.seconds_of(partial(renderer.render, scene, camera, ("id",)))

        picks, frames = measures.take_turns(rounds, measures.slices(pick_seconds), measures.slices(frame_seconds))
    yield Figure.of_rounds(f"{name}: a pick / a frame of ids alone", picks, frames, "ms", _PICK_LIMIT)

    rays = [vr.ray(x, y, camera, *SIZE) for x, y in pixels]
    first, *later = (1000 * measures.seconds_of(partial(scene.raycast, *ray)) for ray in rays)
    hits = sum(scene.raycast(*ray) is not None for ray in rays)
    yield Figure(f"{name}: the first ray cast, ms", first)
    yield Figure(
        f"{name}: later casts, median ms", float(np.median(later)), _CAST_LIMIT_MS, f"{hits} of {len(rays)} hit"
    )
    yield Figure(f"{name}: later casts, 95th percentile ms", float(np.percentile(later, 95)), _CAST_LIMIT_MS)


MEASURES: dict[str, Callable[[int], Iterator[Figure]]] = {name: partial(measure, name) for name in SCENES}
