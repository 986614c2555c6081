"""Writes H.264 in MP4, through PyAV."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike
from vkrender.images import writing

_ENCODERS = ("libx264", "h264")


def write(frames: Iterable[Array], scratch: Path, size: tuple[int, int], fps: float, path: PathLike) -> None:
    av = library(path)
    # Players expect 4:2:0 chroma, which needs an even width and height. The tags name the conversion that PyAV makes.
    padding = ((0, size[1] % 2), (0, size[0] % 2), (0, 0))
    options = {"crf": "18", "colorspace": "smpte170m", "color_primaries": "bt709", "color_trc": "iec61966-2-1"}
    try:
        with av.open(str(scratch), "w", format="mp4", options={"movflags": "+faststart"}) as container:
            stream = container.add_stream(_encoder(av), rate=Fraction(fps).limit_denominator(1001), options=options)
            codec = stream.codec_context
            codec.width, codec.height, codec.pix_fmt = size[0] + size[0] % 2, size[1] + size[1] % 2, "yuv420p"
            for frame in frames:
                even = np.pad(np.asarray(writing.over_white(frame)), padding, mode="edge")
                container.mux(stream.encode(av.VideoFrame.from_ndarray(even, format="rgb24")))
            container.mux(stream.encode())
    except av.FFmpegError as error:
        if isinstance(error, OSError):  # This is the disk's failure, not the codec's.
            raise OSError(error.strerror) from None
        raise FileError(f"{path}: cannot be written as H.264 of {size[0]}×{size[1]}: {error.strerror}") from None


def library(path: PathLike) -> Any:
    try:
        import av
    except ImportError:
        raise FileError(f'{path}: MP4 files need PyAV. Run: pip install "vkrender[video]"') from None
    if _encoder(av) is None:
        raise FileError(f"{path}: this build of PyAV cannot write H.264. Install its wheel from PyPI, or use .webp")
    return av


def _encoder(av: Any) -> str | None:
    """Return an H.264 encoder's name, or None. Builds without GPL code may have another one, or only the decoder."""
    for name in _ENCODERS:
        with suppress(ValueError):
            return str(av.Codec(name, "w").name)
    return None
