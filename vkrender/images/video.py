"""Writes a sequence of frames as GIF, animated WebP, MP4 or numbered PNGs, holding one frame at a time."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike, replacing
from vkrender.common.terminal import plain
from vkrender.images import animations, mp4, writing

_FORMATS = {".gif": "GIF", ".webp": "WEBP", ".mp4": "MP4", ".png": "PNG"}
_NUMBER_PLACE = re.compile(r"#+|%(\d{0,2})d")


def check_path(path: PathLike) -> None:
    """Raise if `save_frames` cannot write this kind of file, so that frames are not rendered in vain."""
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise ValueError(
            f"{plain(path)}: the extension of an animation must be .gif, .webp, .mp4, or .png for numbered files"
        )
    if suffix == ".mp4":
        mp4.library(path)


def save_frames(frames: Iterable[Array], path: PathLike, fps: float) -> list[Path]:
    """Write H×W×4 uint8 frames in the format that the extension names, and return the files written.

    `out.png` gives `out_0000.png` and so on; `###` or `%03d` in its name places the number.
    If anything fails, no file is written or replaced.
    """
    check_path(path)
    fps = checks.number(0.01, 1000)(fps, "fps")
    format_name = _FORMATS[Path(path).suffix.lower()]
    checked = _checked(frames, path, format_name)
    if format_name == "PNG":
        return _write_numbered(checked, Path(path))
    with replacing(path) as scratch:
        first = next(checked)
        size, every = (first.shape[1], first.shape[0]), itertools.chain([first], checked)
        if format_name == "MP4":
            mp4.write(every, scratch, size, fps, path)
        else:
            (animations.write_gif if format_name == "GIF" else animations.write_webp)(every, scratch, size, fps)
    return [Path(path)]


def _checked(frames: Iterable[Array], path: PathLike, format_name: str) -> Iterator[Array]:
    shape = None
    for number, frame in enumerate(frames):
        writing.check_pixels(frame, f"frame {number}")
        shape = shape or frame.shape
        if frame.shape != shape:
            raise ValueError(
                f"frame {number} is {frame.shape[1]}×{frame.shape[0]}, not {shape[1]}×{shape[0]} as before"
            )
        try:
            writing.check_fit(frame, format_name)
        except ValueError as error:
            raise FileError(f"{path}: cannot be written: {error}") from None
        yield frame
    if shape is None:
        raise ValueError(f"{plain(path)}: there are no frames to write")


def is_numbered(path: Path) -> bool:
    return path.suffix.lower() == ".png" and _NUMBER_PLACE.search(path.name) is not None


def numbered_path(path: Path, number: int) -> Path:
    """Return the path at which `save_frames` writes one frame."""
    before, digits, after = f"{path.stem}_", 4, path.suffix
    if places := list(_NUMBER_PLACE.finditer(path.name)):
        place = places[-1]
        before, after = path.name[: place.start()], path.name[place.end() :]
        digits = len(place[0]) if place[1] is None else int(place[1] or 1)
    return path.with_name(f"{before}{number:0{digits}}{after}")


def _write_numbered(frames: Iterable[Array], path: Path) -> list[Path]:
    paths = []
    with ExitStack() as pending:
        for number, frame in enumerate(frames):
            paths.append(numbered_path(path, number))
            pending.enter_context(replacing(paths[-1])).write_bytes(writing.encode(frame, "PNG"))
    return paths
