"""Measures vkrender.

  peers     times renderers side by side on the same scenes (the default)
  host      measures Python's share of the work, each figure beside its limit
  features  times a scene with a feature against the same scene without it
  scaling   repeats each scene operation at 1 and 10 times the scene's size

'x best' is the median, over the rounds, of a renderer's frame time divided by that of the fastest peer
(the fastest other than bare and vkrender). 'x bare' is the same against bare: Vulkan with no scene graph.
'match' is the correlation of a fixed late frame with the median of all the renderers', and takes three.
It does not judge shading, so look at the images too.

The exit status is 1 if a renderer fails or `host` misses a limit.
"""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Collection
from dataclasses import asdict
from pathlib import Path

from . import features, host, peers, scaling, tables
from .comparison import compare
from .runner import PATIENCE_SECONDS, Result
from .workloads import WORKLOADS


def run_peers(options: argparse.Namespace) -> int:
    progress = sys.stderr if options.markdown else sys.stdout
    print(tables.HEADING, file=progress, flush=True)
    results: list[Result] = []
    for workload in options.workloads:
        found = compare(workload, options.peers, options.rounds, options.setup_limit, options.shader_cache, options.png)
        print(*map(tables.line, found), "", sep="\n", file=progress, flush=True)
        results += found
        if options.json:
            options.json.write_text(json.dumps([asdict(result) for result in results], indent=1))
    for peer, shading in {result.peer: result.shading for result in results if result.shading}.items():
        print(f"{peer}: {shading}", file=progress)
    if options.markdown:
        print(tables.for_docs(results, options.peers))
    return int(any(result.failed for result in results))


def run_host(options: argparse.Namespace) -> int:
    figures = [figure for name in options.workloads for figure in host.MEASURES[name](options.rounds)]
    print((tables.markdown if options.markdown else tables.plain)(host.HEADER, [figure.cells() for figure in figures]))
    return int(any(figure.is_missed for figure in figures))


def run_features(options: argparse.Namespace) -> int:
    rows = [features.measure(name, options.rounds, options.png) for name in options.workloads]
    print((tables.markdown if options.markdown else tables.plain)(features.HEADER, rows))
    return 0


_SUITES: dict[str, tuple[Callable[[argparse.Namespace], int], Collection[str]]] = {
    "peers": (run_peers, WORKLOADS),
    "host": (run_host, host.MEASURES),
    "features": (run_features, features.FEATURES),
    "scaling": (scaling.run, scaling.GROUPS),
}
_ONLY_FOR = {
    "peers": ["peers"],
    "json": ["peers"],
    "setup_limit": ["peers"],
    "shader_cache": ["peers"],
    "png": ["peers", "features"],
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "tools/bench/run", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    choices = "; ".join(f"for {suite}: {', '.join(names)}" for suite, (_, names) in _SUITES.items())
    add("suite", nargs="?", choices=_SUITES, default="peers")
    add("--workloads", default="all", metavar="A,B", help=f"default: all. Choices {choices}")
    add("--rounds", type=int, default=15, metavar="N", help="timed slices for each rival (default: %(default)s)")
    add("--markdown", action="store_true", help="print tables for the docs")
    add("--png", type=Path, metavar="FOLDER", help="save each first frame")
    add = parser.add_argument_group("only for peers").add_argument
    add(
        "--peers",
        default=",".join(peers.FAST),
        metavar="A,B",
        help=f"all, or some of {', '.join(peers.ALL)} (default, the fast ones: %(default)s)",
    )
    add("--json", type=Path, metavar="FILE", help="save the figures")
    add("--setup-limit", type=int, default=PATIENCE_SECONDS, metavar="SECONDS", help="how long to wait for an image")
    add("--shader-cache", action="store_true", help="leave disk caches on (default: cold)")
    return parser


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_args(arguments)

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
