"""An image that takes small edits in place, and remembers where they were."""

import weakref

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.locks import process_lock
from vkrender.images import areas
from vkrender.images.areas import Area
from vkrender.images.image_data import ImageData

_MOST_EDITS = 64

_lock = process_lock()


class EditableImage:
    """A 2D image that is copied on write: an edit copies it only while something still refers to a snapshot."""

    is_cube = False

    def __init__(self, original: ImageData) -> None:
        self.size, self.is_linear = original.size, original.is_linear
        self.version = 0
        self._texels = original.pixels[None].copy()
        # An image that brings its own mipmaps or is compressed differs from this copy everywhere.
        self._original = weakref.ref(original) if len(original.levels) == 1 and not original.compression else None
        self._edits: list[tuple[int, Area]] = []
        self._snapshot: weakref.ref[ImageData] | None = None
        self._lent: weakref.ref[Array] | None = None

    def snapshot(self) -> ImageData:
        """Return the image as it is now, without copying it."""
        with _lock:
            if self._snapshot is None or (image := self._snapshot()) is None:
                if self._lent is None or (lent := self._lent()) is None:
                    # NumPy's views skip the arrays between them and their memory's owner, but stop at a memoryview.
                    # So this array lives for as long as any view of it does.
                    lent = np.asarray(self._texels.data.toreadonly())
                image = ImageData((lent,), self.size, None, self.is_linear)
                self._snapshot, self._lent = weakref.ref(image), weakref.ref(lent)
            return image

    def paste(self, patch: Array, x: int, y: int) -> None:
        area = Area(x, y, x + patch.shape[1], y + patch.shape[0])
        with _lock:
            if self._lent is not None and self._lent() is not None:
                self._texels = self._texels.copy()
            self._snapshot = self._lent = None
            self._texels[area.slices] = patch
            if len(self._edits) == _MOST_EDITS:
                older = self._edits[: _MOST_EDITS // 2]
                self._edits[: len(older)] = [(older[-1][0], areas.bounds(each for _, each in older))]
            self._edits.append((self.version + 1, area))
            self.version += 1

    def is_copy_of(self, image: object) -> bool:
        """Return True if `image` is what this was at version 0."""
        return image is not None and self._original is not None and self._original() is image

    def changes(self, since: int) -> tuple[ImageData, int, list[Area]]:
        """Return a snapshot, its version, and areas that cover every edit after the version `since`."""
        with _lock:
            return self.snapshot(), self.version, [area for version, area in self._edits if version > since]
