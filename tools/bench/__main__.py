"""Measures vkrender.

  peers     times renderers side by side on the same scenes (the default)
  host      measures Python's share of the work, each figure beside its limit
  features  times a scene with a feature against the same scene without it
  picking   times picks against frames with ids, and ray casts on a million triangles
  real      times glTF files against Filament, with PBR, an environment and a sun, at 1280x720
  shaders   shows the registers, spills and instructions of the common materials, as RADV compiles them
  scaling   repeats each scene operation at 1 and 10 times the scene's size
  gate      counts the profiler's false alarms under load, and its catches of a 30% slowdown

'x best' is the median, over the rounds, of a renderer's frame time divided by that of the fastest peer
(the fastest other than bare and vkrender). 'x bare' is the same against bare: Vulkan with no scene graph.
'match' is the correlation of a fixed late frame with the median of all the renderers', and takes three.
It does not judge shading, so look at the images too.

With --driver radv-25, AMD's Vulkan and OpenGL drivers run with no GPU. They compile and record, but draw nothing,
so a frame's time is the host's share of it.

The limits on 'x best' are for lavapipe and for the host's share, and need vtk, panda3d, threepp and filly in the run.
The exit status is 1 if a renderer fails or a limit is missed.
"""

import argparse
import json
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

from . import features, gate, host, limits, peers, picking, real, scaling, shaders, tables
from .comparison import add_limit, compare
from .runner import PATIENCE_SECONDS, Result
from .shader_cases import common_cases
from .workloads import WORKLOADS


def run_peers(options: argparse.Namespace) -> int:
    progress = sys.stderr if options.markdown else sys.stdout
    print(tables.HEADING, file=progress, flush=True)
    results: list[Result] = []
    platform = limits.platform()
    for workload in options.workloads:
        found = compare(workload, options.peers, options.rounds, options.setup_limit, options.shader_cache, options.png)
        add_limit(found, platform)
        print(*map(tables.line, found), "", sep="\n", file=progress, flush=True)
        results += found
        if options.json:
            options.json.write_text(json.dumps([asdict(result) for result in results], indent=1))
    for peer, shading in {result.peer: result.shading for result in results if result.shading}.items():
        print(f"{peer}: {shading}", file=progress)
    if options.markdown:
        print(tables.for_docs(results, options.peers))
    return int(any(result.failed or result.is_missed for result in results))


def run_figures(measures: Mapping[str, Callable[[int], Iterable[host.Figure]]], options: argparse.Namespace) -> int:
    figures = [figure for name in options.workloads for figure in measures[name](options.rounds)]
    _print_table(options, host.HEADER, [figure.cells() for figure in figures])
    return int(any(figure.is_missed for figure in figures))


def run_features(options: argparse.Namespace) -> int:
    rows = [features.measure(name, options.rounds, options.png) for name in options.workloads]
    _print_table(options, features.HEADER, rows)
    return 0


def run_real(options: argparse.Namespace) -> int:
    platform = limits.platform()
    timings: list[real.Timing] = []
    for path in options.files:
        print(f"timing {path}", file=sys.stderr, flush=True)
        timings += real.measure(path, options.environment, options.rounds, options.png, platform)
        if options.json:
            options.json.write_text(json.dumps([asdict(timing) for timing in timings], indent=1))
    _print_table(options, real.HEADER, [timing.cells() for timing in timings])
    return int(any(timing.is_missed for timing in timings))


def run_shaders(options: argparse.Namespace) -> int:
    try:
        found = shaders.compile_all(common_cases())
    except shaders.NoStatisticsError as error:
        print(f"tools/bench/run shaders: {error}", file=sys.stderr)
        return 1
    _print_table(options, shaders.HEADER, shaders.rows(found))
    return int(any(shader.is_missed for pipelines in found.values() for each in pipelines for shader in each))


def _print_table(options: argparse.Namespace, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print((tables.markdown if options.markdown else tables.plain)(header, rows))


_SUITES: dict[str, tuple[Callable[[argparse.Namespace], int], Collection[str]]] = {
    "peers": (run_peers, WORKLOADS),
    "host": (partial(run_figures, host.MEASURES), host.MEASURES),
    "picking": (partial(run_figures, picking.MEASURES), picking.MEASURES),
    "features": (run_features, features.FEATURES),
    "real": (run_real, ()),
    "shaders": (run_shaders, ()),
    "gate": (gate.run, ()),
    "scaling": (scaling.run, scaling.GROUPS),
}
_ONLY_FOR = {
    "peers": ["peers"],
    "json": ["peers", "real"],
    "setup_limit": ["peers"],
    "shader_cache": ["peers"],
    "png": ["peers", "features", "real"],
    "environment": ["real"],
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "tools/bench/run", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    add = parser.add_argument
    choices = "; ".join(f"for {suite}: {', '.join(names)}" for suite, (_, names) in _SUITES.items() if names)
    add("suite", nargs="?", choices=_SUITES, default="peers")
    add("files", nargs="*", type=Path, metavar="FILE", help="glTF files for real (default: four of the corpus)")
    add("--driver", metavar="NAME[:CHIP]", help="radv-25, or for shaders also radv-22 or radv-newest")
    add("--workloads", default="all", metavar="A,B", help=f"default: all. Choices {choices}")
    add("--rounds", type=int, default=15, metavar="N", help="timed slices for each rival (default: %(default)s)")
    add("--markdown", action="store_true", help="print tables for the docs")
    add("--png", type=Path, metavar="FOLDER", help="save each first frame")
    add("--json", type=Path, metavar="FILE", help="save the figures of peers or real")
    add("--environment", type=Path, metavar="FILE", help="the panorama that lights real (default: one of the corpus)")
    add = parser.add_argument_group("only for peers").add_argument
    add(
        "--peers",
        default=",".join(peers.FAST),
        metavar="A,B",
        help=f"all, or some of {', '.join(peers.ALL)} (default, the fast ones: %(default)s)",
    )
    add("--setup-limit", type=int, default=PATIENCE_SECONDS, metavar="SECONDS", help="how long to wait for an image")
    add("--shader-cache", action="store_true", help="leave disk caches on (default: cold)")
    return parser


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)

    def chosen(given: str, known: Collection[str]) -> list[str]:
        names = list(known if given == "all" else dict.fromkeys(given.split(",")))
        if unknown := [repr(name) for name in names if name not in known]:
            parser.error(f"unknown: {', '.join(unknown)}; choose from {', '.join(known)}")
        return names

    for name, suites in _ONLY_FOR.items():
        if options.suite not in suites and getattr(options, name) != parser.get_default(name):
            parser.error(f"--{name.replace('_', '-')} is only for {' and '.join(suites)}")
    if min(options.rounds, options.setup_limit) < 1:
        parser.error("--rounds and --setup-limit must be at least 1")
    if options.files and options.suite != "real":
        parser.error("files are only for real")
    if options.workloads != "all" and not _SUITES[options.suite][1]:
        parser.error(f"--workloads is not for {options.suite}")
    if options.driver and not limits.is_null_gpu():
        parser.error("--driver needs the script tools/bench/run, which sets the driver up")
    if options.driver and options.driver.partition(":")[0] != "radv-25" and options.suite != "shaders":
        parser.error("only radv-25 is of the same Mesa as the peers' OpenGL driver")
    if options.png and limits.is_null_gpu():
        parser.error("--png has nothing to save, because this driver draws nothing")
    if options.suite == "real":
        options.files = options.files or real.default_files()
        options.environment = options.environment or real.default_environment()
        if absent := [path for path in (*options.files, options.environment) if not path.is_file()]:
            parser.error(f"no such file: {absent[0]}. Name glTF files and --environment, or set VKRENDER_CORPUS")
    options.peers = chosen(options.peers, peers.ALL)
    options.workloads = chosen(options.workloads, _SUITES[options.suite][1])
    return options


def main() -> int:
    options = parse(sys.argv[1:])
    for folder in filter(None, [options.png, options.json and options.json.parent]):
        folder.mkdir(parents=True, exist_ok=True)
    return _SUITES[options.suite][0](options)


if __name__ == "__main__":
    sys.exit(main())
