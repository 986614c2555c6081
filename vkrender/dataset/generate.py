"""Makes a data set, or finishes one."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from vkrender.common import checks
from vkrender.common.files import PathLike
from vkrender.dataset import labels
from vkrender.dataset.job import Arrange, Job, Sampler
from vkrender.dataset.reader import Dataset
from vkrender.dataset.template import Template
from vkrender.dataset.viewpoints import Span
from vkrender.dataset.writer import claimed
from vkrender.gpu.adapters import Choice
from vkrender.rendering.renderer import as_samples
from vkrender.studio.preview import DEFAULT_FOV, Backdrop, Environment, Stage, Subject
from vkrender.studio.render import DEFAULT_SIZE

DEFAULT_ELEVATION = (math.radians(-10), math.radians(60))
DEFAULT_DISTANCE = (1.0, 1.5)
MOST_VIEWS = 10_000_000

_count = checks.integer(1)


def make_dataset(
    subject: Subject,
    folder: PathLike,
    *,
    views: int,
    seed: int = 0,
    arrange: Arrange | None = None,
    size: tuple[int, int] = DEFAULT_SIZE,
    samples: int = 4,
    fov_y: float = DEFAULT_FOV,
    elevation: Sequence[float] = DEFAULT_ELEVATION,
    distance: Sequence[float] = DEFAULT_DISTANCE,
    scatter: bool = False,
    categories: str = "files",
    background: Backdrop | None = None,
    environment: Environment | None = None,
    tone_mapping: str | None = None,
    root: PathLike | None = None,
    device: Choice = None,
    ray: bool | str = False,
    workers: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> Dataset:
    """Write labelled views of a file, a model, a mesh, a list of those, or a scene. The same call resumes.

    `arrange(scene, camera, index, rng)` may change anything in a fresh copy of the scene before it is drawn. If it
    leaves the camera where it is, the view is framed again. `elevation` and `distance` are ranges for the camera, the
    latter in units of the distance at which the scene fills the image. `scatter` stands the files apart.
    `categories` is "files", for one object a model, or "nodes", for one a mesh node.
    `ray` is True for a local Ray instance, or a cluster's address, and `workers` is the number of renderers there.
    `progress` is called with the number of finished samples.
    """
    for name, function in (("arrange", arrange), ("progress", progress)):
        if function is not None and not callable(function):
            raise TypeError(f"{name} must be a function, not a {type(function).__name__}")
    if not checks.instance_of(bool, str)(ray, "ray") and (ray == "" or workers is not None):
        raise ValueError("the Ray address is empty" if ray == "" else "workers is for a job on Ray: add ray=True")
    checks.optional(_count)(workers, "workers")
    checks.floats(size, "size", 2)
    job = Job(
        views=checks.integer(1, MOST_VIEWS)(views, "views"),
        seed=checks.integer(0)(seed, "seed"),
        arrange=arrange,
        size=(_count(size[0], "the width"), _count(size[1], "the height")),
        samples=as_samples(samples),
        categories=checks.one_of(*labels.KINDS)(categories, "categories"),
        scatter=checks.flag(scatter, "scatter"),
        elevation=as_elevation(elevation),
        distance=as_distance(distance),
        template=Template(
            Stage(
                subject,
                background=background,
                environment=environment,
                tone_mapping=tone_mapping,
                fov_y=fov_y,
                root=root,
            )
        ),
    )
    report = progress or (lambda done: None)
    with claimed(folder, job.manifest()) as destination:
        missing = destination.missing()
        report(done := job.views - len(missing))
        if missing:
            with closing(_drawn(job, missing, device, ray, workers)) as results:
                for index, contents in results:
                    destination.add(index, contents)
                    report(done := done + 1)
        return destination.finish()


def _drawn(
    job: Job, indices: list[int], device: Choice, ray: bool | str, workers: int | None
) -> Generator[tuple[int, dict[str, bytes]]]:
    if ray:
        from vkrender.dataset import on_ray

        yield from on_ray.draw(job, indices, device, None if ray is True or ray == "local" else ray, workers)
    else:
        with closing(Sampler(job, device)) as sampler:
            yield from ((index, sampler.draw(index)) for index in indices)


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
        raise ValueError(f"{name} must be the least and then the greatest, not {low:g} and {high:g}")
    return low, high
