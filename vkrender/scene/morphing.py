"""Reads and sets the weights of a node's morph targets."""

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.hierarchy import Hierarchy


def morphing_rows(graph: Hierarchy, row: int) -> list[int]:
    """Return the row if its mesh morphs. For a group, such as a glTF mesh's primitives, return the children that do."""
    rows = [row] if graph.renderable_at(row) else graph.children.get(row, ())
    return [row for row in rows if _morph_count(graph, row)]


def _morph_count(graph: Hierarchy, row: int) -> int:
    return len(renderable.mesh.morphs) if (renderable := graph.renderable_at(row)) else 0


def morph_weights(graph: Hierarchy, row: int) -> Array:
    weights, given = np.zeros(_morph_count(graph, row)), graph.morph_weights.get(row, np.zeros(0))
    weights[: len(given)] = given[: len(weights)]  # The mesh may have changed since they were set.
    return weights


def weights_below(graph: Hierarchy, row: int) -> Array:
    """Return the weights of the first of the `morphing_rows`, or an empty array."""
    return morph_weights(graph, next(iter(morphing_rows(graph, row)), row))


def set_morph_weights(graph: Hierarchy, row: int, value: ArrayLike) -> None:
    if not (rows := morphing_rows(graph, row)):
        raise ValueError("morph_weights are for a node whose mesh has morphs")
    checked = {row: checks.finite(value, "morph_weights", (_morph_count(graph, row),)) for row in rows}
    for member, weights in checked.items():
        store_morph_weights(graph, member, weights)


def store_morph_weights(graph: Hierarchy, row: int, weights: Array) -> None:
    if not np.array_equal(weights, graph.morph_weights.get(row, ())):
        graph.morph_weights[row] = weights
        graph.transforms.touch_one(row)
