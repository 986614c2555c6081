"""The image that holds the shadow maps: where each lies in it, and what it was drawn from."""

from __future__ import annotations

from typing import NamedTuple

from vkrender.gpu.attachments import Rectangle
from vkrender.gpu.device import Device
from vkrender.gpu.images import Image
from vkrender.rendering.attachment_pool import DEPTH_FORMAT
from vkrender.rendering.passes.shadows.light_views import LightViews
from vkrender.rendering.view import View


class Tile(NamedTuple):
    """A light's view, and the square of the atlas that holds it."""

    view: View
    layer: int
    x: int
    y: int

    @property
    def area(self) -> Rectangle:
        return self.x, self.y, *self.view.area[2:]


class LightTiles(NamedTuple):
    tiles: list[Tile]
    ends: tuple[float, ...]


class Layout:
    """Hands out one frame's tiles. Each light starts a new layer."""

    def __init__(self, size: int) -> None:
        self.size, self.layers = size, 0

    def place(self, light: LightViews) -> LightTiles:
        tiles = []
        for index, view in enumerate(light.views):
            side = view.area[2]
            across = self.size // side
            layer, place = divmod(index, across * across)
            tiles.append(Tile(view, self.layers + layer, place % across * side, place // across * side))
        self.layers = tiles[-1].layer + 1 if tiles else self.layers
        return LightTiles(tiles, light.ends)


class Atlas:
    def __init__(self, device: Device, layout: Layout) -> None:
        device.require("maxImageArrayLayers", layout.layers, "The shadow maps of these views")
        uses, size = ("depth_stencil_attachment", "sampled"), (layout.size, layout.size)
        self.image = Image(device, DEPTH_FORMAT, size, uses, shape="array", layers=layout.layers, name="shadows")
        self._sources: dict[tuple[int, Rectangle], object] = {}

    def fits(self, layout: Layout) -> bool:
        return self.image.size[0] == layout.size and self.image.faces >= layout.layers

    def holds(self, tile: Tile, sources: object) -> bool:
        return self._sources.get((tile.layer, tile.area)) == sources

    def remember(self, tile: Tile, sources: object) -> None:
        # A whole layer and its quarters share texels.
        for key in [(layer, area) for layer, area in self._sources if layer == tile.layer and area[2] != tile.area[2]]:
            del self._sources[key]
        self._sources[tile.layer, tile.area] = sources
