"""The viewer's display styles: debug views, wireframe, the selection's outline, the grid and the up axis."""

import copy
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vkrender.app.viewer.guides import add_guides
from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.rendering import inspection
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.handles import row_in
from vkrender.scene.materials import Material, PhongMaterial, UnlitMaterial
from vkrender.scene.node import Node
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.spatial import quaternion
from vkrender.studio.preview import PreviewScene

VIEWS = ("shaded", *inspection.DEBUG_VIEWS)
LEGENDS = {
    "shaded": "The model as it is rendered, with its lights.",
    "base color": "The surface's colour with no light on it, or stripes where it is unknown.",
    "metallic": "Black is a non-metal, white is a metal, and stripes are unknown.",
    "roughness": "Black is a mirror, white is fully rough, and stripes are unknown.",
    "normals": "Red, green and blue are the world normal's X, Y and Z, from -1 to 1.",
    "texture coordinates": "Red is U and green is V, with 16 squares to a unit, and stripes mean no UVs.",
    "back faces": "Front faces are grey, and back faces are red.",
    "overdraw": "Blue is 1 layer, teal 2, green 4, yellow 8, red 16 and white 32 or more.",
}

_LIGHT_WIRE, _DARK_WIRE = "#c4cddf", "#23272f"

type Materials = tuple[Material, ...]


class DisplayStyle(NamedTuple):
    wireframe: bool = False
    view: str = "shaded"
    grid: bool = False
    z_up: bool = False


class _Wires(NamedTuple):
    """How a wireframe is drawn. With no `color` it keeps the materials' values, for a debug view to show."""

    width: float
    color: str | None


class StyledScene:
    """Applies styles to a preview scene. Its materials are shared with the caller, so they are never edited."""

    def __init__(self, preview: PreviewScene) -> None:
        self.preview, self.cell = preview, 0.0
        self._graph = graph_of(preview.scene)
        self._z_up = False
        self._guides: Node | None = None
        self._guides_made_for: tuple[bool, float] | None = None
        self._wires: _Wires | None = None
        self._replaced: list[tuple[Array, Materials]] = []
        """While there is a wireframe, each group of rows with the materials that it had before."""
        self._group_of_row: dict[int, int] = {}

    def apply(self, style: DisplayStyle, line_width: float = 1) -> None:
        """Switch to `style`. Only what has changed is touched."""
        scene, root = self.preview.scene, self.preview.root
        if checks.one_of(*VIEWS)(style.view, "view") == "shaded":
            inspection.debug_views.pop(scene, None)
        else:
            inspection.debug_views[scene] = inspection.DebugView(style.view, root)
        wires = _Wires(line_width, self._wire_color() if style.view == "shaded" else None) if style.wireframe else None
        if wires != self._wires:
            self._set_wires(wires)
        if style.z_up != self._z_up:
            root.rotation, self._z_up = quaternion.from_axis_angle((1, 0, 0), -math.pi / 2 * style.z_up), style.z_up
        if (guides := (style.z_up, line_width) if style.grid else None) != self._guides_made_for:
            if self._guides is not None:
                scene.remove(self._guides)
            self._guides, self._guides_made_for = None, guides
            if style.grid:
                self._guides, self.cell = add_guides(scene, root, line_width)

    def materials_of(self, node: Node) -> Materials:
        """Return the node's own materials, whatever the style. There are none for a group or the default material."""
        if (group := self._group_of_row.get(row_in(self._graph, node, "node"))) is not None:
            return self._replaced[group][1]
        renderable = self._graph.renderable_at(row_of(node))
        return () if renderable is None else renderable.materials

    def outline(self, nodes: Sequence[Node], width: float) -> None:
        """Outline `nodes` and their visible descendants, `width` pixels wide. With no nodes, there is no outline."""
        for node in nodes:
            row_in(self._graph, node, "an outlined node")
        if len(nodes):
            inspection.outlines[self.preview.scene] = inspection.Outline(tuple(nodes), checks.positive(width, "width"))
        else:
            inspection.outlines.pop(self.preview.scene, None)

    def _wire_color(self) -> str:
        background = self.preview.scene.background
        return _DARK_WIRE if isinstance(background, tuple) and np.mean(background[:3]) > 0.25 else _LIGHT_WIRE

    def _set_wires(self, wires: _Wires | None) -> None:
        if self._wires is None:
            self._remember_materials()
        wired = None if wires is None else _wire_materials(wires)
        for rows, own in self._replaced:
            self._assign(rows, own if wired is None else wired(own))
        self._wires = wires
        if wires is None:
            self._replaced, self._group_of_row = [], {}

    def _remember_materials(self) -> None:
        graph, rows_with = self._graph, dict[Materials, list[int]]()
        is_mesh = graph.renderable[: graph.length] != NO_RENDERABLE
        rows = np.flatnonzero(inspection.subtree_mask(self.preview.scene, [self.preview.root]) & is_mesh)
        for row, slot in zip(rows.tolist(), graph.renderable[rows].tolist(), strict=True):
            rows_with.setdefault(graph.renderables[slot].materials, []).append(row)
        self._replaced = [(np.array(group), own) for own, group in rows_with.items()]
        self._group_of_row = {row: index for index, group in enumerate(rows_with.values()) for row in group}

    def _assign(self, rows: Array, materials: Materials) -> None:
        self._graph.change_renderables(rows, lambda renderable: renderable._replace(materials=materials))


def _wire_materials(wires: _Wires) -> Callable[[Materials], Materials]:
    """Return a function that gives the wireframe materials for a node's own. Nodes that shared one still do."""

    @functools.cache
    def wired(own: Material) -> Material:
        material = copy.copy(own)
        material.fill, material.cull, material.line_width = "wireframe", "none", wires.width
        return material

    if wires.color is not None:
        plain = wired(UnlitMaterial(color=wires.color))
        return lambda materials: (plain,)
    default = (PhongMaterial(),)
    return lambda materials: tuple(map(wired, materials or default))
