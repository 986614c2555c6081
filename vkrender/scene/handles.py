"""References to rows of a hierarchy. They let skins and clips refer to nodes, although `Node` is built on them."""

import weakref
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.hierarchy import NO_PARENT, Hierarchy


class _Removed:
    """Replaces the graph of a removed node and raises on any use, so that live nodes need no check."""

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("__"):
            raise AttributeError(name)
        raise ValueError("this node was removed from its scene")


class NodeHandle:
    """The base of `Node`: one row of one graph."""

    __slots__ = ("__weakref__", "_graph", "_row")
    _graph: Hierarchy
    _row: int

    def _forget(self) -> None:
        self._graph = _Removed()  # type: ignore[assignment]

    @property
    def _rows(self) -> Array:
        return np.array([self._row])


as_node = checks.instance_of(NodeHandle, called="Node")


def row_in(graph: Hierarchy, node: NodeHandle | None, name: str) -> int:
    """Return the node's row, or NO_PARENT for None. Raise if it is not a node of `graph`."""
    if node is None:
        return NO_PARENT
    if as_node(node, name)._graph is not graph:
        cause = "was removed from its scene" if isinstance(node._graph, _Removed) else "belongs to another scene"
        raise ValueError(f"{name} {cause}")
    return node._row


class NodeRefs:
    """The joints of a skin or the targets of a clip. They follow a copy of their nodes, and detect removal.

    The graph holds these, so they hold it weakly. Once it has been freed, they refer to an empty one.
    """

    def __init__(self, graph: Hierarchy, rows: Array, serials: Array) -> None:
        self._graph, self.rows, self.serials = weakref.ref(graph), rows, serials

    def __reduce__(self) -> tuple[Any, ...]:
        return NodeRefs, (self.graph, self.rows, self.serials)

    @property
    def graph(self) -> Hierarchy:
        return self._graph() or Hierarchy()

    @classmethod
    def to(cls, nodes: Iterable[NodeHandle], name: str) -> NodeRefs:
        if not (members := [as_node(node, "each of the nodes") for node in nodes]):
            raise ValueError(f"{name} must not be empty")
        graph = members[0]._graph
        rows = np.array([row_in(graph, node, "one of the nodes") for node in members], np.intp)
        return cls(graph, rows, graph.serial[rows])

    @property
    def alive(self) -> Array:
        result: Array = self.graph.serial[self.rows] == self.serials
        return result

    def copied(self, graph: Hierarchy, new_rows: Array) -> NodeRefs:
        """Return these for a copy in `graph`. `new_rows` has each row's copy, or -1, which keeps the row if it can."""
        alive, copies = self.alive, new_rows[self.rows]
        rows: Array = np.where(copies >= 0, copies, self.rows if graph is self.graph else 0)
        return NodeRefs(graph, rows, np.where(alive & ((copies >= 0) | (graph is self.graph)), graph.serial[rows], -2))
