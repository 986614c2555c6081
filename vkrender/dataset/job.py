"""All that decides a data set's contents, and the drawing of one sample from it."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vkrender.dataset import coco, fingerprint, labels, layout, viewpoints
from vkrender.dataset.layout import Record
from vkrender.dataset.template import Template
from vkrender.dataset.viewpoints import Span
from vkrender.gpu.adapters import Choice
from vkrender.rendering.renderer import Renderer
from vkrender.scene.editable import Editable
from vkrender.scene.graph import Graph
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial.opencv import pose_to_opencv

Arrange = Callable[[Scene, Node, int, "np.random.Generator"], object]  # quoted, as NumPy imports it on first use


def release() -> str:
    return str(sys.modules["vkrender"].__version__)  # importing the package would point up the layers


@dataclass(frozen=True, kw_only=True)
class Job:
    template: Template
    arrange: Arrange | None
    views: int
    seed: int
    size: tuple[int, int]
    samples: int
    categories: str
    scatter: bool
    elevation: Span
    distance: Span

    def manifest(self) -> Record:
        scene, _, _ = self.template.fresh()
        job = {name: getattr(self, name) for name in ("seed", "samples", "categories", "scatter")} | {
            "elevation": list(self.elevation),
            "distance": list(self.distance),
            "scene": fingerprint.digest(scene),
            "arrange": None if self.arrange is None else fingerprint.of_function(self.arrange),
            "vkrender": release(),
        }
        return {
            "format": layout.FORMAT,
            "version": layout.VERSION,
            "views": self.views,
            "width": self.size[0],
            "height": self.size[1],
            "categories": sorted(set(map(labels.category, labels.assign(scene, self.categories).values()))),
            "job": job,
        }


class Sampler:
    """Draws any of a job's samples, in any order, with one renderer."""

    def __init__(self, job: Job, device: Choice) -> None:
        self._job = job
        self._outside = [] if job.arrange is None else list(fingerprint.reached(job.arrange))
        self._unchanging = job.template.fresh() if job.arrange is None and not job.scatter else None
        self._renderer = Renderer(*job.size, samples=job.samples, device=device)

    def draw(self, index: int) -> dict[str, bytes]:
        """The contents of the sample's files."""
        scene, camera = self._arranged(index)
        nodes = labels.assign(scene, self._job.categories)
        rotation, translation = pose_to_opencv(camera.world_matrix)
        intrinsics = viewpoints.lens(camera).intrinsics(*self._job.size)
        frame = self._renderer.render(scene, camera, ("color", "depth", "id"))
        record = {
            "index": index,
            "camera": {"K": intrinsics.tolist(), "R": rotation.tolist(), "t": translation.tolist()},
            "objects": [_described(nodes[label]) | region for label, region in coco.regions(frame.id)],
        }
        return layout.encode_sample(frame.color, frame.depth, frame.id, record)

    def _arranged(self, index: int) -> tuple[Scene, Node]:
        job, seeds = self._job, np.random.SeedSequence([self._job.seed, index])
        scene, camera, root = self._unchanging or job.template.fresh()
        own_rng = np.random.default_rng(seeds.spawn(1)[0])
        viewpoint = viewpoints.Viewpoint.choose(own_rng, job.elevation, job.distance)
        if job.scatter:
            viewpoints.scatter(root, own_rng)
        viewpoint.place(scene, camera, job.size)
        if job.arrange is not None:
            pose, before = camera.world_matrix, list(map(_revision, self._outside))
            job.arrange(scene, camera, index, np.random.default_rng(seeds))
            for item, revision in zip(self._outside, before, strict=True):
                if _revision(item) != revision:
                    raise ValueError(
                        f"arrange changed a {type(item).__name__} from outside itself. Each sample has its own copy "
                        "of the scene: change what scene.find(name) gives, or make a new one"
                    )
            if camera.parent is None and np.array_equal(camera.world_matrix, pose):
                viewpoint.place(scene, camera, job.size)
        return scene, camera

    def close(self) -> None:
        self._renderer.close()


def _described(node: Node) -> Record:
    return {"id": node.id, "category": labels.category(node), "matrix": node.world_matrix.tolist()}


def _revision(item: object) -> object:
    """Changes with each edit to a node's scene, or to a mesh, material, texture, light or camera."""
    if type(item).__module__.startswith("vkrender.") and isinstance(graph := getattr(item, "_graph", None), Graph):
        graph.update_world()
        return graph.version, graph.removals
    return item._edits if isinstance(item, Editable) else None
