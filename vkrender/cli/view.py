"""`vkrender view`."""

from typing import Any

import click

from vkrender.app.display import has_display
from vkrender.app.viewer.viewer import Viewer
from vkrender.cli import console, options
from vkrender.studio.options import RenderOptions
from vkrender.studio.output_paths import check_screenshot


@click.command(short_help="Show files in a window.")
@click.argument("files", type=options.FILE, nargs=-1, metavar="[FILE...]")
@options.serve
@options.frames
@click.option("--screenshot", type=options.FILE, metavar="PNG", help="Save the last frame.")
@options.size
@options.samples
@options.appearance
@options.loading
@options.device
def view(
    files: tuple[str, ...], serve: int | None, frames: int | None, screenshot: str | None, **settings: Any
) -> None:
    """Show model files in a window, or open an empty one to drop a file on. F1 lists the keys."""
    render_options = RenderOptions(**settings)
    if screenshot is not None:
        check_screenshot(screenshot, files, render_options)
    if serve is not None or has_display():
        console.note_software(settings["device"])
    viewer = Viewer(list(files), render_options, loads_in_background=frames is None and screenshot is None)
    viewer.run(frames=frames, device=render_options.device, screenshot=screenshot, serve=serve)
