"""References from one node to others, which survive copying and notice removal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vkrender.common.checks import Array

if TYPE_CHECKING:
    from vkrender.scene.graph import Graph
    from vkrender.scene.node import Node


class Links(NamedTuple):
    graph: Graph
    rows: Array
    serials: Array

    @classmethod
    def to(cls, nodes: Iterable[Node], name: str) -> Links:
        from vkrender.scene.nodes import Nodes

        batch = nodes if isinstance(nodes, Nodes) else Nodes(nodes)
        if not len(batch):
            raise ValueError(f"{name} must not be empty")
        return cls(batch._graph, batch._rows, batch._serials)

    @property
    def alive(self) -> Array:
        result: Array = self.graph.serial[self.rows] == self.serials
        return result

    def copied(self, graph: Graph, new_rows: Array) -> Links:
        """For a copy in `graph`. `new_rows` gives each row's copy, or -1, and such a row stays linked if it can."""
        alive, copies = self.alive, new_rows[self.rows]
        rows = np.where(copies >= 0, copies, self.rows if graph is self.graph else 0)
        return Links(graph, rows, np.where(alive & ((copies >= 0) | (graph is self.graph)), graph.serial[rows], -2))
