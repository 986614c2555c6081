"""Draws a long text that has been edited, from the textures that the device already holds and one small new one.

The bitmap is cut into tiles, each a few words of one line. Tiles are looked up by their pixels, not their characters,
so the result is exact whatever kerning, ligatures or overlapping glyphs did.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vkrender.images.text import Bitmap, merged
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.overlay import quads
from vkrender.scene.renderables import Renderable
from vkrender.scene.textures import TextureMap

SMALL = 1 << 13
"""A bitmap of up to this many pixels is cheaper to upload whole."""

_MAX_PAGES = 10  # Each page takes a draw call.
_PAGE_WIDTH = 2048
_MOST_WASTE = 4  # The pages may hold this many times the pixels of the bitmap.
_NARROWEST, _WIDEST = 2, 16  # A tile's width is in line heights.


class Place(NamedTuple):
    """The page of the atlas that holds a tile, and the tile's top left there."""

    page: UnlitMaterial
    x: int
    y: int


class Atlas(NamedTuple):
    """The places of the tiles of one text. A tile is `height` rows of coverage, as bytes."""

    height: int
    places: dict[bytes, Place]

    @classmethod
    def whole(cls, bitmap: Bitmap, line_height: int, page: UnlitMaterial) -> Atlas:
        """Return the atlas of a text that `page` shows as one image."""
        return cls(line_height, {tile: Place(page, x, y) for x, y, tile in _tiles(bitmap, line_height)})

    def edited(self, bitmap: Bitmap) -> tuple[Atlas, Renderable] | None:
        """Return the atlas of another bitmap, and its mesh in pixels, or None if one image is cheaper."""
        tiles = list(_tiles(bitmap, self.height))
        places = {tile: self.places[tile] for _, _, tile in tiles if tile in self.places}
        pages = sorted(dict.fromkeys(place.page for place in places.values()), key=_area)
        if len(pages) >= _MAX_PAGES:  # The smallest joins the new page.
            del pages[0]
            places = {tile: place for tile, place in places.items() if place.page in pages}
        new, area = list(dict.fromkeys(tile for _, _, tile in tiles if tile not in places)), bitmap.coverage.size
        if not tiles or sum(map(len, new)) > area / 2 or sum(map(_area, pages)) > _MOST_WASTE * area:
            return None
        atlas = Atlas(self.height, places | _new_page(new, self.height) if new else places)
        return atlas, atlas._renderable(tiles)

    def _renderable(self, tiles: list[tuple[int, int, bytes]]) -> Renderable:
        subsets: dict[UnlitMaterial, int] = {}
        rows = []
        for left, top, tile in tiles:
            page, x, y = self.places[tile]
            width, (across, down) = len(tile) // self.height, _size(page)
            # The image of a whole text has no room for the blank rows of its first and last lines.
            first, height = max(y, 0), min(y + self.height, down) - max(y, 0)
            uvs = x / across, first / down, width / across, height / down
            rows.append((left, top + first - y, width, height, *uvs, subsets.setdefault(page, len(subsets))))
        table = np.array(rows)
        return Renderable(quads.rectangles(table[:, :4], table[:, 4:8], table[:, 8].astype(int)), tuple(subsets))


def _tiles(bitmap: Bitmap, height: int) -> Iterator[tuple[int, int, bytes]]:
    """Yield the x, the y and the pixels of each tile."""
    above = bitmap.top % height
    padded = np.pad(bitmap.coverage, ((above, -(above + len(bitmap.coverage)) % height), (0, 0)))
    for index, line in enumerate(padded.reshape(-1, height, padded.shape[1])):
        ink = line.sum(axis=0, dtype=np.int64)
        if not len(inked := np.flatnonzero(ink)):
            continue
        # A cut falls where the ink ahead is densest, so an edit that moves the rest of a line moves its cuts with it.
        total = np.pad(ink, (0, height)).cumsum()
        ahead, start, end = total[height:] - total[:-height], int(inked[0]), int(inked[-1]) + 1
        while start < end:
            least, most = start + _NARROWEST * height, start + _WIDEST * height
            cut = end if end <= most else least + int(ahead[least:most].argmax())
            yield start, index * height - above, line[:, start:cut].tobytes()
            start = cut


def _new_page(tiles: list[bytes], height: int) -> dict[bytes, Place]:
    """Put the tiles side by side on one page, in rows of about equal width."""
    total = sum(map(len, tiles)) // height
    width = total / math.ceil(total / max(_PAGE_WIDTH, math.sqrt(total * height)))
    bitmaps, x, y = [], 0, 0
    for tile in tiles:
        bitmaps.append(Bitmap(np.frombuffer(tile, np.uint8).reshape(height, -1), x, y))
        x += len(tile) // height
        if x >= width:
            x, y = 0, y + height
    page = quads.material(quads.part_of(quads.glyph_texture(merged(bitmaps).coverage)))
    return {tile: Place(page, left, top) for tile, (_, left, top) in zip(tiles, bitmaps, strict=True)}


def _size(page: UnlitMaterial) -> tuple[int, int]:
    assert isinstance(page.texture, TextureMap)
    return page.texture.texture.size


def _area(page: UnlitMaterial) -> int:
    across, down = _size(page)
    return across * down
