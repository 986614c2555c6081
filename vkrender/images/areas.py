"""Rectangles of texels, and how far an edit to one reaches in the mipmaps."""

from collections.abc import Iterable
from typing import NamedTuple


class Area(NamedTuple):
    """The texels from `left` and `top` up to, but not including, `right` and `bottom`."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def slices(self) -> tuple[slice, slice, slice]:
        """The index of the area in an array of layers×H×W×4."""
        return slice(None), slice(self.top, self.bottom), slice(self.left, self.right)

    def overlaps(self, other: Area) -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )


def bounds(areas: Iterable[Area]) -> Area:
    lefts, tops, rights, bottoms = zip(*areas, strict=True)
    return Area(min(lefts), min(tops), max(rights), max(bottoms))


def disjoint(areas: Iterable[Area]) -> list[Area]:
    """Return areas that cover the given ones and do not overlap. Those that overlap are replaced by their bounds."""
    found: list[Area] = []
    for area in areas:
        merged = area
        while met := [other for other in found if merged.overlaps(other)]:
            merged, found = bounds([merged, *met]), [other for other in found if other not in met]
        found.append(merged)
    return found


def in_next_level(areas: Iterable[Area], size: tuple[int, int]) -> list[Area]:
    """Return what depends on these areas of a mip level of `size`, in the level below it."""
    width, height = size
    spans = ((_halved(left, right, width), _halved(top, bottom, height)) for left, top, right, bottom in areas)
    return disjoint(Area(left, top, right, bottom) for (left, right), (top, bottom) in spans)


def _halved(start: int, stop: int, side: int) -> tuple[int, int]:
    # Along an odd side, texel i is filtered from some of the three texels that start at 2i.
    return max(start - side % 2, 0) // 2, min((stop + 1) // 2, max(side // 2, 1))
