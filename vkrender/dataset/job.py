"""Describes a data set's contents, and draws its samples."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vkrender.common import checks
from vkrender.dataset import coco, fingerprint, labels, layout, viewpoints
from vkrender.dataset.layout import Record
from vkrender.dataset.template import SceneTemplate
from vkrender.dataset.viewpoints import Span
from vkrender.gpu.adapters import Choice
from vkrender.rendering.renderer import Renderer
from vkrender.scene import queries
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial.opencv import pose_to_opencv
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene, Subject

# The generator's type is quoted because NumPy imports `random` on first use.
Arrange = Callable[[Scene, Node, int, "np.random.Generator"], object]

MAX_VIEWS = 10_000_000


def release() -> str:
    return str(sys.modules["vkrender"].__version__)  # Importing the package here would break the layering.


@dataclass(frozen=True, kw_only=True)
class Job:
    template: SceneTemplate
    arrange: Arrange | None
    views: int
    seed: int
    size: tuple[int, int]
    samples: int
    categories: str
    scatter: bool
    elevation: Span
    distance: Span

    @classmethod
    def create(
        cls,
        subject: Subject,
        options: RenderOptions,
        *,
        views: int,
        seed: int,
        elevation: Sequence[float],
        distance: Sequence[float],
        scatter: bool,
        categories: str,
        arrange: Arrange | None = None,
    ) -> Job:
        """Check the arguments, and then load the subject."""
        return cls(
            views=checks.integer(1, MAX_VIEWS)(views, "views"),
            seed=checks.integer(0)(seed, "seed"),
            arrange=arrange,
            size=options.size,
            samples=options.samples,
            categories=checks.one_of(*labels.KINDS)(categories, "categories"),
            scatter=checks.flag(scatter, "scatter"),
            elevation=as_elevation(elevation),
            distance=as_distance(distance),
            template=SceneTemplate(PreviewScene(subject, options)),
        )

    def manifest(self) -> Record:
        scene, _, _ = self.template.instantiate()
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


class SampleRenderer:
    """Draws any of a job's samples, in any order, with one renderer."""

    def __init__(self, job: Job, device: Choice) -> None:
        self._job = job
        self._captured = [] if job.arrange is None else list(fingerprint.reached(job.arrange))
        self._static_scene = job.template.instantiate() if job.arrange is None and not job.scatter else None
        self._renderer = Renderer(*job.size, samples=job.samples, device=device)

    def draw(self, index: int) -> dict[str, bytes]:
        """Return the contents of the sample's files, by kind."""
        scene, camera = self._arranged(index)
        nodes = labels.assign(scene, self._job.categories)
        rotation, translation = pose_to_opencv(camera.world_matrix)
        intrinsics = viewpoints.perspective_camera(camera).intrinsics(*self._job.size)
        frame = self._renderer.render(scene, camera, ("color", "depth", "id"))
        record = {
            "index": index,
            "camera": {"K": intrinsics.tolist(), "R": rotation.tolist(), "t": translation.tolist()},
            "objects": [_object_record(nodes[label]) | region for label, region in coco.regions(frame.id)],
        }
        return layout.encode_sample(frame.color, frame.depth, frame.id, record)

    def _arranged(self, index: int) -> tuple[Scene, Node]:
        job, seeds = self._job, np.random.SeedSequence([self._job.seed, index])
        scene, camera, root = self._static_scene or job.template.instantiate()
        own_rng = np.random.default_rng(seeds.spawn(1)[0])
        viewpoint = viewpoints.Viewpoint.choose(own_rng, job.elevation, job.distance)
        if job.scatter:
            viewpoints.scatter(root, own_rng)
        viewpoint.place(scene, camera, job.size)
        if job.arrange is not None:
            pose, before = camera.world_matrix, list(map(queries.revision, self._captured))
            job.arrange(scene, camera, index, np.random.default_rng(seeds))
            for item, revision in zip(self._captured, before, strict=True):
                if queries.revision(item) != revision:
                    raise ValueError(
                        f"arrange changed a {type(item).__name__} from outside itself. Each sample has its own copy "
                        "of the scene: change what scene.find(name) gives, or make a new one"
                    )
            if camera.parent is None and np.array_equal(camera.world_matrix, pose):
                viewpoint.place(scene, camera, job.size)
        return scene, camera

    def close(self) -> None:
        self._renderer.close()


def _object_record(node: Node) -> Record:
    return {"id": node.id, "category": labels.category(node), "matrix": node.world_matrix.tolist()}


def as_elevation(value: Sequence[float]) -> Span:
    span = _span(value, "elevation")
    checks.angle(math.pi / 2)(max(map(abs, span)), "elevation")
    return span


def as_distance(value: Sequence[float]) -> Span:
    span = _span(value, "distance")
    checks.positive(span[0], "distance")
    return span


def _span(value: Sequence[float], name: str) -> Span:
    low, high = map(float, checks.floats(value, name, 2))
    if low > high:
        raise ValueError(f"{name} must be a minimum and then a maximum, not {low:g} and {high:g}")
    return low, high
