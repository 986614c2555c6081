"""Per-node tints, which multiply the material's colour as a vertex colour does."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import decode_srgb, rgba_rows
from vkrender.scene.graph import Graph
from vkrender.scene.renderables import NO_RENDERABLE


def read(graph: Graph, rows: Array, gamma: bool = False) -> Array:
    colors: Array = graph.tint.take(rows, axis=0)
    if not gamma and (encoded := graph.tint_is_srgb[rows]).any():
        colors[encoded, :3] = decode_srgb(colors[encoded, :3])
    return colors


def write(graph: Graph, rows: Array, colors: Array) -> None:
    """Set the tints. `colors` comes from `as_colors`, and has one row for all the nodes or one for each."""
    if (graph.renderable[rows] == NO_RENDERABLE).any():
        raise AttributeError("only a node that holds a mesh has a color. For a light, set node.content.color")
    graph.tint[rows], graph.tint_is_srgb[rows] = rgba_rows(colors, gamma=True), colors.dtype == np.uint8
    graph.transforms.touch(rows)
    blends = graph.tint[rows, 3] < 1
    graph.change_renderables(rows[blends], lambda renderable: renderable._replace(tinted=True, tint_blends=True))
    graph.change_renderables(rows[~blends], lambda renderable: renderable._replace(tinted=True, tint_blends=False))
