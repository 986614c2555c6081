"""A profile as one web page. Its plots are SVG, and it has no script, so a name can only ever be text."""

from __future__ import annotations

import math
from collections.abc import Iterable
from html import escape

import numpy as np

from vkrender.common.checks import Array
from vkrender.profiling import samples, table
from vkrender.profiling.samples import ProfileData

_COLORS = ("#4477aa", "#ee7733", "#228833", "#ccbb44", "#aa3377", "#66ccee", "#cc3311", "#999999", "#7755cc", "#009988")
_WIDTH, _HEIGHT, _LEFT, _TOP = 900, 170, 52, 10
_MAX_POINTS = 900
_STYLE = """
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1, td { overflow-wrap: anywhere }
h1 { font-size: 1.6rem; margin: 0 }
p { margin: .3rem 0 }
section { margin: 2rem 0 }
svg { width: 100% }
svg text { font-size: 12px; fill: currentColor }
svg line { stroke: #8884 }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .4rem; text-align: right; border-bottom: 1px solid #8883; width: 15% }
tr > :first-child { text-align: left; width: auto }
i { display: inline-block; width: .8em; height: .8em; margin-right: .5em; border-radius: 2px }
"""


def text(profile: ProfileData) -> str:
    title = escape(profile.setup.subject or "Profile")
    body = [f"<h1>{title}</h1>", f"<p>{escape(table.heading(profile))}</p>"]
    body += [f"<p>{escape(finding)}</p>" for finding in table.findings(profile)]
    timed = np.array([bool(frame.passes) for frame in profile.frames])
    for group, rows in table.sections(profile).items():
        plot = ""
        if group == "totals":
            plot = _plot(_aligned(samples.totals(profile.frames), timed), is_stacked=False)
        elif group in samples.GROUPS:
            plot = _plot(_aligned(samples.parts(profile.frames, group), timed), is_stacked=True)
        body.append(f"<section>{_table(rows, has_key=bool(plot))}{plot}</section>")
    if rows := table.node_rows(profile):
        body.append(f"<section>{_table(rows, has_key=False)}</section>")
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
        f"<title>{title}</title><style>{_STYLE}</style>"
    )
    return "\n".join(["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *body, "</body></html>\n"])


def _aligned(series: dict[str, list[float]], timed: Array) -> dict[str, list[float]]:
    """Pad the GPU's series with zeros for the frames that have no timestamps."""
    aligned = np.zeros((len(series), len(timed)))
    for row, values in zip(aligned, series.values(), strict=True):
        row[slice(None) if len(values) == len(timed) else timed] = values
    return dict(zip(series, aligned.tolist(), strict=True))


def _color(index: int) -> str:
    return _COLORS[index % len(_COLORS)]


def _table(rows: table.Rows, has_key: bool) -> str:
    lines = ["<tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in rows[0]) + "</tr>"]
    for index, (name, *cells) in enumerate(rows[1:]):
        key = f'<i style="background:{_color(index)}"></i>' * has_key
        lines.append(f"<tr><td>{key}{escape(name)}</td>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>")
    return "\n".join(["<table>", *lines, "</table>"])


def _plot(series: dict[str, list[float]], is_stacked: bool) -> str:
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
        paint = f'fill="{_color(index)}"' if is_stacked else f'fill="none" stroke="{_color(index)}" stroke-width="1.5"'
        shapes.append(f'<polyline points="{_points(line)}" {paint}><title>{escape(name)}</title></polyline>')
    for tick in range(ticks + 1):
        y = bottom - scale * step * tick
        shapes.append(f'<line x1="{_LEFT}" x2="{_LEFT + _WIDTH}" y1="{y:.1f}" y2="{y:.1f}"/>')
        shapes.append(f'<text x="{_LEFT - 5}" y="{y + 4:.1f}" text-anchor="end">{step * tick:g} ms</text>')
    shapes.append(f'<text x="{_LEFT}" y="{bottom + 16}">frame 1</text>')
    shapes.append(f'<text x="{_LEFT + _WIDTH}" y="{bottom + 16}" text-anchor="end">{count:,}</text>')
    opening = f'<svg viewBox="-8 -10 {_LEFT + _WIDTH + 10} {bottom + 32}" role="img" aria-label="Time in each frame">'
    return "\n".join([opening, *shapes, "</svg>"])


def _round_step(least: float) -> float:
    least = max(least, 1e-3)
    power = 10.0 ** math.floor(math.log10(least))
    return next((factor * power for factor in (1, 2, 5) if factor * power >= least), 10 * power)


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
