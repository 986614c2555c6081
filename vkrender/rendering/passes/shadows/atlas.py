"""The shadow atlas: where each shadow map lies in it, and a key of what each was drawn from."""

from dataclasses import dataclass
from typing import NamedTuple

from vkrender.gpu.attachments import Rectangle
from vkrender.gpu.context import Context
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


@dataclass
class TileContents:
    """What a tile was drawn from and for. Unless it `is_whole`, it lacks the casters that this camera can spare."""

    key: object = None
    camera: object = None
    is_whole: bool = False
    is_lasting: bool = False
    """Whether the key has stayed the same for another camera."""


class LightTiles(NamedTuple):
    tiles: list[Tile]
    ends: tuple[float, ...] = ()
    """The depth at which each cascade ends."""
    largest_radius: float = 0.0
    """That of the largest caster, whose vertices have the largest rounding error."""


class AtlasLayout:
    """Hands out one frame's tiles. Each light starts a new layer."""

    def __init__(self, size: int) -> None:
        self.size, self.layers = size, 0

    def place(self, light: LightViews) -> list[Tile]:
        tiles = []
        for index, view in enumerate(light.views):
            side = view.area[2]
            across = self.size // side
            layer, place = divmod(index, across * across)
            tiles.append(Tile(view, self.layers + layer, place % across * side, place // across * side))
        self.layers = tiles[-1].layer + 1 if tiles else self.layers
        return tiles


class Atlas:
    def __init__(self, gpu: Context, layout: AtlasLayout) -> None:
        gpu.device.require("maxImageArrayLayers", layout.layers, "The shadow maps of these views")
        uses, size = ("depth_stencil_attachment", "sampled"), (layout.size, layout.size)
        self.image = Image(
            gpu.allocator, DEPTH_FORMAT, size, uses, view_type="2D_ARRAY", layers=max(layout.layers, 1), name="shadows"
        )
        self._contents: dict[tuple[int, Rectangle], TileContents] = {}

    def fits(self, layout: AtlasLayout) -> bool:
        return self.image.size[0] == layout.size and self.image.layers >= layout.layers

    def contents(self, tile: Tile) -> TileContents:
        return self._contents.get((tile.layer, tile.area)) or TileContents()

    def remember(self, tile: Tile, contents: TileContents) -> None:
        # A whole layer and its quarters share texels.
        for other in [
            (layer, area) for layer, area in self._contents if layer == tile.layer and area[2] != tile.area[2]
        ]:
            del self._contents[other]
        self._contents[tile.layer, tile.area] = contents
