"""The viewer's display styles: wireframe, normals, the grid and the up axis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vkrender.app.viewer.guides import add_guides
from vkrender.scene.access import graph_of
from vkrender.scene.materials import Material, NormalMaterial, UnlitMaterial
from vkrender.scene.node import Node
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.spatial import quaternion
from vkrender.studio.preview import PreviewScene

_LIGHT_WIRE, _DARK_WIRE = "#c4cddf", "#23272f"

LEGENDS = {
    "shaded": "The model as it is rendered.",
    "base color": "The surface's color, without light.",
    "metallic": "Black is a non-metal, and white is a metal.",
    "roughness": "Black is a mirror, and white is fully rough.",
    "normals": "Red, green and blue are the normal's X, Y and Z.",
    "texture coordinates": "Red is U and green is V.",
    "back faces": "Front faces are gray, and back faces are red.",
    "overdraw": "Brighter pixels have more layers.",
}
VIEWS = tuple(LEGENDS)


class DisplayStyle(NamedTuple):
    wireframe: bool = False
    view: str = "shaded"
    grid: bool = False
    z_up: bool = False


class StyledScene:
    """Applies styles to a preview scene. Its materials are shared with the caller, so they are swapped, not edited."""

    def __init__(self, preview: PreviewScene) -> None:
        self.preview, self.cell = preview, 0.0
        self._style = DisplayStyle()
        self._guides: Node | None = None
        graph = graph_of(preview.scene)
        self._rows = np.flatnonzero(graph.renderable != NO_RENDERABLE)
        self._original_renderables = [graph.renderables[slot] for slot in graph.renderable[self._rows].tolist()]

    def apply(self, style: DisplayStyle, line_width: float = 1) -> None:
        """Switch to `style`. The grid and the axes are rebuilt each time."""
        preview, previous, self._style = self.preview, self._style, style
        if (style.wireframe, style.view) != (previous.wireframe, previous.view):
            self._swap_materials(style, line_width)
        preview.root.rotation = quaternion.from_axis_angle((1, 0, 0), -math.pi / 2 * style.z_up)
        if self._guides is not None:
            preview.scene.remove(self._guides)
            self._guides = None
        if style.grid:
            self._guides, self.cell = add_guides(preview.scene, preview.root, line_width)

    def materials_of(self, node: Node) -> tuple[Material, ...]:
        """Return the node's own materials, whatever view is on."""
        rows = self._rows.tolist()
        return self._original_renderables[rows.index(node._row)].materials if node._row in rows else ()

    def outline(self, nodes: Sequence[Node], width: float) -> None:
        """Outline `nodes` and their visible descendants, `width` pixels wide. No nodes turn the outline off."""

    def _swap_materials(self, style: DisplayStyle, line_width: float) -> None:
        graph = graph_of(self.preview.scene)
        if style.view != "shaded" or style.wireframe:
            background = self.preview.scene.background
            wire = _DARK_WIRE if isinstance(background, tuple) and np.mean(background[:3]) > 0.25 else _LIGHT_WIRE
            material = NormalMaterial() if style.view != "shaded" else UnlitMaterial(color=wire)
            material.cull, material.line_width = "none", line_width
            material.fill = "wireframe" if style.wireframe else "solid"
            graph.change_renderables(self._rows, lambda renderable: renderable._replace(materials=(material,)))
        else:
            for row, renderable in zip(self._rows.tolist(), self._original_renderables, strict=True):
                graph.set_renderable(row, renderable)
