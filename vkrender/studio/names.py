"""The names by which people know nodes, and the patterns that select nodes by name or by path.

A pattern is a name, a glob such as `Bolt*`, or a path such as `/engine/Piston[1]/mesh`. Each step of a path is a
`label`, or a glob for one. `[1]` after it picks the second of the siblings that it matches.
"""

import difflib
import fnmatch
import re
from collections.abc import Iterable, Iterator
from urllib.parse import quote

from vkrender.common import checks
from vkrender.common.terminal import plain
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.cameras import Camera
from vkrender.scene.graph import Graph
from vkrender.scene.lights import Light
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node, handle
from vkrender.scene.sounds import Sound

_KINDS = ((Mesh, "mesh"), (Light, "light"), (Camera, "camera"), (Sound, "sound"))
_STEP = re.compile(r"(.*?)(?:\[([0-9]{1,9})\])?", re.DOTALL)
_RESERVED = "%/[*?"
_MAX_PRIMITIVES = 64


def label(node: Node) -> str:
    """Return the node's name, or else its mesh's, or else a word for what it holds, such as "mesh" or "group"."""
    return label_at(graph_of(node), row_of(node))


def label_at(graph: Graph, row: int) -> str:
    return graph.names.get(row) or _mesh_name(graph, row) or _primitives_name(graph, row) or kind_at(graph, row)


def kind_at(graph: Graph, row: int) -> str:
    """Return "mesh", "light", "camera", "sound" or "group"."""
    content = renderable.mesh if (renderable := graph.renderable_at(row)) else graph.contents.get(row)
    return next((word for kind, word in _KINDS if isinstance(content, kind)), "group")


def _mesh_name(graph: Graph, row: int) -> str:
    return renderable.mesh.name if (renderable := graph.renderable_at(row)) else ""


def _primitives_name(graph: Graph, row: int) -> str:
    """Return the name of a glTF mesh with several primitives, which is read as a group of unnamed nodes."""
    children = graph.children.get(row, {})
    if not 2 <= len(children) <= _MAX_PRIMITIVES or kind_at(graph, row) != "group":
        return ""
    found = {"" if child in graph.names or child in graph.children else _mesh_name(graph, child) for child in children}
    return found.pop() if len(found) == 1 else ""


def as_patterns(value: str | Iterable[str], name: str) -> tuple[str, ...]:
    """Return checked patterns. A string is one pattern."""
    given = [value] if isinstance(value, str) else checks.instance_of(Iterable)(value, name)
    return tuple(checks.instance_of(str)(each, f"each pattern in {name}") for each in given)


class NameIndex:
    """Looks up the nodes below `root`. It does not follow later changes to the tree or to its names."""

    def __init__(self, root: Node) -> None:
        self._graph, self._root = graph_of(root), row_of(root)
        self._named: dict[str, set[int]] = {}
        self._siblings: dict[int, dict[str, list[int]]] = {}
        for row in self._graph.subtree(root._rows)[1:].tolist():
            for name in filter(None, (self._graph.names.get(row), _mesh_name(self._graph, row))):
                self._named.setdefault(name, set()).add(row)

    def matching(self, pattern: str) -> list[Node]:
        """Return the nodes that a pattern matches. Case matters."""
        return [handle(self._graph, row) for row in sorted(self._rows_matching(pattern))]

    def pattern_for(self, node: Node) -> str:
        """Return the node's name if that matches it alone, or else its path."""
        row = row_of(node)
        if graph_of(node) is not self._graph or self._root not in (ancestry := self._graph.ancestry(row))[1:]:
            raise ValueError(f"{node!r} is not below the root")
        name = label(node)
        if name == plain(name) and self._named.get(name) == {row} == self._rows_matching(name):
            return name
        path = "".join(f"/{self._step_to(each)}" for each in reversed(ancestry[: ancestry.index(self._root)]))
        while path in self._named:  # Some exporters use paths as names.
            path += "/"
        return path

    def suggestion(self, pattern: str) -> str:
        """Return a sentence that offers the name or the path nearest to a pattern, or an empty string."""
        if pattern.startswith("/"):
            rows, done = [self._root], ""
            for step in filter(None, pattern.split("/")):
                if not (below := self._children_matching(rows, step)):
                    steps = [self._step_to(child) for row in rows for child in self._graph.children.get(row, ())]
                    return _did_you_mean(step, steps, f"{done}/")
                rows, done = below, f"{done}/{step}"
        return _did_you_mean(pattern, list(self._named))

    def _rows_matching(self, pattern: str) -> set[int]:
        rows = set(self._named.get(pattern, ()))
        if at_path := self._rows_at(pattern):
            return rows.union(at_path)
        return rows.union(*(self._named[name] for name in _globbed(self._named, pattern)))

    def _rows_at(self, path: str) -> list[int]:
        if not path.startswith("/") or not path.strip("/"):
            return []
        rows = [self._root]
        for step in filter(None, path.split("/")):
            rows = self._children_matching(rows, step)
        return rows

    def _children_matching(self, parents: list[int], step: str) -> list[int]:
        parts = _STEP.fullmatch(step)
        assert parts is not None
        chosen = slice(None) if parts[2] is None else slice(int(parts[2]), int(parts[2]) + 1)
        found = []
        for groups in map(self._children_by_label, parents):
            rows = groups.get(parts[1]) or [row for name in _globbed(groups, parts[1]) for row in groups[name]]
            found += rows[chosen]
        return found

    def _children_by_label(self, parent: int) -> dict[str, list[int]]:
        if parent not in self._siblings:
            groups = self._siblings[parent] = {}
            for row in self._graph.children.get(parent, ()):
                groups.setdefault(_escaped(label_at(self._graph, row)), []).append(row)
        return self._siblings[parent]

    def _step_to(self, row: int) -> str:
        name = _escaped(label_at(self._graph, row))
        namesakes = self._children_by_label(self._graph.parent.item(row))[name]
        return name if len(namesakes) == 1 else f"{name}[{namesakes.index(row)}]"


def _globbed(names: Iterable[str], pattern: str) -> Iterator[str]:
    return (name for name in names if fnmatch.fnmatchcase(name, pattern)) if set(pattern) & set("*?[") else iter(())


def _escaped(name: str) -> str:
    """Escape, as a URL does, the characters that have a meaning in a path or that cannot be typed."""
    if name.isprintable() and not set(name) & set(_RESERVED):
        return name
    return "".join(
        each if each.isprintable() and each not in _RESERVED else quote(each, "", errors="surrogatepass")
        for each in name
    )


def _did_you_mean(pattern: str, names: list[str], prefix: str = "") -> str:
    """Offer the shortest name that contains the pattern, or else the most similar one. Case is ignored."""
    by_folded = {name.casefold(): name for name in reversed(names)}
    wanted = pattern.casefold().strip("*")
    containing = sorted((name for name in by_folded if wanted and wanted in name), key=lambda name: (len(name), name))
    close = containing or difflib.get_close_matches(wanted, by_folded, n=1)
    return f" Did you mean {prefix + by_folded[close[0]]!r}?" if close else ""
