"""A profile as one web page. Names are escaped here, and `explorer.js` only ever sets them as text."""

import base64
import hashlib
import json
from collections.abc import Iterable
from html import escape
from importlib.resources import files

import numpy as np

from vkrender.common.checks import Array
from vkrender.profiling import samples, svg_plots, table
from vkrender.profiling.baseline import Comparison
from vkrender.profiling.samples import COUNTS, GROUPS, OWN_GROUPS, ProfileData

_MOST_HITCHES = 200
_EXPLORER = """<section id="explorer" hidden><h2>Frames</h2>
<div class="controls">
<button id="previous">Previous</button><button id="next">Next</button>
<button id="zoom-in">Zoom in</button><button id="zoom-out">Zoom out</button>
<span>Click a frame. Keys: ← → Home End, + − to zoom, H for the next hitch.</span></div>
<svg id="timeline" viewBox="0 0 960 220" tabindex="0" role="img" aria-label="Time in each frame"></svg>
<p id="legend"></p><div id="frame" aria-live="polite"></div></section>
<noscript><p>Allow this page's script to pick a frame and see its breakdown.</p></noscript>"""


def text(profile: ProfileData, baseline: ProfileData | None, comparison: Comparison | None) -> str:
    title = escape(profile.setup.subject or "Profile")
    body = [f"<h1>{title}</h1>", *_paragraphs([table.heading(profile), *table.findings(profile)])]
    if baseline is not None and comparison is not None:
        body.append(_comparison(baseline, comparison))
    if profile.advice:
        body.append(_section("Advice", *_paragraphs(profile.advice)))
    body += [_hitches(profile), _EXPLORER, _histogram(profile, baseline), *_summaries(profile, baseline)]
    if rows := table.node_rows(profile):
        body.append(f"<section>{_table(rows, has_key=False)}</section>")

    style, script = (files(__package__).joinpath(name).read_text("utf-8") for name in ("report.css", "explorer.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'; base-uri 'none'"
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}"><title>{title}</title><style>{style}</style>'
    )
    body += [f'<script type="application/json" id="data">{_data(profile, baseline)}</script><script>{script}</script>']
    return "\n".join(["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *body, "</body></html>\n"])


def _data(profile: ProfileData, baseline: ProfileData | None) -> str:
    """Return what the script shows, as JSON. Names are values and never keys, which JavaScript treats specially."""

    def columns(group: str) -> list[tuple[str, list[float]]]:
        tables = [getattr(frame, group) for frame in profile.frames]
        names = dict.fromkeys(name for values in tables for name in values)
        return [(name, [round(values.get(name, 0), 3) for values in tables]) for name in names]

    # An older profile stores no causes, but its hitches have some.
    causes = [frame.causes for frame in profile.frames]
    for hitch in profile.hitches:
        causes[hitch.index] = hitch.causes
    groups = OWN_GROUPS | GROUPS
    data = {
        "numbers": _numbers(profile),
        "times": [round(frame.frame_ms, 6) for frame in profile.frames],
        "causes": [[(cause.kind, round(cause.ms, 3), str(cause)) for cause in found] for found in causes],
        "hitches": [hitch.index for hitch in profile.hitches],
        "stages": [(name, svg_plots.color(index), ms) for index, (name, ms) in enumerate(columns("stages"))],
        "groups": [(f"{title} (ms)", columns(group)) for group, title in groups.items()],
        "counts": [(COUNTS.get(name, name), values) for name, values in columns("counts")],
        "baseline": baseline and [round(frame.frame_ms, 6) for frame in baseline.frames],
    }
    # With no "<" in it, a name can neither close the element nor open a comment.
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _numbers(profile: ProfileData) -> list[int]:
    return [frame.number for frame in profile.frames]


def _section(title: str, *parts: str) -> str:
    return "\n".join([f"<section><h2>{title}</h2>", *parts, "</section>"])


def _paragraphs(sentences: Iterable[object]) -> list[str]:
    return [f"<p>{escape(str(sentence))}</p>" for sentence in sentences]


def _key(color: str) -> str:
    return f'<i style="background:{color}"></i>'


def _comparison(baseline: ProfileData, comparison: Comparison) -> str:
    results = [
        f'<p><b class="{outcome}">{gate} {outcome}</b> {escape(reason)}</p>'
        for gate, outcome, reason in comparison.gates
    ]
    notes = [f"The baseline is {table.heading(baseline)}.", *comparison.differences]
    return _section(f"Baseline: {escape(comparison.verdict)}", *results, *_paragraphs(notes))


def _hitches(profile: ProfileData) -> str:
    if not (hitches := profile.hitches):
        return _section("Hitches", "<p>No frame took far longer than the median.</p>")
    numbers = _numbers(profile)
    rows = [
        f'<button data-index="{hitch.index}"><b>Frame {numbers[hitch.index]:,}</b><span>{hitch.ms:,.2f} ms</span>'
        f"<span>{escape(str(hitch.causes[0])) if hitch.causes else ''}</span></button>"
        for hitch in hitches[:_MOST_HITCHES]
    ]
    count = f"the worst {len(rows)} of {len(hitches):,}" if len(hitches) > len(rows) else len(rows)
    return _section(f"Hitches: {count}", '<div id="hitches">', *rows, "</div>")


def _histogram(profile: ProfileData, baseline: ProfileData | None) -> str:
    times, earlier = ([frame.frame_ms for frame in run.frames] if run else [] for run in (profile, baseline))
    legend = f"<p>{_key(svg_plots.color(0))}this run {_key(svg_plots.BASELINE_COLOR)}baseline</p>" * bool(baseline)
    return _section("Histogram of frame times", legend, svg_plots.histogram(times, earlier))


def _summaries(profile: ProfileData, baseline: ProfileData | None) -> list[str]:
    timed, numbers = np.array([bool(frame.passes) for frame in profile.frames]), _numbers(profile)
    earlier, sections = table.sections(baseline) if baseline else {}, []
    for group, rows in table.sections(profile).items():
        plot = ""
        if group == "totals" or group in GROUPS:
            series = samples.totals(profile.frames) if group == "totals" else samples.parts(profile.frames, group)
            plot = svg_plots.over_time(_aligned(series, timed), group != "totals", (numbers[0], numbers[-1]))
        if group in earlier:
            rows = _beside(rows, earlier[group])
        sections.append(f"<section>{_table(rows, has_key=bool(plot))}{plot}</section>")
    return sections


def _beside(rows: table.Rows, earlier: table.Rows) -> table.Rows:
    """Add the baseline's p50 and p95 as columns, and a row for each name that only the baseline has."""
    old, blank = {row[0]: row[1:3] for row in earlier[1:]}, ("-",) * (len(rows[0]) - 1)
    both = [(*row, *old.pop(row[0], blank[:2])) for row in rows[1:]]
    return [(*rows[0], "baseline p50", "baseline p95"), *both, *((name, *blank, *cells) for name, cells in old.items())]


def _aligned(series: dict[str, list[float]], timed: Array) -> dict[str, list[float]]:
    """Pad the GPU's series with zeros for the frames that have no timestamps."""
    aligned = np.zeros((len(series), len(timed)))
    for row, values in zip(aligned, series.values(), strict=True):
        row[slice(None) if len(values) == len(timed) else timed] = values
    return dict(zip(series, aligned.tolist(), strict=True))


def _table(rows: table.Rows, has_key: bool) -> str:
    lines = ["<tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in rows[0]) + "</tr>"]
    for index, (name, *cells) in enumerate(rows[1:]):
        key = _key(svg_plots.color(index)) * has_key
        lines.append(f"<tr><td>{key}{escape(name)}</td>" + "".join(f"<td>{escape(c)}</td>" for c in cells) + "</tr>")
    return "\n".join(["<table>", *lines, "</table>"])
