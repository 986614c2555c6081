"""The HTML report's fixed plots, which show even where scripts are blocked."""

import math
from collections.abc import Iterable
from html import escape

import numpy as np

BASELINE_COLOR = "#999999"

_COLORS = ("#4477aa", "#ee7733", "#228833", "#ccbb44", "#aa3377", "#66ccee", "#cc3311", "#999999", "#7755cc", "#009988")
_WIDTH, _HEIGHT, _LEFT, _TOP = 900, 170, 52, 10
_MAX_POINTS = 900
_BINS = 60


def color(index: int) -> str:
    return _COLORS[index % len(_COLORS)]


def over_time(series: dict[str, list[float]], is_stacked: bool, ends: tuple[int, int]) -> str:
    """Return an SVG plot of time against frame number. In a long run, each step shows the worst of its frames."""
    values = np.array(list(series.values()), float)
    count = values.shape[1]
    tops = values.cumsum(axis=0) if is_stacked else values
    groups = np.array_split(np.arange(count), min(count, _MAX_POINTS))
    tops = tops[:, [group[tops[:, group].max(axis=0).argmax()] for group in groups]]
    step = _round_step(float(tops.max()) / 4)
    ticks = max(math.ceil(tops.max() / step), 1)
    bottom, scale = _TOP + _HEIGHT, _HEIGHT / (ticks * step)
    xs = np.linspace(_LEFT, _LEFT + _WIDTH, len(groups) + 1).repeat(2)[1:-1]

    shapes = []
    for index, name in reversed(list(enumerate(series))):  # Draw the tallest first, so that the others stay visible.
        line = list(zip(xs.tolist(), (bottom - scale * tops[index]).repeat(2).tolist(), strict=True))
        if is_stacked:
            line += [(_LEFT + _WIDTH, bottom), (_LEFT, bottom)]
        paint = f'fill="{color(index)}"' if is_stacked else f'fill="none" stroke="{color(index)}" stroke-width="1.5"'
        shapes.append(f'<polyline points="{_points(line)}" {paint}><title>{escape(name)}</title></polyline>')
    for tick in range(ticks + 1):
        y = bottom - scale * step * tick
        shapes.append(f'<line x1="{_LEFT}" x2="{_LEFT + _WIDTH}" y1="{y:.1f}" y2="{y:.1f}"/>')
        shapes.append(f'<text x="{_LEFT - 5}" y="{y + 4:.1f}" text-anchor="end">{step * tick:g} ms</text>')
    shapes.append(f'<text x="{_LEFT}" y="{bottom + 16}">frame {ends[0]:,}</text>')
    shapes.append(f'<text x="{_LEFT + _WIDTH}" y="{bottom + 16}" text-anchor="end">{ends[1]:,}</text>')
    return _svg(shapes, "Time in each frame")


def histogram(times: list[float], baseline: list[float] | None) -> str:
    """Return a histogram of frame times. Time is on a log scale, so that one hitch cannot squash the other frames."""
    runs = [np.maximum(run, 1e-3) for run in (times, baseline) if run]
    edges = np.geomspace(min(run.min() for run in runs) / 1.05, max(run.max() for run in runs) * 1.05, _BINS + 1)
    counts = [np.histogram(run, edges)[0] for run in runs]
    tallest = max(float(found.max() / found.sum()) for found in counts)
    bottom, width, shapes = _TOP + _HEIGHT, _WIDTH / _BINS, []
    for side, (name, found) in enumerate(zip(("this run", "baseline"), counts, strict=False)):
        for index in np.flatnonzero(found).tolist():
            height = max(_HEIGHT * found[index] / found.sum() / tallest, 3)  # A single frame must still show.
            bar = (width - 2) / len(runs)
            title = f"{name}: {found[index]:,} of {found.sum():,} take {edges[index]:.2f} to {edges[index + 1]:.2f} ms"
            shapes.append(
                f'<rect x="{_LEFT + width * index + bar * side:.1f}" y="{bottom - height:.1f}" width="{bar:.1f}" '
                f'height="{height:.1f}" fill="{BASELINE_COLOR if side else color(0)}"><title>{title}</title></rect>'
            )
    for index in range(0, _BINS + 1, 10):
        anchor = "end" if index == _BINS else "middle"
        label = f"{edges[index]:,.{2 if edges[index] < 100 else 0}f} ms"
        shapes.append(f'<text x="{_LEFT + width * index}" y="{bottom + 16}" text-anchor="{anchor}">{label}</text>')
    for y, share in ((bottom, 0), (_TOP, tallest)):
        shapes.append(f'<line x1="{_LEFT}" x2="{_LEFT + _WIDTH}" y1="{y}" y2="{y}"/>')
        shapes.append(f'<text x="{_LEFT - 5}" y="{y + 4}" text-anchor="end">{share:.0%}</text>')
    return _svg(shapes, "Share of the frames by their time")


def _svg(shapes: list[str], label: str) -> str:
    opening = f'<svg viewBox="-8 -10 {_LEFT + _WIDTH + 10} {_TOP + _HEIGHT + 32}" role="img" aria-label="{label}">'
    return "\n".join([opening, *shapes, "</svg>"])


def _round_step(least: float) -> float:
    least = max(least, 1e-3)
    power = 10.0 ** math.floor(math.log10(least))
    return next((factor * power for factor in (1, 2, 5) if factor * power >= least), 10 * power)


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
