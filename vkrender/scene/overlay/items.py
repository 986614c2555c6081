"""Text and sprites, which are handles that keep a few quads in the overlay's graph up to date."""

import math
import os
from dataclasses import InitVar, dataclass, field
from typing import Any

from vkrender.common import checks, files
from vkrender.common.colors import Color, as_color
from vkrender.images import text as texts
from vkrender.scene.editable import Editable, Setting
from vkrender.scene.graph import Graph
from vkrender.scene.handles import _Removed
from vkrender.scene.node import Node
from vkrender.scene.overlay import patches, quads
from vkrender.scene.renderables import Renderable
from vkrender.scene.textures import Texture, TextureMap, flat_map

Numbers = tuple[float, ...]


def _pair(value: Any, name: str) -> Numbers:
    return checks.floats(value, name, 2)


def _size(value: Any, name: str) -> Numbers:
    return tuple(checks.non_negative(side, name) for side in _pair(value, name))


def _region(value: Any, name: str) -> Numbers:
    region = checks.floats(value, name, 4)
    if min(region[:2]) < 0 or min(region[2:]) <= 0:
        raise ValueError(f"{name} must be (x, y, width, height) in texels, within the texture, not {region}")
    return region


def _texture(value: Any, name: str) -> Any:
    return checks.instance_of(Texture)(flat_map(value, name), name)


def _path(value: Any, name: str) -> Any:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be the path of a TrueType or OpenType file, not {type(value).__name__}")
    return value


class Item(Editable):
    """The base class of text and sprites. It applies each edit at once, and skips an edit that changes nothing."""

    _nodes: tuple[Node, ...]

    def __setattr__(self, name: str, value: Any) -> None:
        if not self._built or name.startswith("_"):
            super().__setattr__(name, value)
            return
        if isinstance(self._nodes[0]._graph, _Removed):
            raise ValueError(f"this {type(self).__name__.lower()} was removed from its overlay")
        previous = vars(self).get(name)
        super().__setattr__(name, value)
        if vars(self)[name] != previous:
            try:
                self._show(name)
            except BaseException:
                vars(self)[name] = previous
                raise

    def _show(self, changed: str) -> None:
        """Update the nodes for one changed setting, or raise and leave them unchanged."""
        raise NotImplementedError


@dataclass(eq=False)
class Text(Item):
    """Text in the overlay, made by `Overlay.add_text`. It is drawn while `visible` is True.

    Assign to `text`, `position`, `size`, `color`, `font`, `anchor`, `background` or `padding` to change that argument.
    """

    graph: InitVar[Graph]
    text: Setting[str] = Setting(checks.instance_of(str))
    position: Setting[Numbers] = Setting(_pair)
    size: Setting[float] = Setting(checks.number(1, 2048))
    color: Setting[Color] = Setting(as_color)
    font: Setting[files.PathLike | None] = Setting(checks.optional(_path))
    anchor: Setting[Numbers] = Setting(_pair)
    background: Setting[Color | None] = Setting(checks.optional(as_color))
    padding: Setting[int | None] = Setting(checks.optional(checks.integer(0)))
    visible: Setting[bool] = Setting(checks.flag, True)

    _TRANSIENT = (*Item._TRANSIENT, "_atlas")
    _atlas: patches.Atlas | None = field(default=None, init=False, repr=False)

    def __post_init__(self, graph: Graph) -> None:
        self._font: bytes | None = None
        self._layout: texts.TextLayout
        self._rasterize("font")
        self._texture: Texture | None = quads.glyph_texture(self._layout.bitmap.coverage)
        """The image of the whole text, or None while it is drawn from patches."""
        self._nodes = quads.add_square(graph), quads.add_square(graph, quads.part_of(self._texture))
        self._paint()
        self._place()
        super().__post_init__()

    @property
    def extent(self) -> tuple[int, int]:
        """The width and height in pixels, padding included."""
        width, height = self._layout.size
        return width + 2 * self._margin(), height + 2 * self._margin()

    def _margin(self) -> int:
        if self.padding is not None:
            return self.padding
        return 0 if self.background is None else round(self.size / 4)

    def _show(self, changed: str) -> None:
        if changed in ("text", "size", "font"):
            previous = self._layout, self._font
            self._rasterize(changed)
            try:
                if changed != "text" or not self._patch(previous[0].bitmap):
                    self._replace_image()
            except BaseException:  # The next edit takes the layout for what the texture holds.
                self._layout, self._font = previous
                raise
        elif changed in ("color", "background"):
            self._paint()
        self._place()

    def _rasterize(self, changed: str) -> None:
        font = self._font
        if changed == "font":
            font = None if self.font is None else texts.read_font(self.font)
        known = self._layout.lines if changed == "text" else {}
        self._layout = texts.rasterize(self.text, font, self.size, known)
        self._font = font

    def _patch(self, previous: texts.Bitmap) -> bool:
        """Draw the text from what it shares with the `previous` one, and return True, if that is worthwhile."""
        glyphs, bitmap, atlas = self._nodes[1], self._layout.bitmap, self._atlas
        if bitmap.coverage.size <= patches.SMALL:
            return False
        if self._texture is not None and (line_height := texts.line_height(self._font, self.size)) > 0:
            atlas = patches.Atlas.whole(previous, line_height, glyphs.material)
        if atlas is None or (edited := atlas.edited(bitmap)) is None:
            return False
        (self._atlas, renderable), self._texture = edited, None
        glyphs._graph.set_renderable(glyphs._row, renderable)
        self._paint()
        return True

    def _replace_image(self) -> None:
        glyphs, coverage = self._nodes[1], self._layout.bitmap.coverage
        if self._texture is not None:
            self._texture.update(quads.glyph_image(coverage))
            return
        self._atlas, self._texture = None, quads.glyph_texture(coverage)
        material = quads.material(quads.part_of(self._texture))
        glyphs._graph.set_renderable(glyphs._row, Renderable(quads.square(), (material,)))
        self._paint()

    def _paint(self) -> None:
        panel, glyphs = self._nodes
        panel.material.color = self.background or (0, 0, 0, 0)
        for material in glyphs.material if isinstance(glyphs.material, tuple) else (glyphs.material,):
            material.color = self.color

    def _place(self) -> None:
        (panel, glyphs), bitmap, (width, height) = self._nodes, self._layout.bitmap, self.extent
        x = math.floor(self.position[0] - self.anchor[0] * width + 0.5)
        y = math.floor(self.position[1] - self.anchor[1] * height + 0.5)
        panel.position, panel.scale = (x, y, 0), (width, height, 1)
        glyphs.position = x + self._margin() + bitmap.left, y + self._margin() + bitmap.top, 0
        glyphs.scale = (1, 1, 1) if self._texture is None else (*bitmap.coverage.shape[::-1], 1)
        glyphs.visible = self.visible and bool(self.text)
        panel.visible = glyphs.visible and self.background is not None


@dataclass(eq=False)
class Sprite(Item):
    """An image in the overlay, made by `Overlay.add_sprite`. It is drawn while `visible` is True.

    Assign to `texture`, `position`, `size`, `region`, `color`, `anchor` or `rotation` to change that argument.
    """

    graph: InitVar[Graph]
    texture: Setting[Texture] = Setting(_texture)
    position: Setting[Numbers] = Setting(_pair)
    size: Setting[Numbers | None] = Setting(checks.optional(_size))
    region: Setting[Numbers | None] = Setting(checks.optional(_region))
    color: Setting[Color] = Setting(as_color)
    anchor: Setting[Numbers] = Setting(_pair)
    rotation: Setting[float] = Setting(checks.real)
    visible: Setting[bool] = Setting(checks.flag, True)

    def __post_init__(self, graph: Graph) -> None:
        self._nodes = (quads.add_square(graph, self._map()),)
        self._show("color")
        self._place()
        super().__post_init__()

    @property
    def extent(self) -> Numbers:
        """The width and height in pixels, before `rotation`."""
        return self.size or (self.region[2:] if self.region else self.texture.size)

    def _map(self) -> TextureMap:
        across, down = self.texture.size
        x, y, width, height = self.region or (0, 0, 0, 0)
        if x + width > across or y + height > down:
            raise ValueError(f"the region {self.region} does not fit a texture of {across}×{down}")
        return quads.part_of(self.texture, self.region)

    def _show(self, changed: str) -> None:
        if changed == "color":
            self._nodes[0].material.color = self.color
            return
        if changed in ("texture", "region"):
            self._nodes[0].material.texture = self._map()
        self._place()

    def _place(self) -> None:
        (node,), (width, height), angle = self._nodes, self.extent, self.rotation
        x, y, cos, sin = self.anchor[0] * width, self.anchor[1] * height, math.cos(angle), math.sin(angle)
        node.position = self.position[0] - x * cos + y * sin, self.position[1] - x * sin - y * cos, 0
        node.rotation = 0, 0, math.sin(angle / 2), math.cos(angle / 2)
        node.scale, node.visible = (width, height, 1), self.visible
