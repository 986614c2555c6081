"""`vkrender view`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import vkrender as vr
from vkrender.app.display import has_display
from vkrender.cli import console, options
from vkrender.studio.output_paths import check_screenshot
from vkrender.studio.sequence import read_backdrop


@click.command(short_help="Show files in a window.")
@click.argument("files", type=options.FILE, nargs=-1, metavar="[FILE...]")
@options.frames
@click.option("--screenshot", type=options.FILE, metavar="PNG", help="Save the last frame.")
@options.size
@options.samples
@options.background
@options.environment
@options.tone_mapping
@options.root
@options.device
def view(files: tuple[str, ...], background: str | Path | None, **settings: Any) -> None:
    """Show model files in a window, or open an empty one to drop a file on. F1 lists the keys."""
    if settings["screenshot"] is not None:
        check_screenshot(settings["screenshot"], files, (background, settings["environment"]), settings["root"])
    if has_display():
        console.note_software(settings["device"])
    vr.view(list(files), background=read_backdrop(background), **settings)
