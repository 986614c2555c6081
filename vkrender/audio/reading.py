"""Decodes WAV, FLAC, MP3 and Ogg Vorbis files to mono or stereo, through miniaudio."""

import io
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from vkrender.audio import INSTALL, speakers
from vkrender.common import checks, files
from vkrender.common.checks import Array
from vkrender.common.errors import FileError, FileWarning

_KINDS = ("wav", "flac", "vorbis", "mp3")  # MP3 has no signature, so it comes last.
_VORBIS_FROM_FFMPEG = [0, 2, 1, 4, 5, 3]  # FFmpeg gives 5.1 in WAV's order.


def read(path: files.PathLike, as_rate: checks.Check[int]) -> tuple[Array, int]:
    """Return a file's float32 samples, N×1 or N×2, and its rate, which `as_rate` checks."""
    data = files.read_bytes(path)
    try:
        import miniaudio
    except ImportError:
        raise FileError(f"{path}: sound files need miniaudio. {INSTALL}") from None
    for kind in _KINDS:
        with suppress(miniaudio.MiniaudioError, ZeroDivisionError):
            info = getattr(miniaudio, f"{kind}_get_info")(data)
            break
    else:
        raise FileError(f"{path}: this is not a WAV, FLAC, MP3 or Ogg Vorbis file, or its header is damaged")
    try:
        rate = as_rate(info.sample_rate, "its rate")
        if (kind, info.nchannels) == ("vorbis", 6):
            samples = _surround_vorbis(data, path)
        else:
            samples = _decoded(miniaudio, kind, data, info.nchannels, rate)
        if not len(samples):
            raise ValueError("it holds no samples")
    except (miniaudio.MiniaudioError, ValueError) as error:
        raise FileError(f"{path}: cannot be decoded: {error.args[0]}") from None
    if info.nchannels == 1:
        return samples, rate
    gains = speakers.gains(kind, data, info.nchannels)
    if unplaced := info.nchannels - len(gains):
        message = f"{path}: {unplaced} of its {info.nchannels} channels have no speaker, and are mixed into both sides"
        warnings.warn(message, FileWarning, stacklevel=4)
    return speakers.mixed_down(samples, gains), rate


def _decoded(miniaudio: Any, kind: str, data: bytes, count: int, rate: int) -> Array:
    """Return N×`count` samples, with the channels in the file's order."""
    if count <= 2:
        decoded = miniaudio.decode(data, miniaudio.SampleFormat.FLOAT32, count, rate)
    else:  # `decode` would rearrange the channels by a layout of its own.
        decoded = getattr(miniaudio, "vorbis_read" if kind == "vorbis" else f"{kind}_read_f32")(data)
    samples = checks.finite(decoded.samples, "samples", dtype=np.float32).reshape(-1, count)
    if decoded.sample_format == miniaudio.SampleFormat.SIGNED16:
        samples /= 1 << 15
    return samples


def _surround_vorbis(data: bytes, path: files.PathLike) -> Array:
    """Decode 5.1 with FFmpeg. The reference encoder couples these channels, and miniaudio turns that into noise."""
    try:
        import av
    except ImportError:
        raise FileError(f'{path}: 5.1 Ogg Vorbis files need PyAV. Run: pip install "vkrender[video]"') from None
    try:
        with av.open(io.BytesIO(data), "r", format="ogg") as container:
            blocks = [frame.to_ndarray()[_VORBIS_FROM_FFMPEG].T for frame in container.decode(audio=0)]
    except (av.FFmpegError, IndexError) as error:
        raise ValueError(str(error)) from None
    return checks.finite(np.concatenate([np.zeros((0, 6), np.float32), *blocks]), "samples", dtype=np.float32)
