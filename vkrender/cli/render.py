"""`vkrender render`."""

from collections.abc import Sequence
from typing import Any

import click

from vkrender.cli import console, options
from vkrender.cli.failures import FAILED
from vkrender.common import checks
from vkrender.common.errors import Error
from vkrender.rendering.resources.shader_variants import PREPASS_OUTPUTS
from vkrender.studio.jobs import MeasurementJob, RenderJob, ThumbnailJob, is_folder_path
from vkrender.studio.options import DEFAULT_FPS, RenderOptions, as_view_height
from vkrender.studio.sequence import MAX_FRAMES


@click.command(short_help="Draw files to an image, a video or a folder of thumbnails.")
@click.argument("files", type=options.FILE, nargs=-1, required=True, metavar="FILE...")
@click.option("-o", "--output", type=options.FILE, metavar="OUT", help="Where to write the image.")
@click.option("--depth", type=options.FILE, metavar="OUT", help="Write depth: .npy, .exr, or .png in millimetres.")
@click.option("--normal", type=options.FILE, metavar="OUT", help="Write world normals: .npy, .exr or .png.")
@click.option("--id", type=options.FILE, metavar="OUT", help="Write mesh ids: .npy, .exr or .png.")
@options.size
@options.samples
@click.option("--eye", type=options.POINT, help="The camera's position. By default, everything is in view.")
@click.option("--target", type=options.POINT, help="The point to look at. The default is the model's centre.")
@options.fov
@click.option(
    "--orthographic",
    type=options.number("HEIGHT", "a height in metres, above 0", as_view_height),
    help="Draw with parallel rays, in an image this many metres high. It replaces --fov.",
)
@options.appearance
@click.option("--shadows", is_flag=True, help="Let the key light cast shadows.")
@click.option(
    "--time", type=options.number("S", "a number of seconds", checks.real), help="Seconds into the animation."
)
@click.option("--animation", metavar="NAME|INDEX", help="The animation to play. `vkrender info` lists them.")
@click.option("--turntable", type=options.COUNT, help="Rotate the model through one full turn in this many frames.")
@click.option(
    "--fps",
    type=options.number("RATE", "a rate from 0.01 to 1000", checks.number(0.01, 1000)),
    default=f"{DEFAULT_FPS:g}",
    show_default=True,
    help="A video's frame rate.",
)
@options.loading
@options.device
def render(files: tuple[str, ...], output: str | None, **settings: Any) -> None:
    """Frame, light and draw model files. Several files are drawn together, unless OUT is a folder.

    \b
    An image:      vkrender render helmet.glb -o helmet.png
    A turntable:   vkrender render helmet.glb -o helmet.gif --turntable 60
    An animation:  vkrender render fox.glb -o run.mp4 --animation Run
    Its frames:    vkrender render fox.glb -o 'frames/###.png'
    Thumbnails:    vkrender render models/*.glb -o thumbnails/ --size 256
    Measurements:  vkrender render helmet.glb --depth depth.npy --id id.png
    """
    measurements = {name: path for name in PREPASS_OUTPUTS if (path := settings.pop(name)) is not None}
    if settings["eye"] is not None and settings["eye"] == settings["target"]:
        raise ValueError("--eye and --target are the same point")
    if (settings["turntable"] or 0) > MAX_FRAMES:
        raise ValueError(f"--turntable takes at most {MAX_FRAMES:,} frames")
    render_options = RenderOptions(**settings)
    if measurements:
        _run(MeasurementJob(files, output, measurements, render_options), settings["device"])
    elif output is None:
        raise click.UsageError("Say where to write, with -o, --depth, --normal or --id")
    elif is_folder_path(output):
        _run_thumbnails(ThumbnailJob(files, output, render_options), files, settings["device"])
    else:
        _run(RenderJob(files, output, render_options), settings["device"])


def _run(job: RenderJob | MeasurementJob, device: str | None) -> None:
    with console.progress(job.sequence.frame_count, "poses measured") as step:
        job.sequence.place_camera(step)
    console.note_software(device)
    with console.progress(job.sequence.frame_count, "frames drawn") as step:
        job.save(step)


def _run_thumbnails(job: ThumbnailJob, files: Sequence[str], device: str | None) -> None:
    failures = 0
    console.note_software(device)
    with console.progress(len(files), "files") as step:

        def report(failure: str | None) -> None:
            nonlocal failures
            if failure is not None:
                failures += 1
                console.error(failure)
            step()

        job.save(report)
    if failures and len(files) > 1:
        raise Error(f"{failures} of {len(files)} files could not be drawn")
    if failures:
        click.get_current_context().exit(FAILED)
