"""The 2D overlay, which is drawn over the scene in pixel coordinates."""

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
    """Text, sprites and 2D meshes, drawn over the scene in the order in which they were added, without light or fog.

    X runs right and Y runs down, and the centre of the top-left pixel is (0.5, 0.5).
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
        """Add one or more lines of text, aligned to whole pixels. `size` is the font's em size, in pixels.

        `font` is the path of a TrueType or OpenType file, or None for the built-in font. `anchor` is the point of the
        text's box, in fractions of its size, that is placed at `position`. `background` fills that box. `padding`
        defaults to a quarter of `size` if there is a background, and otherwise to 0.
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
        """Add a sprite that shows `texture`, or its `region` (x, y, width, height) in texels, multiplied by `color`.

        `size` is the width and height in pixels, and defaults to one pixel per texel. `anchor` is the point of the
        sprite, in fractions of its size, that is placed at `position`. `rotation` is clockwise about it, in radians.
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
        """Add pre-transformed vertices, given as rows of (x, y), (x, y, z) or (x, y, z, rhw).

        As in Direct3D, `z` is 0 at the camera's `near` and 1 at its `far`, and `depth_test` compares it with the scene.
        `rhw` makes interpolation perspective-correct. The returned node has an `UnlitMaterial`, and moves in pixels.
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
        """Remove an item that an `add_` method returned. Changing it afterwards raises an error."""
        checks.instance_of(Text, Sprite, Node, Nodes)(item, "item")
        for node in item._nodes if isinstance(item, Item) else (item,):
            remove(self._graph, node)

    def clear(self) -> None:
        """Remove everything."""
        self._graph.remove(self._graph.top_rows())
