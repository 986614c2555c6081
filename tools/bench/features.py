"""What a feature costs: vkrender draws a scene with it and without it, in turns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np

import vkrender as vr

from . import measures, workloads
from .description import SUN, Array, Material, Mesh, Workload
from .peers.vkrender import Peer

HEADER = ("feature", "against", "ms with", "ms without", "ratio", "cpu_ms with", "cpu_ms without", "draw calls")


@dataclass
class Trial:
    """A scene that is ready to draw. In each frame the `movers` go where `motion` says."""

    workload: Workload
    peer: Peer
    movers: vr.Nodes | None = None
    motion: Callable[[int], Array] | None = None

    def __post_init__(self) -> None:
        self.stats: list[vr.Stats] = []

    def draw(self, frame: int) -> vr.Frame:
        if self.movers is not None and self.motion:
            self.movers.position = self.motion(frame)
        return self.peer.render(*self.workload.camera(frame))

    def seconds(self, frame: int) -> float:
        return measures.seconds_of(lambda: self.stats.append(self.draw(frame).stats))


def skinning(is_on: bool) -> Trial:
    """64 worms of 2,048 triangles and 16 joints each, four joints to a vertex. The joints move either way."""
    worms, joints, stretch = 64, 16, np.array([0.5, 3.0, 0.5])
    ball, index = workloads.sphere(64, 16), np.arange(worms)
    normals = ball.normals / stretch
    body = Mesh(ball.positions * stretch, normals / np.linalg.norm(normals, axis=1, keepdims=True), ball.indices)
    places = np.stack([index % 8 - 3.5, np.zeros(worms), index // 8 - 3.5], 1) * 2.5
    workload = workloads.copies(body, (640, 480), places, workloads.swing(30.0, 15.0))
    peer = Peer(workload)

    along = (ball.positions[:, 1:2] + 1) / 2 * (joints - 1)
    nearest = np.clip(np.floor(along).astype(int) - 1, 0, joints - 4) + np.arange(4)
    weights = np.exp(-((nearest - along) ** 2))
    skinned = vr.Mesh(body.positions, body.indices, normals=body.normals, joints=nearest, weights=weights)
    spine = np.linspace(-1, 1, joints)[:, None] * stretch * (0, 1, 0)
    skeletons = [[peer.scene.add(position=place, parent=worm) for place in spine] for worm in peer.nodes]
    if is_on:
        for worm, skeleton in zip(peer.nodes, skeletons, strict=True):
            worm.content = skinned
            worm.skin = vr.Skin(skeleton, [np.linalg.inv(joint.matrix) for joint in skeleton])
    rest, phases = np.tile(spine, (worms, 1)), 0.4 * np.arange(worms * joints)[:, None]
    movers = vr.Nodes([joint for skeleton in skeletons for joint in skeleton])
    return Trial(workload, peer, movers, lambda frame: rest + np.sin(phases + 0.3 * frame) * (0.5, 0, 0))


def shadows(is_on: bool) -> Trial:
    """The floor and balls of `fill` under the sun. The balls bounce, so each frame has new shadows."""
    workload = replace(workloads.fill(), sun=SUN, point_lights=[])
    peer = Peer(workload)
    peer.lights[0].content.shadows = is_on
    rest = workload.positions[:-1]
    phases = np.arange(len(rest))[:, None]
    balls = vr.Nodes(peer.nodes[:-1])
    return Trial(workload, peer, balls, lambda frame: rest + np.abs(np.sin(phases + 0.3 * frame)) * (0, 1, 0))


def msaa(is_on: bool) -> Trial:
    """`many`, with four samples."""
    workload = workloads.many()
    return Trial(workload, Peer(workload, samples=4 if is_on else 1))


def transparency(is_on: bool) -> Trial:
    """200 half-transparent balls that hide and cut each other."""
    places = workloads.shell(200, 0, 10, seed=6)
    workload = workloads.copies(workloads.sphere(8, 16), (640, 480), places, workloads.swing(30.0, 10.0))
    workload.materials = [Material((*material.color, 0.5)) for material in workload.materials]
    return Trial(workload, Peer(workload, transparency="exact" if is_on else "sorted"))


def hierarchy(is_on: bool) -> Trial:
    """The boxes of `many` in 50 chains, 100 deep, whose roots move. The flat scene moves each box to the same place."""
    depth, workload = 100, workloads.many()
    peer = Peer(workload)
    index = np.arange(len(peer.nodes))
    if is_on:
        for child in index[index % depth > 0]:
            peer.nodes[child].attach(peer.nodes[child - 1])
            peer.nodes[child].position = workload.positions[child].astype(float) - workload.positions[child - 1]
        index = index[::depth]
    rest, phases = workload.positions[index], (index // depth)[:, None] * (1.0, 2.0, 3.0)
    movers = vr.Nodes([peer.nodes[i] for i in index])
    return Trial(workload, peer, movers, lambda frame: rest + np.sin(phases + 0.3 * frame))


def textures(is_on: bool, count: int = 1000) -> Trial:
    """Boxes that each have a material of their own, and a 64×64 texture of their own."""
    mesh = replace(workloads.box(), uvs=np.tile([(0, 1), (1, 1), (1, 0), (0, 0)], (6, 1)))
    workload = workloads.copies(mesh, (640, 480), workloads.shell(count, 0, 12, seed=7), workloads.swing(36.0, 12.0))
    workload.materials, workload.node_material = [Material((1.0, 1.0, 1.0))] * count, np.arange(count)
    peer = Peer(workload)
    patterns = np.random.RandomState(8).randint(256, size=(count if is_on else 1, 4, 4, 3)).astype(np.uint8)
    images = [vr.Texture(pattern.repeat(16, 0).repeat(16, 1)) for pattern in patterns]
    for index, material in enumerate(peer.materials):
        material.texture = images[index % len(images)]
    return Trial(workload, peer)


FEATURES: dict[str, tuple[Callable[[bool], Trial], str]] = {
    "skinning": (skinning, "rigid meshes"),
    "shadows": (shadows, "no shadows"),
    "msaa": (msaa, "one sample"),
    "transparency": (transparency, "sorted"),
    "hierarchy": (hierarchy, "a flat scene"),
    "textures": (textures, "one shared texture"),
}
"""What builds each scene, and what stands in for the feature when it is off."""


def measure(name: str, rounds: int, images: Path | None) -> list[str]:
    """The feature's row under `HEADER`."""
    build, baseline = FEATURES[name]
    on, off = build(True), build(False)
    with on.peer.renderer, off.peer.renderer:
        for trial, side in ((on, "with"), (off, "without")):
            first = trial.draw(0)
            if images:
                first.save(images / f"{name}-{side}.png")
        times = measures.take_turns(rounds, measures.slices(on.seconds), measures.slices(off.seconds))
    cpu_times = [median(stats.cpu_ms for stats in trial.stats) for trial in (on, off)]
    figures = [*map(median, times), measures.ratio(*times), *cpu_times]
    calls = f"{on.stats[-1].draw_calls} / {off.stats[-1].draw_calls}"
    return [name, baseline, *(f"{figure:.2f}" for figure in figures), calls]
