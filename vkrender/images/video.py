"""Writes a run of frames as GIF, animated WebP, MP4 or numbered PNGs, holding one frame at a time."""

from __future__ import annotations

import itertools
import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike, replacing
from vkrender.images import writing

_FORMATS = {".gif": "GIF", ".webp": "WEBP", ".mp4": "MP4", ".png": "PNG"}
_NUMBER_PLACE = re.compile(r"#+|%(\d{0,2})d")
_GIF_CLEAR = 255  # the palette entry that is kept for transparency


def check_path(path: PathLike) -> None:
    """Raise if `save_frames` cannot write this kind of file, so that nobody draws frames in vain."""
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise ValueError(f"{path}: the extension of an animation must be .gif, .webp, .mp4, or .png for numbered files")
    if suffix == ".mp4":
        _import_av(path)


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
            _write_mp4(every, scratch, size, fps, path)
        else:
            (_write_gif if format_name == "GIF" else _write_webp)(every, scratch, size, fps)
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
        raise ValueError(f"{path}: there are no frames to write")


def _timed(frames: Iterable[Array], ticks_a_frame: float, shortest: int) -> Iterator[tuple[Array, int]]:
    """Frames with whole durations whose sum keeps to the true time.

    Browsers slow a frame under `shortest` to a tenth of a second, so at such rates some frames are left out.
    """
    shown = 0
    for count, frame in enumerate(frames, 1):
        due = round(count * ticks_a_frame) - shown
        if due > 0 or count == 1:
            duration = max(due, shortest)
            shown += duration
            yield frame, duration


def is_numbered(path: Path) -> bool:
    return path.suffix.lower() == ".png" and _NUMBER_PLACE.search(path.name) is not None


def numbered_path(path: Path, number: int) -> Path:
    """Where `save_frames` puts one frame."""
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


def _write_gif(frames: Iterable[Array], path: Path, size: tuple[int, int], fps: float) -> None:
    # Pillow's own writers of animations keep every frame in memory, so it encodes only single frames here.
    from PIL import GifImagePlugin

    with path.open("wb") as file:
        file.write(b"GIF89a" + struct.pack("<HHBBB", *size, 0xF7, _GIF_CLEAR, 0) + bytes(768))
        file.write(b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0")  # loop for ever
        for frame, hundredths in _timed(frames, 100 / fps, shortest=2):
            # Disposal 2 clears the frame afterwards, so that it does not show through the next.
            options: dict[str, Any] = {"transparency": _GIF_CLEAR, "disposal": 2, "include_color_table": True}
            pieces = GifImagePlugin.getdata(_with_palette(frame), duration=10 * hundredths, **options)
            file.writelines(pieces)
            pieces.clear()  # Pillow keeps the list in a cycle, which would wait for the collector
        file.write(b";")


def _with_palette(frame: Array) -> Any:
    """The frame in 255 colours, chosen from the pixels that show."""
    from PIL import Image

    shows = frame[..., 3] >= 128
    indices, palette = np.full(shows.shape, _GIF_CLEAR, np.uint8), b""
    if shows.any():
        reduced = Image.fromarray(frame[shows][None, :, :3]).quantize(_GIF_CLEAR)
        indices[shows], palette = np.asarray(reduced)[0], bytes(reduced.getpalette() or ())
    image = Image.fromarray(indices)
    image.putpalette(palette.ljust(768, b"\0"))
    return image


def _write_webp(frames: Iterable[Array], path: Path, size: tuple[int, int], fps: float) -> None:
    extent = b"".join((side - 1).to_bytes(3, "little") for side in size)
    with path.open("wb") as file:
        file.write(b"RIFF\0\0\0\0WEBP" + _chunk(b"VP8X", b"\x12\0\0\0" + extent))  # animated, with alpha
        file.write(_chunk(b"ANIM", bytes(6)))  # a transparent background; loop for ever
        for frame, milliseconds in _timed(frames, 1000 / fps, shortest=11):
            still = writing.encode(frame, "WEBP")[12:]
            picture = still[18:] if still.startswith(b"VP8X") else still
            # At (0, 0), and replacing the frame before instead of blending with it.
            file.write(_chunk(b"ANMF", bytes(6) + extent + milliseconds.to_bytes(3, "little") + b"\x02" + picture))
            if file.tell() >= 1 << 32:
                raise OSError("the format holds at most 4 gigabytes")
        length = file.tell() - 8
        file.seek(4)
        file.write(struct.pack("<I", length))


def _chunk(name: bytes, payload: bytes) -> bytes:
    return name + struct.pack("<I", len(payload)) + payload + bytes(len(payload) % 2)


def _write_mp4(frames: Iterable[Array], scratch: Path, size: tuple[int, int], fps: float, path: PathLike) -> None:
    av = _import_av(path)
    # Players want 4:2:0 chroma, which needs even sides. The tags name the conversion that PyAV makes.
    padding = ((0, size[1] % 2), (0, size[0] % 2), (0, 0))
    options = {"crf": "18", "colorspace": "smpte170m", "color_primaries": "bt709", "color_trc": "iec61966-2-1"}
    codec = "libx264" if "libx264" in av.codecs_available else "h264"
    try:
        with av.open(str(scratch), "w", format="mp4", options={"movflags": "+faststart"}) as container:
            stream = container.add_stream(codec, rate=Fraction(fps).limit_denominator(1001), options=options)
            stream.width, stream.height, stream.pix_fmt = size[0] + size[0] % 2, size[1] + size[1] % 2, "yuv420p"
            for frame in frames:
                even = np.pad(np.asarray(writing.over_white(frame)), padding, mode="edge")
                container.mux(stream.encode(av.VideoFrame.from_ndarray(even, format="rgb24")))
            container.mux(stream.encode())
    except av.FFmpegError as error:
        raise FileError(f"{path}: cannot be written as H.264 of {size[0]}×{size[1]}: {error.strerror}") from None


def _import_av(path: PathLike) -> Any:
    try:
        import av
    except ImportError:
        raise FileError(f'{path}: MP4 files need PyAV. Run: pip install "vkrender[video]"') from None
    return av
