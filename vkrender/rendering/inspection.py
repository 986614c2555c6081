"""What the viewer asks to see of a scene beside its image: a debug view and an outline.

They are kept outside the scene, so that no pickle, copy or fingerprint of it holds them.
"""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene

DEBUG_VIEWS = ("base color", "metallic", "roughness", "normals", "texture coordinates", "back faces", "overdraw")
"""shaders/materials/debug_view.glsl numbers them in this order."""


class DebugView(NamedTuple):
    """One of `DEBUG_VIEWS`, for `root` and its descendants. Other nodes, such as a grid, are shaded as usual."""

    name: str
    root: Node


class Outline(NamedTuple):
    """An outline of `width` pixels round the silhouette of `nodes` and their descendants."""

    nodes: Sequence[Node]
    width: float


debug_views: WeakKeyDictionary[Scene, DebugView] = WeakKeyDictionary()
outlines: WeakKeyDictionary[Scene, Outline] = WeakKeyDictionary()


def subtree_mask(scene: Scene, nodes: Sequence[Node]) -> Array:
    """Return whether each row of the scene's graph is at or below one of `nodes`. Removed nodes count for nothing."""
    graph = graph_of(scene)
    # The extra row is the one that NO_PARENT indexes.
    is_inside, ancestor = np.zeros(graph.length + 1, bool), np.concatenate([graph.parent[: graph.length], [-1]])
    is_inside[[row_of(node) for node in nodes if graph_of(node) is graph]] = True
    while ancestor.max() >= 0:  # Each step looks twice as far up the tree.
        is_inside |= is_inside[ancestor]
        ancestor = ancestor[ancestor]
    return is_inside[:-1]
