"""Generates a data set, or resumes one."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from vkrender.common import checks
from vkrender.common.files import PathLike
from vkrender.dataset.job import Arrange, Job, SampleRenderer
from vkrender.dataset.reader import Dataset
from vkrender.dataset.writer import open_writer
from vkrender.gpu.adapters import Choice
from vkrender.studio.names import as_patterns
from vkrender.studio.options import DEFAULT_FOV, DEFAULT_SIZE, Background, Environment, RenderOptions
from vkrender.studio.preview import Subject

DEFAULT_ELEVATION = (math.radians(-10), math.radians(60))
DEFAULT_DISTANCE = (1.0, 1.5)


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
    background: Background | None = None,
    environment: Environment | None = None,
    tone_mapping: str | None = None,
    exposure: float | None = None,
    root: PathLike | None = None,
    up: str | None = None,
    unit: str | float | None = None,
    hide: str | Sequence[str] = (),
    device: Choice = None,
    ray: bool | str = False,
    workers: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> Dataset:
    """Write labelled views of a file, a model, a mesh, a list of those, or a scene. Call it again to resume.

    `arrange(scene, camera, index, rng)` may change anything in a fresh copy of the scene before each sample is drawn.
    If it does not move the camera, the view is framed again. `elevation` and `distance` are ranges for the camera; at a
    distance of 1 the scene fills the image. `scatter` spreads the models out on the ground. `categories` is "files" for
    one object per model, or "nodes" for one per mesh node. `root`, `up` and `unit` are passed to `load` for each file.
    `hide` holds names, globs or paths of nodes or meshes to leave out, with all that is below them.

    `ray` is True for a local Ray instance, or a cluster's address, and `workers` is the number of renderers there.
    `progress` is called with the number of finished samples.
    """
    for name, function in (("arrange", arrange), ("progress", progress)):
        if function is not None and not callable(function):
            raise TypeError(f"{name} must be a function, not a {type(function).__name__}")
    check_ray(ray, workers)
    options = RenderOptions(
        size=size,
        samples=samples,
        fov_y=fov_y,
        background=background,
        environment=environment,
        tone_mapping=tone_mapping,
        exposure=exposure,
        root=root,
        up=up,
        unit=unit,
        hide=as_patterns(hide, "hide"),
        device=device,
    )
    job = Job.create(
        subject,
        options,
        views=views,
        seed=seed,
        elevation=elevation,
        distance=distance,
        scatter=scatter,
        categories=categories,
        arrange=arrange,
    )
    return run_job(job, folder, options.device, ray, workers, progress)


def check_ray(ray: bool | str, workers: int | None) -> None:
    if not checks.instance_of(bool, str)(ray, "ray") and (ray == "" or workers is not None):
        raise ValueError("the Ray address is empty" if ray == "" else "workers is for a job on Ray: add ray=True")
    checks.optional(checks.integer(1))(workers, "workers")


def run_job(
    job: Job,
    folder: PathLike,
    device: Choice,
    ray: bool | str,
    workers: int | None,
    progress: Callable[[int], object] | None,
) -> Dataset:
    """Draw the samples that `folder` lacks, and then write its annotations and contact sheet."""
    report = progress or (lambda done: None)
    with open_writer(folder, job.manifest()) as writer:
        missing = writer.missing()
        report(done := job.views - len(missing))
        if missing:
            with closing(_draw_samples(job, missing, device, ray, workers)) as results:
                for index, contents in results:
                    writer.add(index, contents)
                    report(done := done + 1)
        return writer.finish()


def _draw_samples(
    job: Job, indices: list[int], device: Choice, ray: bool | str, workers: int | None
) -> Generator[tuple[int, dict[str, bytes]]]:
    if ray:
        from vkrender.dataset import on_ray

        yield from on_ray.draw(job, indices, device, None if ray is True or ray == "local" else ray, workers)
    else:
        with closing(SampleRenderer(job, device)) as renderer:
            yield from ((index, renderer.draw(index)) for index in indices)
