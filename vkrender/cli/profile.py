"""`vkrender profile`."""

import os
from pathlib import Path

import click

from vkrender import demos
from vkrender.app.app import App
from vkrender.cli import console, options
from vkrender.cli.failures import GateError
from vkrender.cli.profile_script import Script
from vkrender.common import checks
from vkrender.common.errors import Error, FileError
from vkrender.profiling import gates, runs, table
from vkrender.profiling.profiler import DEFAULT_WARM_UP
from vkrender.profiling.report import DEFAULT_GATE, DEFAULT_TOLERANCE, Profile
from vkrender.studio.options import RenderOptions
from vkrender.studio.output_paths import InputFiles, check_file
from vkrender.studio.sequence import FrameSequence

_FROM_ZERO = options.Value("N", "a whole number from 0", lambda text: checks.integer(0, 2**31 - 1)(int(text), "N"))
_PERCENT = options.Value(
    "PERCENT", "a percentage, such as 10", lambda text: checks.non_negative(float(text.removesuffix("%")), "it") / 100
)
_GATES = options.Value(
    "NAMES",
    "median, p95 or counts, or several with commas between them",
    lambda text: gates.checked_names(name.strip() for name in text.split(",")),
)


@click.command(short_help="Measure where the time of a frame goes.")
@click.argument("subject", type=options.FILE, metavar="FILE|DEMO")
@click.argument("arguments", nargs=-1, metavar="[-- ARGS]")
@click.option("--frames", type=options.COUNT, default="100", show_default=True, help="Frames to measure.")
@click.option(
    "--warm-up",
    type=_FROM_ZERO,
    default=str(DEFAULT_WARM_UP),
    show_default=True,
    help="Frames to draw before measuring.",
)
@click.option("--json", type=options.FILE, metavar="OUT", help="Write every figure, for programs and for --baseline.")
@click.option("--trace", type=options.FILE, metavar="OUT", help="Write a timeline for Perfetto, in Chrome's format.")
@click.option("--html", type=options.FILE, metavar="OUT", help="Write a page on which to explore the frames.")
@click.option("--baseline", type=options.FILE, metavar="JSON", help="Fail if slower than this saved profile.")
@click.option(
    "--gate",
    type=_GATES,
    multiple=True,
    help="Any of median,p95,counts. Exit with 3 if one has grown. Without this, a slower median exits with 1.",
)
@click.option(
    "--tolerance",
    type=_PERCENT,
    default=f"{100 * DEFAULT_TOLERANCE:g}",
    show_default=True,
    help="How far a time or a count may exceed the baseline's.",
)
@click.option("--window", is_flag=True, help="Draw in a window, with vsync off, rather than offscreen.")
@options.size
@options.samples
@options.exposure
@options.hide
@options.loading
@options.device
def profile(
    subject: str,
    arguments: tuple[str, ...],
    frames: int,
    warm_up: int,
    json: str | None,
    trace: str | None,
    html: str | None,
    baseline: str | None,
    gate: tuple[tuple[str, ...], ...],
    tolerance: float,
    window: bool,
    size: tuple[int, int],
    samples: int,
    exposure: float | None,
    hide: tuple[str, ...],
    root: str | None,
    up: str | None,
    unit: float | None,
    device: str | None,
) -> None:
    """Draw a model file or a built-in demo many times, and print the CPU's and the GPU's time for each part.

    \b
    Inspect:  vkrender profile helmet.glb --html helmet.html
    Script:   vkrender profile app.py --html app.html -- level2.toml
    Save:     vkrender profile swarm --json before.json
    Compare:  vkrender profile swarm --baseline before.json --gate median,p95,counts
    """
    if gate and baseline is None:
        raise click.UsageError("--gate needs a --baseline to compare with. --json saves one")
    gate_names = [name for names in gate for name in names] or DEFAULT_GATE
    outputs = [path for path in (json, trace, html) if path is not None]
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise click.UsageError("--json, --trace and --html each need a file of their own")
    for path in outputs:
        check_file(path)
    render_options = RenderOptions(size=size, exposure=exposure, hide=hide, root=root, up=up, unit=unit)
    inputs = InputFiles([], render_options)
    with inputs.watching():
        earlier = None if baseline is None else Profile.load(baseline)
        app = Script.of(subject, arguments) or _app(subject, render_options, window)
    inputs.protect(outputs)

    console.note_software(device)
    if isinstance(app, Script):
        report = app.measure(frames, warm_up, device)
    else:
        app.size, app.samples = size, samples
        report = runs.measure(app, subject, frames, warm_up, window, device)
    if json is not None:
        report.save_json(json)
    if trace is not None:
        report.save_trace(trace)
    if html is not None:
        report.save_html(html, earlier, tolerance, gate_names)
    for line in table.lines(report):
        console.say(line)
    if isinstance(app, Script):
        app.raise_failure()
    if earlier is not None:
        comparison = report.compare(earlier, tolerance, gate_names)
        for line in ("", *str(comparison).split("\n")):
            console.say(line)
        if gate and comparison.is_slower:
            failed = "; ".join(str(result) for result in comparison.gates if result.outcome == gates.FAILED)
            raise GateError(f"slower than {baseline}: {failed}")
        if comparison.is_slower:
            raise Error(f"frames are slower than in {baseline}: from {comparison.changes['frame']}")


def _app(subject: str, render_options: RenderOptions, in_window: bool) -> App:
    if subject in demos.DEMOS:
        if render_options.up is not None or render_options.unit is not None:
            raise ValueError(f"--up and --unit are for model files, and {subject} is a demo")
        if render_options.hide:
            raise ValueError(f"--hide is for model files, and {subject} is a demo")
        app = demos.create(subject)
        app._exposure = render_options.exposure
        return app
    if not os.path.lexists(subject) and subject == Path(subject).stem:
        hint = checks.suggestion(subject, demos.DEMOS)
        raise FileError(f"{subject}: there is no such file or demo.{hint} `vkrender demo --list` lists the demos")
    sequence = FrameSequence([subject], render_options)
    sequence.place_camera()
    return runs.PreviewApp(sequence.preview, App.transparency if in_window else "exact")
