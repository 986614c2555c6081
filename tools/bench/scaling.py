"""Repeats each public scene operation at 1 and 10 times the scene's size, to show which costs grow needlessly.

An operation on a few nodes should take the same time in both. One whose job is the whole scene may take 10 times as
long, and so may a frame, because it culls every node.
"""

import argparse
import itertools
import pickle
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import numpy as np

import vkrender as vr

from . import measures, tables

NODES, FACTOR = 5000, 10
HEADER = ("operation", "µs at 1×", f"µs at {FACTOR}×", "ratio", "expected", "")
_TOLERANCE = 2.5  # A larger scene fits the caches less well, and sorting takes a little more than linear time.
_SLICE_SECONDS, _BATCH = 0.004, 100
_TURN = (0.0, 0.6, 0.0, 0.8)


class Operation(NamedTuple):
    name: str
    growth: int
    run: Callable[[], object]


class Fixture:
    """A scene of `size` named nodes, in groups of ten, and a few more to work on."""

    def __init__(self, size: int) -> None:
        self.size, self.mesh, self.material = size, vr.shapes.box(), vr.PhongMaterial()
        self.scene = scene = vr.Scene()
        places = np.random.RandomState(0).uniform(-50, 50, (size // 10, 9, 3))
        for index, positions in enumerate(places):
            group = scene.add(name=f"group {index}", rotation=_TURN)
            for number, node in enumerate(scene.add_many(self.mesh, self.material, positions, parent=group)):
                node.name = f"part {index}.{number}"
        self.group = scene.add(name="group")
        self.node = scene.add(self.mesh, self.material, parent=self.group, name="node")
        self.batch = scene.add_many(self.mesh, self.material, np.zeros((_BATCH, 3)), parent=scene.add())
        points = self.mesh.positions
        self.morphing = scene.add(vr.Mesh(points, self.mesh.indices, morphs=[vr.Morph(positions=points)]))
        self.clip = vr.Clip([vr.Track(self.node, "position", (0, 1), ((0, 0, 0), (1, 1, 1)))])
        self.group.clips = [self.clip]
        self.camera = scene.add(vr.PerspectiveCamera(), position=(0, 0, 1000)).look_at((0, 0, 2000))
        self.steps = itertools.count()
        _ = scene.bounds  # This brings the world transforms up to date, as a first frame would.

    def step(self) -> float:
        """Return a number from 0 to 1 that differs from the last, so that an edit always changes something."""
        return next(self.steps) % 97 / 97


def _properties(owner: Any, readable: str, values: dict[str, Any]) -> Iterator[Operation]:
    kind = type(owner).__name__
    for name in (*readable.split(), *values):
        yield Operation(f"{kind}.{name}", 1, partial(getattr, owner, name))
    for name, value in values.items():
        yield Operation(f"{kind}.{name} =", 1, partial(setattr, owner, name, value))


def _movable(fixture: Fixture, owner: vr.Node | vr.Nodes) -> Iterator[Operation]:
    kind, group = type(owner).__name__, fixture.group
    values = {"position": (1, 2, 3), "rotation": _TURN, "scale": 2, "matrix": np.eye(4), "visible": True, "id": 7}
    values |= {"color": "red", "material": fixture.material, "billboard": None, "parent": group}
    yield from _properties(owner, "world_matrix world_position name content", values)
    yield Operation(f"{kind}.translate", 1, lambda: owner.translate((0, 1, 0), "world"))
    yield Operation(f"{kind}.rotate", 1, lambda: owner.rotate((0, 1, 0), 0.1, "world"))
    yield Operation(f"{kind}.attach", 1, lambda: owner.attach(group, keep_world=True))
    yield Operation(f"{kind}.detach and attach", 1, lambda: owner.detach().attach(group))
    yield Operation(
        f"{kind}.world_position after a move", 1, lambda: (group.translate((0, 1, 0)), owner.world_position)
    )


def node_operations(size: int) -> Iterator[Operation]:
    fixture = Fixture(size)
    scene, node, group = fixture.scene, fixture.node, fixture.group
    yield from _movable(fixture, node)
    yield from _properties(node, "bounds", {"name": "node", "content": fixture.mesh, "skin": None})
    yield from _properties(group, "children", {"clips": [fixture.clip]})
    yield from _properties(fixture.morphing, "", {"morph_weights": [0.5]})
    yield Operation("Node.look_at", 1, lambda: node.look_at((5, -6, 7)))
    yield Operation("Node.find", 1, lambda: group.find("node"))
    yield Operation("Node.clone and remove", 1, lambda: scene.remove(group.clone()))
    yield Operation("Node.bounds after a move", 1, lambda: group.translate((0, 1, 0)).bounds)
    yield Operation("Node.animate", 1, lambda: group.animate(fixture.step()))
    yield from _properties(fixture.clip, "name duration", {})
    yield Operation("Clip.reset", 1, fixture.clip.reset)


def batch_operations(size: int) -> Iterator[Operation]:
    fixture = Fixture(size)
    yield from _movable(fixture, fixture.batch)
    every = fixture.scene.nodes
    yield Operation("Nodes[index]", 1, lambda: every[5])
    yield Operation("Nodes.world_position of all, moved", FACTOR, lambda: every.translate((0, 1, 0)).world_position)


def scene_operations(size: int) -> Iterator[Operation]:
    fixture = Fixture(size)
    scene, mesh, group = fixture.scene, fixture.mesh, fixture.group
    values = {"background": "red", "ambient": "gray", "environment": None, "fog": None, "tone_mapping": "none"}
    yield from _properties(scene, "overlay", {**values, "exposure": 1, "color_space": "linear"})
    yield Operation("Scene.add and remove", 1, lambda: scene.remove(scene.add(mesh, parent=group, name="new")))
    yield Operation("Scene.add_many and remove", 1, lambda: scene.remove(scene.add_many(mesh, None, np.eye(3))))
    small = vr.Model(Fixture(10).scene)
    yield Operation("Scene.remove of a new small model", 1, lambda: scene.remove(scene.add(small)))
    yield Operation("Scene.find", 1, lambda: scene.find("node"))
    yield Operation("Scene.raycast", 1, lambda: scene.raycast((0, 0, 10), (0, 0, -1)))
    yield Operation("Scene.nodes", FACTOR, lambda: scene.nodes)
    yield Operation("Scene.bounds", FACTOR, lambda: scene.bounds)
    yield Operation("Scene.assign_ids", FACTOR, scene.assign_ids)
    yield Operation("pickle a scene and load it", FACTOR, lambda: pickle.loads(pickle.dumps(scene)))
    model = vr.Model(scene)
    yield Operation("Model(scene)", FACTOR, lambda: vr.Model(scene))
    yield Operation("Scene.add of the whole model", FACTOR, lambda: vr.Scene().add(model))
    yield from _properties(model, "animations node_count meshes materials", {"name": "model"})
    yield Operation("Model.bounds", FACTOR, lambda: model.bounds)
    yield Operation("Model.triangle_count", FACTOR, lambda: model.triangle_count)


def overlay_operations(size: int) -> Iterator[Operation]:
    overlay, texture = vr.Scene().overlay, vr.Texture(np.zeros((2, 2, 4), np.uint8))
    corners = [(0, 0), (1, 0), (0, 1)]

    def fill() -> None:
        for index in range(size // 50):
            overlay.add_sprite(texture, (index, 0))

    fill()
    yield Operation(
        "Overlay.add_sprite and Overlay.remove", 1, lambda: overlay.remove(overlay.add_sprite(texture, (0, 0)))
    )
    yield Operation("Overlay.add_text and remove", 1, lambda: overlay.remove(overlay.add_text("text", (0, 0))))
    yield Operation("Overlay.add_mesh and remove", 1, lambda: overlay.remove(overlay.add_mesh(corners)))
    yield Operation("Overlay.clear and fill again", FACTOR, lambda: (overlay.clear(), fill()))  # type: ignore[func-returns-value]


def shape_operations(size: int) -> Iterator[Operation]:
    """These scenes are deep, long or round, where the others are wide."""

    def build_chain() -> list[vr.Node]:
        scene = vr.Scene()
        links = [scene.add()]
        for _ in range(size // 50):
            links.append(scene.add(position=(0, 1, 0)).attach(links[-1]))
        return links

    def read_all(name: str) -> object:
        chain[0].translate((0, 1, 0))
        return [getattr(link, name) for link in chain]

    chain = build_chain()
    yield Operation("build a chain", FACTOR, build_chain)
    yield Operation("move a chain, read every world_position", FACTOR, lambda: read_all("world_position"))
    yield Operation("move a chain, read every id", FACTOR, lambda: read_all("id"))

    scene, times, steps = vr.Scene(), np.arange(size) / 60, itertools.count()
    root = scene.add()
    root.clips = [vr.Clip([vr.Track(scene.add(), "position", times, np.ones((size, 3))) for _ in range(20)])]
    yield Operation("play a clip with more keys", 1, lambda: root.animate(next(steps) / 7))
    movers = list(scene.add_many(vr.shapes.box(), None, np.zeros((size // 10, 3))))

    def make_clip() -> vr.Clip:
        return vr.Clip([vr.Track(node, "rotation", (0, 1), ((0, 0, 0, 1), _TURN)) for node in movers])

    crowd = scene.add()
    crowd.clips = [make_clip()]
    yield Operation("make a clip with more tracks", FACTOR, make_clip)
    yield Operation("play a clip with more tracks", FACTOR, lambda: crowd.animate(next(steps) / 7))

    balls, rng = vr.Scene(), np.random.RandomState(0)
    places, turns = rng.uniform(-50, 50, (size // 2, 3)) * (1, 0, 1), rng.normal(size=(size // 2, 4))
    balls.add_many(vr.shapes.sphere(segments=8, rings=4), None, places, rotations=turns)
    yield Operation("bounds of turned balls on a floor", FACTOR, lambda: balls.bounds)


def frame_operations(size: int) -> Iterator[Operation]:
    """The camera looks away from the nodes, so that the device's time is left out."""
    fixture = Fixture(size)
    scene, node, mesh, step = fixture.scene, fixture.node, fixture.mesh, fixture.step
    every, added = scene.nodes, [scene.add(mesh)]
    edits: dict[str, Callable[[], object]] = {
        "no edit": lambda: None,
        "moving the camera": lambda: setattr(fixture.camera, "position", (step(), 0, 1000)),
        "moving a node": lambda: setattr(node, "position", (step(), 0, 0)),
        "moving every node": lambda: every.translate((step() - 0.5, 0, 0), "parent"),
        "hiding a node": lambda: setattr(node, "visible", not node.visible),
        "tinting a node": lambda: setattr(node, "color", (step(), 0, 0)),
        "editing a material": lambda: setattr(fixture.material, "diffuse", (step(), 0, 0)),
        "playing a clip": lambda: fixture.group.animate(step()),
        "replacing a node": lambda: (added.append(scene.add(mesh)), scene.remove(added.pop(0))),  # type: ignore[func-returns-value]
    }
    with vr.Renderer(8, 8, samples=1) as renderer:

        def frame_after(edit: Callable[[], object]) -> None:
            edit()
            renderer.render(scene, fixture.camera)

        def first_frame_of_subsets() -> None:
            count, other = size * 3 // 5, vr.Scene()
            other.add(vr.Mesh(np.random.RandomState(0).rand(3 * count, 3), subsets=np.arange(count)))
            renderer.render(other, other.add(vr.PerspectiveCamera(), position=(0, 0, -5)))

        for name, edit in edits.items():
            yield Operation(f"a frame after {name}", FACTOR, partial(frame_after, edit))
        yield Operation("the first frame of a mesh with more subsets", FACTOR, first_frame_of_subsets)


GROUPS: dict[str, Callable[[int], Iterator[Operation]]] = {
    "node": node_operations,
    "nodes": batch_operations,
    "scene": scene_operations,
    "overlay": overlay_operations,
    "shapes": shape_operations,
    "frames": frame_operations,
}


def _slices(work: Callable[[], object]) -> Iterator[float]:
    """The processor time of one call, in microseconds, over one slice after another."""
    while True:
        calls, started, deadline = 0, time.thread_time(), time.perf_counter() + _SLICE_SECONDS
        while not calls or time.perf_counter() < deadline:
            work()
            calls += 1
        yield 1e6 * (time.thread_time() - started) / calls


def measure(group: str, rounds: int, size: int = NODES) -> Iterator[list[str]]:
    """A row of the table for each operation. Its last cell is empty unless the operation grows too fast."""
    for small, large in zip(GROUPS[group](size), GROUPS[group](FACTOR * size), strict=True):
        before, after = measures.take_turns(rounds, _slices(small.run), _slices(large.run))
        ratio = measures.ratio(after, before)
        verdict = "GROWS" if ratio > _TOLERANCE * small.growth else ""
        yield [
            small.name,
            f"{median(before):,.1f}",
            f"{median(after):,.1f}",
            f"{ratio:.1f}",
            str(small.growth),
            verdict,
        ]


def run(options: argparse.Namespace) -> int:
    rows = [row for group in options.workloads for row in measure(group, options.rounds)]
    print((tables.markdown if options.markdown else tables.plain)(HEADER, rows))
    return int(any(row[-1] for row in rows))
