"""Checks output paths before anything is drawn. No output may replace a file that was read."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from vkrender.common.errors import FileError
from vkrender.common.files import PathLike, recording
from vkrender.images import writing
from vkrender.studio.options import RenderOptions


class InputFiles:
    """The files that must not be overwritten. They are compared by inode, to catch links and other spellings."""

    def __init__(self, models: Iterable[PathLike], options: RenderOptions) -> None:
        images = options.background, options.environment
        self._identities: set[tuple[int, int] | None] = set()
        for path in [*models, *(image for image in images if isinstance(image, Path))]:
            self.add(path)

    def add(self, path: PathLike) -> None:
        if identity := _identity(path):
            self._identities.add(identity)

    def __contains__(self, path: PathLike) -> bool:
        return _identity(path) in self._identities

    def protect(self, outputs: Iterable[PathLike]) -> None:
        for path in outputs:
            if path in self:
                raise ValueError(f"{path} is one of the inputs, and would be overwritten: choose another name")

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Add each file that the block reads, even if it then fails."""
        with recording() as paths:
            try:
                yield
            finally:
                for path in paths:
                    self.add(path)


def _identity(path: PathLike) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except OSError, TypeError, ValueError:
        return None
    return status.st_dev, status.st_ino


def check_folder(folder: PathLike, output: PathLike) -> None:
    """Raise unless files can be made in `folder`, which need not exist yet."""
    real = Path(os.path.realpath(folder))
    nearest = next(path for path in (real, *real.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise FileError(f"{output}: cannot be written: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise FileError(f"{output}: cannot be written: there is no permission to write in {nearest}")


def check_file(path: PathLike) -> None:
    check_folder(Path(os.path.realpath(path)).parent, path)


def check_image(path: PathLike, size: tuple[int, int] = (1, 1)) -> None:
    """Raise unless an image of this size can be saved at `path`."""
    writing.check_fit(np.empty((size[1], size[0], 0)), writing.format_of(path))
    check_file(path)


def check_screenshot(path: PathLike, models: Sequence[PathLike], options: RenderOptions) -> None:
    """Raise unless the viewer can save to `path` without replacing a file that it reads."""
    check_image(path)
    if os.path.lexists(path):
        inputs = InputFiles(models, options)
        with inputs.watching():
            for model in models:
                options.load_model(model)
        inputs.protect([path])
