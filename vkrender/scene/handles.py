"""References from one node to others, which survive copying and notice removal."""

from __future__ import annotations

import weakref
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene.graph import Graph

if TYPE_CHECKING:
    from vkrender.scene.node import Node


class NodeRefs:
    """The graph holds these, so they hold it weakly. Once it has gone, they belong to an empty one."""

    def __init__(self, graph: Graph, rows: Array, serials: Array) -> None:
        self._graph, self.rows, self.serials = weakref.ref(graph), rows, serials

    def __reduce__(self) -> tuple[Any, ...]:
        return NodeRefs, (self.graph, self.rows, self.serials)

    @property
    def graph(self) -> Graph:
        return self._graph() or Graph()

    @classmethod
    def to(cls, nodes: Iterable[Node], name: str) -> NodeRefs:
        from vkrender.scene.nodes import Nodes

        batch = nodes if isinstance(nodes, Nodes) else Nodes(nodes)
        if not len(batch):
            raise ValueError(f"{name} must not be empty")
        return cls(batch._graph, batch._rows, batch._serials)

    @property
    def alive(self) -> Array:
        result: Array = self.graph.serial[self.rows] == self.serials
        return result

    def copied(self, graph: Graph, new_rows: Array) -> NodeRefs:
        """For a copy in `graph`. `new_rows` gives each row's copy, or -1, and such a row stays linked if it can."""
        alive, copies = self.alive, new_rows[self.rows]
        rows = np.where(copies >= 0, copies, self.rows if graph is self.graph else 0)
        return NodeRefs(graph, rows, np.where(alive & ((copies >= 0) | (graph is self.graph)), graph.serial[rows], -2))
