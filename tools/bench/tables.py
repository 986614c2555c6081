"""Lays results out, for a terminal and for the docs."""

from collections.abc import Iterable, Sequence

from . import measures
from .runner import Result

HEADING = (
    f"{'workload':17}{'peer':10}{'ms/frame':>10}{'x best':>8}{'x bare':>8}{'first s':>9}{'RSS MB':>8}{'match':>8}"
    f"{'limit':>7}"
)
_LEAST_MATCH = 0.8
_ABSENT = "-"


def line(result: Result) -> str:
    names = f"{result.workload:17}{result.peer:10}"
    if result.ms is None:
        return names + _excuse(result)
    ratios = f"{_figure(result.x_best):>8}{_figure(result.x_bare):>8}"
    costs = f"{result.first_s:9.2f}{result.rss_mb:8.0f}"
    warning = "  WRONG IMAGE?" if result.match is not None and result.match < _LEAST_MATCH else ""
    verdict = "" if result.limit is None else "{:>7} {}".format(*judged(result.x_best, result.limit))
    return f"{names}{result.ms:10.2f}{ratios}{costs}{_figure(result.match):>8}{verdict}{warning}"


def judged(figure: float | None, limit: float | None) -> list[str]:
    """The cells of a limit and a verdict."""
    if figure is None or limit is None:
        return [_ABSENT, _ABSENT]
    return [_figure(limit), "MISSED" if measures.misses(figure, limit) else "met"]


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table whose first column is names, and the rest figures."""
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *rows])


def plain(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, rest, widths, strict=True)]).rstrip() for name, *rest in lines
    )


def for_docs(results: Sequence[Result], peers: Sequence[str]) -> str:
    """Frame times, then start-up costs, then the reason for each gap. The ratios and `match` are vkrender's."""
    times, costs = [], []
    for workload in dict.fromkeys(result.workload for result in results):
        timed = {result.peer: result for result in results if result.workload == workload and result.ms is not None}
        row, ours, bare = [timed.get(peer) for peer in peers], timed.get("vkrender"), timed.get("bare")
        scores = _scores(ours or Result(workload, "vkrender"))
        times.append([workload, *(_figure(result.ms if result else None) for result in row), *scores])
        shares = (ours.first_s / bare.first_s, ours.rss_mb / bare.rss_mb) if ours and bare else (None, None)
        cells = (f"{result.first_s:.2f} / {result.rss_mb:.0f}" if result else _ABSENT for result in row)
        costs.append([workload, *cells, *map(_figure, shares)])
    gaps = [f"- {result.peer} on `{result.workload}`, {_excuse(result)}" for result in results if result.ms is None]
    sections = [
        "Milliseconds a frame. The last five columns are vkrender's.",
        markdown(["workload", *peers, "x best", "limit", "verdict", "x bare", "match"], times),
        "Seconds to the first image / peak memory in MB. The last two columns are vkrender's.",
        markdown(["workload", *peers, "time x bare", "memory x bare"], costs),
        "\n".join(gaps),
    ]
    return "\n\n".join(filter(None, sections))


def _scores(ours: Result) -> list[str]:
    return [_figure(ours.x_best), *judged(ours.x_best, ours.limit), _figure(ours.x_bare), _figure(ours.match)]


def _figure(value: float | None) -> str:
    return _ABSENT if value is None else f"{value:.2f}"


def _excuse(result: Result) -> str:
    return f"skipped: {result.skipped}" if result.skipped else f"FAILED: {result.failed}"
