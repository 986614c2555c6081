"""Runs vkrender for long, and prints what grew or changed beside its limit. The exit status is 1 if one is missed.

churn      adds and removes new meshes, textures, materials, lights, effects, skins and text
scenes     draws one new scene after another, resizing between them
renderers  opens and closes renderers
frames     draws many frames, and compares the last with the tenth
window     resizes a window. It needs a display, such as that of xvfb-run
"""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

from vkrender.app.display import has_display

from ..bench import host, tables
from .runs import RUNS, measure

_HEADER = ("run", "measure", "from", "figure", "limit", "verdict")


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m tools.soak", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("runs", nargs="*", metavar="RUN", help="default: all")
    parser.add_argument("--rounds", type=int, metavar="N", help="the length of each run, in place of its own")
    parser.add_argument("--markdown", action="store_true", help="print a table for the docs")
    options = parser.parse_args(arguments)
    options.runs = list(dict.fromkeys(options.runs or RUNS))
    if unknown := [repr(name) for name in options.runs if name not in RUNS]:
        parser.error(f"unknown: {', '.join(unknown)}; choose from {', '.join(RUNS)}")
    if options.rounds is not None and options.rounds < 2:
        parser.error("--rounds must be at least 2")
    if "window" in options.runs and not has_display():
        parser.error("the window run needs a display: use xvfb-run, or name the other runs")
    return options


def _measure_apart(name: str, rounds: int) -> list[host.Figure]:
    """In a new process, since memory that an earlier run freed would hide a leak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, name, rounds).result()


def main(arguments: list[str]) -> int:
    options = parse(arguments)
    rows, has_missed = [], False
    for name in options.runs:
        rounds = options.rounds or RUNS[name].rounds
        print(label := f"{name} × {rounds:,}", file=sys.stderr, flush=True)
        figures = (_measure_apart if len(options.runs) > 1 else measure)(name, rounds)
        rows += [[label, *figure.cells()] for figure in figures]
        has_missed |= any(figure.is_missed for figure in figures)
    print((tables.markdown if options.markdown else tables.plain)(_HEADER, rows))
    return int(has_missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
