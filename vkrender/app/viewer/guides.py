"""The grid and the axes."""

import math

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.studio.framing import MainGeometry

_CELLS = 16  # There are this many cells from the grid's centre to its edge.
_AXIS_COLORS = ((1, 0.06, 0.06), (0.1, 0.8, 0.1), (0.08, 0.25, 1))


def add_guides(scene: Scene, model: Node, line_width: float) -> tuple[Node, float]:
    """Add a grid under `model`, and axes at its origin. Return their parent node and the side of a cell."""
    low, high = MainGeometry(model).bounds
    extent = float((high - low).max()) or 1.0
    cell = _round_length(extent / 8)
    centre = np.round((low + high) / 2 / cell) * cell
    centre[1] = low[1] - extent * 1e-3  # This is just below a flat base, to avoid z-fighting.
    guides = scene.add()
    scene.add(
        _grid(), UnlitMaterial(alpha_mode="blend", line_width=line_width), position=centre, scale=cell, parent=guides
    )
    ends = np.kron(np.eye(3), [[0], [1]])
    axes = Mesh(ends, colors=np.repeat(_AXIS_COLORS, 2, axis=0), topology="lines")
    on_top = UnlitMaterial(alpha_mode="blend", depth_test=False, line_width=2 * line_width)
    scene.add(axes, on_top, rotation=model.rotation, scale=0.6 * extent, parent=guides)
    return guides, cell


def _round_length(length: float) -> float:
    """Round `length` to 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(length))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda candidate: abs(math.log(candidate / length)))


def _grid() -> Mesh:
    """Return a grid of unit cells in the XZ plane that fades towards its edge."""
    steps = np.arange(-_CELLS, _CELLS + 1)
    x, z = np.meshgrid(steps, steps)
    index = np.arange(x.size).reshape(x.shape)
    segments: Array = np.concatenate([np.stack([way[:, :-1], way[:, 1:]], axis=-1) for way in (index, index.T)])
    colors = np.full((x.size, 4), 0.35)
    colors[:, 3] = 0.7 * np.clip(1 - np.hypot(x, z).ravel() / _CELLS, 0, 1) ** 1.5
    return Mesh(
        np.stack([x, 0 * x, z], axis=-1).reshape(-1, 3), segments.reshape(-1, 2), colors=colors, topology="lines"
    )
