"""What is drawn over the scene, in pixels."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks, files
from vkrender.common.colors import ColorLike
from vkrender.scene.graph import Graph
from vkrender.scene.materials import Map, UnlitMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node, handle
from vkrender.scene.nodes import Nodes, remove
from vkrender.scene.overlay.items import Item, Sprite, Text
from vkrender.scene.renderables import Renderable
from vkrender.scene.textures import Texture

__all__ = ["Overlay", "Sprite", "Text"]


class Overlay:
    """Drawn last, in the order of adding, with no light and no fog.

    X runs right and Y down, and the centre of the top-left pixel is (0.5, 0.5).
    """

    __slots__ = ("_graph",)

    def __init__(self) -> None:
        self._graph = Graph()

    def add_text(
        self,
        text: str,
        position: ArrayLike,
        *,
        size: float = 16,
        color: ColorLike = "white",
        font: files.PathLike | None = None,
        anchor: ArrayLike = (0, 0),
        background: ColorLike | None = None,
        padding: int | None = None,
    ) -> Text:
        """Add one or more lines of text, on whole pixels. `size` is the font's em, in pixels.

        `font` is the path of a TrueType or OpenType file; unset, it is the built-in one.
        `anchor` is the point of the text's box, as fractions of its size, that lies at `position`.
        `background` fills that box. Unset, `padding` is a quarter of `size` with a background, and 0 without.
        """
        return Text(self._graph, text, position, size, color, font, anchor, background, padding)

    def add_sprite(
        self,
        texture: Texture,
        position: ArrayLike,
        *,
        size: ArrayLike | None = None,
        region: ArrayLike | None = None,
        color: ColorLike = "white",
        anchor: ArrayLike = (0, 0),
        rotation: float = 0,
    ) -> Sprite:
        """Add `texture`, or its `region` (x, y, width, height) in texels, times `color`.

        `size` is the width and height in pixels; unset, a texel is a pixel.
        `anchor` is the point of the sprite, as fractions of its size, that lies at `position`.
        `rotation` turns it clockwise about that point, in radians.
        """
        return Sprite(self._graph, texture, position, size, region, color, anchor, rotation)

    def add_mesh(
        self,
        vertices: ArrayLike,
        indices: ArrayLike | None = None,
        *,
        uvs: ArrayLike | None = None,
        colors: Any = None,
        topology: str = "triangles",
        color: ColorLike = (1, 1, 1),
        texture: Map = None,
        depth_test: bool = False,
    ) -> Node:
        """Add pre-transformed vertices: rows of (x, y), (x, y, z) or (x, y, z, rhw).

        `z` is Direct3D's, 0 at the camera's `near` and 1 at its `far`; `depth_test` compares it with the scene.
        `rhw` gives textures and colours their perspective. The node has an `UnlitMaterial`, and moves in pixels.
        """
        given = checks.finite(vertices, "vertices", (None, None))
        if given.shape[1] not in (2, 3, 4):
            raise ValueError(f"vertices must have 2, 3 or 4 columns (x, y, z, rhw), not {given.shape[1]}")
        if (given[:, 3:] <= 0).any():
            raise ValueError("each rhw must be above 0: a vertex behind the camera cannot be pre-transformed")
        positions = np.zeros((len(given), 3), np.float32)
        positions[:, : given.shape[1]] = given[:, :3]
        attributes = {"rhw": given[:, 3]} if given.shape[1] == 4 else None
        mesh = Mesh(positions, indices, uvs=uvs, colors=colors, topology=topology, attributes=attributes)
        material = UnlitMaterial(color=color, texture=texture, alpha_mode="blend", cull="none", depth_test=depth_test)
        self._graph.set_renderable(row := self._graph.add_row(), Renderable(mesh, (material,)))
        return handle(self._graph, row)

    def remove(self, item: Text | Sprite | Node | Nodes) -> None:
        """Remove what an `add_` method gave. Changing it afterwards raises."""
        checks.instance_of(Text, Sprite, Node, Nodes)(item, "item")
        for node in item._nodes if isinstance(item, Item) else (item,):
            remove(self._graph, node)

    def clear(self) -> None:
        """Remove everything."""
        self._graph.remove(self._graph.top_rows())
