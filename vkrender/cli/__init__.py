"""The command line. Each command is a module that reads options and prints; the work is done in the layers below."""

from __future__ import annotations

from collections.abc import Sequence

import click

from vkrender import __version__
from vkrender.cli import console, dataset, demo, doctor, failures, info, profile, render, view


@click.group(
    "vkrender",
    cls=failures.Commands,
    commands=[render.render, view.view, demo.demo, dataset.dataset, profile.profile, info.info, doctor.doctor],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Try: vkrender render model.glb -o picture.png",
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def commands() -> None:
    """Draw 3D models with Vulkan, to a file or in a window."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit code: 0, 2 for a wrong call, or 1 for any other failure."""
    with console.plain_output(), failures.stopping_cleanly():
        return failures.exit_code(lambda: commands.main(arguments, "vkrender", standalone_mode=False))
