"""The command line. Each command is a module that reads options and prints; the work is done in the layers below."""

import atexit
import gc
import importlib
from collections.abc import Sequence
from pathlib import Path

import click

from vkrender import __version__
from vkrender.cli import console, failures

_COMMANDS = ("render", "view", "demo", "dataset", "profile", "info", "doctor")


class _Commands(failures.Commands):
    """Imports only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For an unknown name, load every command so that Click can suggest one.
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            self.add_command(getattr(importlib.import_module(f"{__name__}.{name}"), name))
        return super().get_command(ctx, cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and Path(args[0]).suffix and not ctx.resilient_parsing:
            ctx.fail(f"A command must come before {args[0]}, such as view, render or info")
        return super().resolve_command(ctx, args)


@click.group(
    "vkrender",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Try: vkrender render model.glb -o image.png",
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def commands() -> None:
    """Draw 3D models with Vulkan, to a file or in a window."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code: 0 for success, 2 for bad arguments, 3 for a failed gate, or else 1."""
    atexit.register(gc.freeze)  # This skips a slow and needless garbage collection at exit.
    with console.plain_output(), failures.stopping_cleanly():
        return failures.exit_code(lambda: commands.main(arguments, "vkrender", standalone_mode=False))
