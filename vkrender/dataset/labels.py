"""Decides which nodes count as objects, and the category of each."""

import itertools

import numpy as np

from vkrender.scene import queries
from vkrender.scene.access import graph_of
from vkrender.scene.graph import NO_ID
from vkrender.scene.model import Model
from vkrender.scene.node import Node, handle
from vkrender.scene.nodes import Nodes
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.scene.scene import Scene

KINDS = ("files", "nodes")

_UNNAMED = "object"


def assign(scene: Scene, kind: str) -> dict[int, Node]:
    """Assign ids, and return the node of each id.

    If `kind` is "files", each model gets one id. Then every mesh that still has none gets its own.
    """
    graph = graph_of(scene)
    if kind == "files":
        taken = set(graph.id.tolist())
        free = (label for label in itertools.count(1) if label not in taken)
        models = np.array([row for row, content in graph.contents.items() if isinstance(content, Model)], np.intp)
        for row in graph.in_order(models).tolist():
            if (graph.id[graph.ancestry(row)] == NO_ID).all():
                handle(graph, row).id = next(free)
    # An explicit id of 0 marks everything below it as background, which `assign_ids` would otherwise label.
    graph.update_world()
    below = np.unique(graph.subtree(np.flatnonzero(graph.id == 0)))
    if len(scenery := below[graph.world_id[below] == 0]):
        Nodes._of(graph, scenery).id = np.zeros(len(scenery), np.int64)
    scene.assign_ids()
    graph.update_world()
    rows = graph.all_rows()
    drawn = graph.world_id[rows[graph.renderable[rows] != NO_RENDERABLE]]
    rows = rows[(graph.id[rows] > 0) & np.isin(graph.id[rows], drawn)]
    labels, firsts = np.unique(graph.id[rows], return_index=True)
    return {label: handle(graph, row) for label, row in zip(labels.tolist(), rows[firsts].tolist(), strict=True)}


def category(node: Node) -> str:
    """Return the node's name, or else that of its nearest named ancestor."""
    return queries.nearest_name(node) or _UNNAMED
