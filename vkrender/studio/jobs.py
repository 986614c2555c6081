"""One image for each of many files, in a folder."""

from __future__ import annotations

import itertools
import os
import tempfile
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from vkrender.common.errors import DeviceLostError, Error
from vkrender.common.files import PathLike, replacing
from vkrender.rendering.frame import Frame
from vkrender.rendering.renderer import Renderer
from vkrender.studio import output_paths
from vkrender.studio.sequence import Performance, Shot


def names_folder(output: str) -> bool:
    """Whether it is a folder, or is spelt as one: with a slash at its end, or with no extension."""
    return output.endswith(("/", os.sep)) or "." not in Path(output).name or Path(output).is_dir()


class Thumbnails:
    """Each is named for its file. Where names would clash, the later ones get -2, -3 and so on."""

    def __init__(self, files: Sequence[PathLike], folder: PathLike, shot: Shot) -> None:
        if shot.turntable or shot.plays:
            wrong = "--turntable" if shot.turntable else "--animation with no --time"
            raise ValueError(f"{wrong} makes a video, but {folder} names a folder. Try -o {Path(folder, '###.png')}")
        output_paths.check_folder(folder, folder)
        self._files, self._folder, self._shot = files, Path(folder), shot
        self._inputs = output_paths.Inputs(files, shot.background, shot.environment)
        _ = shot.backdrop, shot.surroundings  # read now, since a bad one is no fault of any one file
        self._stems = {_folded(Path(file).stem) for file in files}
        self._taken: set[str] = set()

    def save(self, report: Callable[[str | None], object]) -> None:
        """`report` is called for each file: with None, or with why it has no image."""
        # A file that is in the way may prove to be a texture of a later model, so it is replaced only at the end.
        waiting: list[tuple[Path, Path, Iterator[Path]]] = []
        with self._shot.renderer() as renderer, tempfile.TemporaryDirectory() as scratch:
            for file in self._files:
                names = self._names(Path(file).stem)
                path = next(names)
                try:
                    frame = self._draw(file, renderer)
                    if os.path.lexists(path):
                        frame.save(held := Path(scratch, f"{len(waiting)}.png"))
                        waiting.append((held, path, names))
                    else:
                        frame.save(path)
                except DeviceLostError:
                    raise
                except (Error, ValueError, MemoryError) as error:
                    cause = str(error) or "there is not enough memory"
                    report(cause if os.fspath(file) in cause or str(Path(file)) in cause else f"{file}: {cause}")
                else:
                    report(None)
            for held, path, names in waiting:
                free = next(name for name in itertools.chain([path], names) if self._may_replace(name))
                with replacing(free) as part:
                    part.write_bytes(held.read_bytes())

    def _draw(self, file: PathLike, renderer: Renderer) -> Frame:
        with self._inputs.watching():
            performance = Performance([file], self._shot)
        performance.frame()
        return next(performance.draw(renderer))

    def _may_replace(self, path: Path) -> bool:
        return path not in self._inputs and (path.is_file() or not os.path.lexists(path))

    def _names(self, stem: str) -> Iterator[Path]:
        """The paths that no other file has or will want, best first."""
        for number in itertools.count(1):
            name = stem if number == 1 else f"{stem}-{number}"
            if _folded(name) not in self._taken and (number == 1 or _folded(name) not in self._stems):
                self._taken.add(_folded(name))
                yield self._folder / f"{name}.png"


def _folded(name: str) -> str:
    """Some file systems take names that differ in case, or in how an accent is spelt, as one."""
    return unicodedata.normalize("NFD", name.casefold())
