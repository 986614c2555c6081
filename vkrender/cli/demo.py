"""`vkrender demo`."""

import click

from vkrender import demos
from vkrender.app.display import has_display
from vkrender.cli import console, options
from vkrender.common import checks
from vkrender.studio.output_paths import check_image


@click.command(short_help="Run a built-in demo.")
@click.argument("name", default=demos.DEFAULT)
@click.option("--list", "lists", is_flag=True, help="List the demos.")
@options.serve
@options.frames
@click.option("-o", "--output", type=options.FILE, metavar="PNG", help="Save the last frame.")
@options.exposure
@options.device
def demo(
    name: str,
    lists: bool,
    serve: int | None,
    frames: int | None,
    output: str | None,
    exposure: float | None,
    device: str | None,
) -> None:
    """Run a built-in demo in a window, or in a browser with --serve.

    With no display, or with -o and no --frames, it is drawn to an image, whose path is printed.
    """
    if lists:
        console.table(demos.DEMOS.items())
        return
    if name not in demos.DEMOS:
        hint = checks.suggestion(name, demos.DEMOS)
        raise ValueError(f"there is no demo named {name!r}.{hint} `vkrender demo --list` lists them")
    if output is not None:
        check_image(output)
    console.note_software(device)
    app = demos.create(name)
    app._exposure = exposure
    if serve is not None or ((output is None or frames is not None) and has_display()):
        app.run(frames=frames, device=device, screenshot=output, serve=serve)
        return
    if output is None:
        console.note("no window can open, so the demo is saved as an image")
    for frame in app.simulate(frames or 1, device=device):
        last = frame
    last.save(output := output or f"vkrender-{name}.png")
    console.say(output)
