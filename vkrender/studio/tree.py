"""Lists a model's nodes, as plain data and as an indented tree."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from vkrender.scene.access import graph_of, row_of
from vkrender.scene.graph import Graph
from vkrender.scene.model import Model
from vkrender.scene.scene import Scene
from vkrender.studio import names

type Entry = dict[str, Any]

_MAX_INDENT = 32
_MAX_REPEATS = 8


def entries(model: Model) -> list[Entry]:
    """Return the model's root and its nodes, depth first. The list is flat, because JSON readers limit nesting."""
    root = Scene().add(model)
    graph = graph_of(root)
    listed: list[Entry] = []
    waiting: list[tuple[int, int | None, int]] = [(row_of(root), None, 0)]
    while waiting:
        row, parent, depth = waiting.pop()
        waiting += [(child, len(listed), depth + 1) for child in reversed(graph.children.get(row, {}))]
        listed.append({"parent": parent, "depth": depth} | _describe(graph, row))
    return listed


def _describe(graph: Graph, row: int) -> Entry:
    entry: Entry = {"label": names.label_at(graph, row), "name": graph.names.get(row)}
    entry["kind"] = names.kind_at(graph, row)
    if renderable := graph.renderable_at(row):
        primitives = renderable.mesh.primitives
        entry["mesh"] = renderable.mesh.name
        entry |= {"triangles": 0, ("points", "lines", "triangles")[primitives.shape[1] - 1]: len(primitives)}
        entry["materials"] = [material.name for material in renderable.materials]
    return entry


def lines(listed: Sequence[Entry]) -> Iterator[str]:
    """Yield a line for each entry, or for each long run of equal ones. Siblings with the same label are numbered."""
    totals, seen = Counter((entry["parent"], entry["label"]) for entry in listed), Counter[object]()
    parents = {entry["parent"] for entry in listed}  # A node with children ends a run, and has a line of its own.
    for (entry, _), run in itertools.groupby((entry, index in parents) for index, entry in enumerate(listed)):
        key, count = (entry["parent"], entry["label"]), sum(1 for _ in run)
        numbers = range(seen[key], seen[key] + count)
        seen[key] += count
        depth = entry["depth"]
        indent = "  " * min(depth, _MAX_INDENT) + (f"(depth {depth}) " if depth > _MAX_INDENT else "")
        marks = [f"[{numbers[0]}] to [{numbers[-1]}]"] if count > _MAX_REPEATS else [f"[{n}]" for n in numbers]
        for mark in marks if totals[key] > 1 else [""]:
            yield f"{indent}{entry['label']}{mark}{_details(entry)}"


def _details(entry: Entry) -> str:
    if entry["kind"] != "mesh":
        return "" if entry["kind"] in ("group", entry["label"]) else f"  ({entry['kind']})"
    unit = next((unit for unit in ("points", "lines") if unit in entry), "triangles")
    parts = [f"mesh {entry['mesh']}"] if entry["mesh"] not in ("", entry["label"]) else []
    parts.append(f"{entry[unit]:,} {unit[:-1] if entry[unit] == 1 else unit}")
    if materials := list(dict.fromkeys(filter(None, entry["materials"]))):
        parts.append(f"material{'s' * (len(materials) > 1)} {', '.join(materials)}")
    return f"  ({'; '.join(parts)})"
