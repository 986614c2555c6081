"""One version of what the viewer shows, and the ways in which it can be dressed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vkrender.app.viewer.guides import add_guides
from vkrender.scene.materials import NormalMaterial, UnlitMaterial
from vkrender.scene.node import Node
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.spatial import quaternion
from vkrender.studio.preview import Stage

_LIGHT_WIRE, _DARK_WIRE = "#c4cddf", "#23272f"


class Style(NamedTuple):
    wireframe: bool = False
    normals: bool = False
    grid: bool = False
    z_up: bool = False


class Exhibit:
    """The stage's nodes are copies. Their materials are shared with the caller, so they are swapped, never edited."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.cell = stage, 0.0
        self._style = Style()
        self._guides: Node | None = None
        graph = stage.scene._graph
        self._rows = np.flatnonzero(graph.renderable != NO_RENDERABLE)
        self._own_looks = [graph.renderables[slot] for slot in graph.renderable[self._rows].tolist()]

    def dress(self, style: Style, line_width: float = 1) -> None:
        """The guides are laid out anew each time."""
        stage, previous, self._style = self.stage, self._style, style
        if (style.wireframe, style.normals) != (previous.wireframe, previous.normals):
            self._swap_materials(style, line_width)
        stage.root.rotation = quaternion.from_axis_angle((1, 0, 0), -math.pi / 2 * style.z_up)
        if self._guides is not None:
            stage.scene.remove(self._guides)
            self._guides = None
        if style.grid:
            self._guides, self.cell = add_guides(stage.scene, stage.root, line_width)

    def _swap_materials(self, style: Style, line_width: float) -> None:
        graph = self.stage.scene._graph
        if style.normals or style.wireframe:
            background = self.stage.scene.background
            wire = _DARK_WIRE if isinstance(background, tuple) and np.mean(background[:3]) > 0.25 else _LIGHT_WIRE
            material = NormalMaterial() if style.normals else UnlitMaterial(color=wire)
            material.cull, material.line_width = "none", line_width
            material.fill = "wireframe" if style.wireframe else "solid"
            graph.change_renderables(self._rows, lambda renderable: renderable._replace(materials=(material,)))
        else:
            for row, renderable in zip(self._rows.tolist(), self._own_looks, strict=True):
                graph.set_renderable(row, renderable)
