"""Writes GIF and animated WebP files, one frame at a time."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from vkrender.common.checks import Array
from vkrender.images import writing


def write_gif(frames: Iterable[Array], path: Path, size: tuple[int, int], fps: float) -> None:
    # Pillow's animation writers keep every frame in memory, so here it only encodes single frames.
    from PIL import GifImagePlugin

    from vkrender.images import palettes

    with path.open("wb") as file:
        file.write(b"GIF89a" + struct.pack("<HHBBB", *size, 0xF7, palettes.CLEAR, 0) + bytes(768))
        file.write(b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0")  # This makes it loop forever.
        for frame, hundredths in _timed(frames, 100 / fps, shortest=2):
            # Disposal 2 clears the frame afterwards, so that it does not show through the next.
            options: dict[str, Any] = {"transparency": palettes.CLEAR, "disposal": 2, "include_color_table": True}
            pieces = GifImagePlugin.getdata(palettes.quantised(frame), duration=10 * hundredths, **options)
            file.writelines(pieces)
            pieces.clear()  # Pillow keeps the list in a reference cycle, which only the garbage collector would free.
        file.write(b";")


def write_webp(frames: Iterable[Array], path: Path, size: tuple[int, int], fps: float) -> None:
    extent = b"".join((side - 1).to_bytes(3, "little") for side in size)
    with path.open("wb") as file:
        # The flags mean animated, with alpha.
        file.write(b"RIFF\0\0\0\0WEBP" + _chunk(b"VP8X", b"\x12\0\0\0" + extent))
        file.write(_chunk(b"ANIM", bytes(6)))  # The background is transparent, and it loops forever.
        for frame, milliseconds in _timed(frames, 1000 / fps, shortest=11):
            still = writing.encode(frame, "WEBP")[12:]
            image = still[18:] if still.startswith(b"VP8X") else still
            # Each frame is at (0, 0), and replaces the previous one instead of blending with it.
            file.write(_chunk(b"ANMF", bytes(6) + extent + milliseconds.to_bytes(3, "little") + b"\x02" + image))
            if file.tell() >= 1 << 32:
                raise OSError("the format holds at most 4 gigabytes")
        length = file.tell() - 8
        file.seek(4)
        file.write(struct.pack("<I", length))


def _chunk(name: bytes, payload: bytes) -> bytes:
    return name + struct.pack("<I", len(payload)) + payload + bytes(len(payload) % 2)


def _timed(frames: Iterable[Array], ticks_a_frame: float, shortest: int) -> Iterator[tuple[Array, int]]:
    """Yield frames with whole-number durations, whose running sum follows the true time.

    Browsers slow a frame that is under `shortest` to a tenth of a second, so at such rates some frames are dropped.
    """
    shown = 0
    for count, frame in enumerate(frames, 1):
        due = round(count * ticks_a_frame) - shown
        if due > 0 or count == 1:
            duration = max(due, shortest)
            shown += duration
            yield frame, duration
