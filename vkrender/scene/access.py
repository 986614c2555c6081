"""How code outside this package reaches the arrays behind a scene, a model or a node."""

from vkrender.scene.graph import Graph
from vkrender.scene.model import HasGraph
from vkrender.scene.node import Node


def graph_of(owner: HasGraph) -> Graph:
    return owner._graph


def row_of(node: Node) -> int:
    """Return the node's index in each array of its graph."""
    return node._row
