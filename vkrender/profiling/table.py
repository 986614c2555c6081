"""Formats a profile as sentences and tables, for the terminal and the HTML report."""

import numpy as np

from vkrender.common.terminal import plain
from vkrender.profiling.samples import COUNTS, GROUPS, OWN_GROUPS, ProfileData, Spread

Rows = list[tuple[str, ...]]

_TITLES = {"totals": "Time", **GROUPS, **OWN_GROUPS}
_NODES_IN_A_TERMINAL, _HITCHES_IN_A_TERMINAL, _CAUSES_IN_A_TERMINAL = 3, 10, 3


def heading(profile: ProfileData) -> str:
    facts = profile.setup.facts
    frames, samples = _several(len(profile.frames), "frame"), _several(profile.setup.samples, "sample")
    return f"{frames} of {facts['size']} with {samples}, {facts['target']}, on {facts['device']}"


def _several(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def findings(profile: ProfileData) -> list[str]:
    totals = {name: spread["p50"] for name, spread in profile.summary["totals"].items()}
    gpu = f"the GPU for {totals['GPU']:.2f} ms" if "GPU" in totals else "the GPU has no timestamps"
    work = f"In a frame of {totals['frame']:.2f} ms the CPU works for {totals['CPU']:.2f} ms, and {gpu}."
    worst = int(np.argmax([frame.frame_ms for frame in profile.frames]))
    frame = profile.frames[worst]
    where = "".join(f", with {ms:.2f} ms in {name}" for name, ms in sorted(frame.stages.items(), key=_time)[-1:])
    found = [
        f"The {profile.limit} is the limit. {work}",
        f"The worst frame is number {frame.number}: {frame.frame_ms:.2f} ms{where}.",
    ]
    if times := [frame.frame_ms for frame in profile.warm_up]:
        count = _several(len(times), "frame")
        found.append(f"Warm-up, not counted: {count} in {sum(times):.2f} ms, the first in {times[0]:.2f} ms.")
    return found


def _time(item: tuple[str, float]) -> float:
    return item[1]


def sections(profile: ProfileData) -> dict[str, Rows]:
    """Return a table for each non-empty group of the summary. Its first row is the header."""
    found = {}
    for group, spreads in profile.summary.items():
        is_time = group in _TITLES
        rows: Rows = [(f"{_TITLES[group]} (ms)" if is_time else "In a frame", *Spread._fields)]
        for name, spread in spreads.items():
            cells = (f"{value:,.{3 * is_time}f}" for value in spread.values())
            rows.append((name if is_time else COUNTS.get(name, name), *cells))
        if spreads:
            found[group] = rows
    return found


def node_rows(profile: ProfileData) -> Rows:
    rows: Rows = [(name or "(no name)", f"{count:,}") for name, count in profile.heaviest_nodes]
    return [("Heaviest nodes", "triangles"), *rows] if rows else []


def hitch_lines(profile: ProfileData) -> list[str]:
    if not (hitches := profile.hitches):
        return []
    text = ["", "Hitches, the worst first. Frames are numbered from 0, with warm-up counted."]
    for hitch in hitches[:_HITCHES_IN_A_TERMINAL]:
        text.append(f"  Frame {hitch.frame}: {hitch.ms:,.1f} ms")
        text += [f"{cause.ms:+12,.1f} ms  {cause}" for cause in hitch.causes[:_CAUSES_IN_A_TERMINAL]]
    if (rest := len(hitches) - _HITCHES_IN_A_TERMINAL) > 0:
        text.append(f"  And {rest:,} more, which the JSON file lists.")
    return text


def lines(profile: ProfileData) -> list[str]:
    blocks = [rows for rows in (*sections(profile).values(), node_rows(profile)[: 1 + _NODES_IN_A_TERMINAL]) if rows]
    blocks = [[tuple(map(plain, row)) for row in rows] for rows in blocks]
    label = min(max(len(row[0]) for rows in blocks for row in rows), 40) + 2
    width = max(len(cell) for rows in blocks for row in rows for cell in row[1:]) + 2
    text = [*filter(None, [profile.setup.subject]), heading(profile)]
    for rows in blocks:
        text.append("")
        for index, (name, *cells) in enumerate(rows):
            text.append(("  " * bool(index) + name).ljust(label) + "".join(cell.rjust(width) for cell in cells))
    advice = ["", "Advice", *(f"  {sentence}" for sentence in profile.advice)] if profile.advice else []
    return [plain(line) for line in (*text, "", *findings(profile), *hitch_lines(profile), *advice)]
