"""An image in the form that a device takes: mip levels of one face or six, plain or block-compressed."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vkrender.common.checks import Array, frozen
from vkrender.images import blocks
from vkrender.images.areas import Area


@dataclass(frozen=True, eq=False, repr=False)
class ImageData:
    """Immutable pixels. It takes its arrays without copying them, and makes them read-only.

    `levels` holds the mip levels, largest first. If there is only one, the renderer generates the rest. Each is
    faces×H×W×4 RGBA of uint8, uint16 or float32, or, if compressed, faces × blocks high × blocks wide × bytes per
    block. There is one face, or six in the order +X, -X, +Y, -Y, +Z, -Z. `size` is the width and height of the first
    level. `compression` is a key of `blocks.BLOCK_BYTES`. `known_linear` marks integers that came from a format that is
    never sRGB, such as BC5.
    """

    levels: tuple[Array, ...]
    size: tuple[int, int]
    compression: str | None = None
    known_linear: bool = False

    def __post_init__(self) -> None:
        for level in self.levels:
            frozen(level)

    @classmethod
    def of(cls, pixels: Array, *, known_linear: bool = False) -> ImageData:
        """Return an image of one level, from H×W×4 or 6×H×W×4 pixels."""
        level = np.ascontiguousarray(pixels if pixels.ndim == 4 else pixels[None])
        return cls((level,), (level.shape[2], level.shape[1]), None, known_linear)

    @property
    def is_cube(self) -> bool:
        return len(self.levels[0]) == 6

    @property
    def is_linear(self) -> bool:
        """True if the data can only be linear, so that it is never decoded as sRGB."""
        linear_blocks = (self.compression or "").startswith(("BC4_SNORM", "BC5", "BC6H"))
        return self.known_linear or linear_blocks or self.levels[0].dtype.kind == "f"

    @functools.cached_property
    def pixels(self) -> Array:
        """The first level, uncompressed: H×W×4, or 6×H×W×4 for a cube map."""
        level = self._decoded_level(0)
        return level if self.is_cube else level[0]

    @property
    def has_byte_channels(self) -> bool:
        """True if `pixels` are uint8. This decodes nothing."""
        return self.levels[0].dtype == np.uint8 and not (self.compression or "").startswith("BC6H")

    def snapshot(self) -> ImageData:
        """Return itself, so that it can stand wherever an `EditableImage` can."""
        return self

    def decoded(self) -> ImageData:
        """Return the image with every level uncompressed."""
        if self.compression is None:
            return self
        return ImageData(tuple(map(self._decoded_level, range(len(self.levels)))), self.size, None, self.is_linear)

    def changed(self, change: Callable[[Array], Array]) -> ImageData:
        """Return the image uncompressed, with `change` applied to each level."""
        levels = tuple(np.ascontiguousarray(change(level)) for level in self.decoded().levels)
        return ImageData(levels, self.size, None, self.is_linear)

    def changed_area(self, old: ImageData) -> Area | None:
        """Return the bounds of what differs from a like image, or None if it is all to be replaced."""
        new_texels, old_texels = self.levels[0], old.levels[0]
        are_plain = not (self.compression or old.compression or self.is_cube) and len(self.levels + old.levels) == 2
        if not are_plain or (new_texels.shape, new_texels.dtype) != (old_texels.shape, old_texels.dtype):
            return None
        ours, theirs = (np.ascontiguousarray(each[0]).view(np.uint32) for each in (new_texels, old_texels))
        if all((ours[edge] != theirs[edge]).any() for edge in (0, -1, np.s_[:, 0], np.s_[:, -1])):
            return None  # All four borders differ, as in a video, so the rest need not be compared.
        differs = ours != theirs
        rows, columns = (
            np.flatnonzero(differs.reshape(len(ours), -1).any(axis=1)),
            np.flatnonzero(differs.any(axis=0).any(axis=1)),
        )
        if not len(rows):
            return Area(0, 0, 1, 1)
        return Area(columns.item(0), rows.item(0), columns.item(-1) + 1, rows.item(-1) + 1)

    def _decoded_level(self, index: int) -> Array:
        if self.compression is None:
            return self.levels[index]
        return frozen(blocks.decode(self.levels[index], self.compression, level_size(self.size, index)))

    def __reduce__(self) -> tuple[Any, ...]:
        # Going through the constructor makes the copy read-only too, and leaves out the cache.
        return ImageData, (self.levels, self.size, self.compression, self.known_linear)

    def __repr__(self) -> str:
        return f"<ImageData {self.describe()}>"

    def describe(self) -> str:
        kind = self.compression or self.levels[0].dtype
        return f"{self.size[0]}×{self.size[1]} {kind}{' cube' if self.is_cube else ''}"


def level_size(size: tuple[int, int], index: int) -> tuple[int, int]:
    """Return the width and height of a mip level."""
    return max(size[0] >> index, 1), max(size[1] >> index, 1)
