"""`vkrender dataset`."""

import math
from typing import Any

import click

from vkrender.cli import console, options
from vkrender.dataset import generate, job, labels
from vkrender.dataset.viewpoints import Span
from vkrender.studio.options import RenderOptions

_LOCAL = "local"


def _pair(text: str) -> list[float]:
    """Parse LOW,HIGH. A single number is used for both."""
    ends = text.split(",", maxsplit=1)
    return [float(ends[0]), float(ends[-1])]


_ELEVATION = options.Value(
    "LOW,HIGH",
    "a rising pair of angles from -90 to 90, such as -10,60",
    lambda text: job.as_elevation([math.radians(end) for end in _pair(text)]),
)
_DISTANCE = options.Value(
    "LOW,HIGH", "a rising pair of numbers above 0, such as 1,1.5", lambda text: job.as_distance(_pair(text))
)


@click.command(short_help="Draw many labelled views: colour, depth, ids, cameras and COCO annotations.")
@click.argument("files", type=options.FILE, nargs=-1, required=True, metavar="FILE...")
@click.option("-o", "--output", type=options.FILE, required=True, metavar="DIR", help="A new folder, or one to resume.")
@click.option("--views", type=options.COUNT, required=True, help="The number of samples.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="S", show_default=True, help="The random seed.")
@options.size
@options.samples
@options.fov
@click.option(
    "--elevation",
    type=_ELEVATION,
    default="{:g},{:g}".format(*map(math.degrees, generate.DEFAULT_ELEVATION)),
    show_default=True,
    help="The camera's angle above the horizon, in degrees.",
)
@click.option(
    "--distance",
    type=_DISTANCE,
    default="{:g},{:g}".format(*generate.DEFAULT_DISTANCE),
    show_default=True,
    help="The camera's distance. At 1 the scene just fills the image.",
)
@click.option("--scatter", is_flag=True, help="Scatter the models on the ground, differently in each sample.")
@click.option(
    "--categories",
    type=click.Choice(labels.KINDS),
    default=labels.KINDS[0],
    show_default=True,
    help="One object for each file, or for each node that holds a mesh.",
)
@options.appearance
@options.loading
@options.device
@click.option(
    "--ray",
    is_flag=False,
    flag_value=_LOCAL,
    metavar="[ADDRESS]",
    help="Draw on Ray: on the cluster at this address, or else on a new local instance.",
)
@click.option("--workers", type=options.COUNT, help="The number of Ray workers. The default is one per GPU.")
def dataset(
    files: tuple[str, ...],
    output: str,
    views: int,
    seed: int,
    elevation: Span,
    distance: Span,
    scatter: bool,
    categories: str,
    ray: str | None,
    workers: int | None,
    **settings: Any,
) -> None:
    """Draw seeded views of model files, with depth, ids, OpenCV cameras and COCO annotations.

    If it is interrupted, run the same command again to resume.

    \b
    One model:   vkrender dataset duck.glb -o ducks --views 1000
    Several:     vkrender dataset parts/*.stl -o parts --views 1000 --scatter
    On Ray:      vkrender dataset duck.glb -o ducks --views 100000 --ray auto
    """
    if ray is None:
        if workers is not None:
            raise ValueError("--workers is for a job on Ray: add --ray")
        console.note_software(settings["device"])
    else:
        generate.check_ray(ray, workers)
    render_options = RenderOptions(**settings).with_background_loaded()
    planned = job.Job.create(
        list(files),
        render_options,
        views=views,
        seed=seed,
        elevation=elevation,
        distance=distance,
        scatter=scatter,
        categories=categories,
    )
    with console.progress(views, "views") as step:
        shown = 0

        def show(done: int) -> None:
            nonlocal shown
            for _ in range(shown, done):
                step()
            shown = done

        generate.run_job(planned, output, render_options.device, False if ray is None else ray, workers, show)
