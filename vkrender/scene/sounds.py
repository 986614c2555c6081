"""Sounds, as plain data. docs/guides/sound.md gives the formulas by which they are mixed."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.audio import INSTALL as INSTALL
from vkrender.common import checks, files, legacy
from vkrender.common.checks import Array, frozen
from vkrender.scene.editable import NodeContent, Setting

as_rate = checks.integer(1, 1_000_000)


class SoundInstance:
    """One call of `Sound.play`. Each mixer keeps its own position in it, and sets `has_ended` at the end."""

    has_ended = False


class Sound(NodeContent):
    """A recording, from a WAV, FLAC, MP3 or Ogg Vorbis file, or from an array of `rate` samples per second.

    An array is N, N×1 or N×2, and holds floats from -1 to 1, or full-range uint8, int16 or int32. Add the sound to a
    scene and call `play`. If `placed`, it comes from its node and fades beyond `reference_distance`; otherwise it is
    the same everywhere. `frequency_ratio` multiplies its pitch and speed, and `volume` multiplies its samples. With
    `loop`, it repeats.
    """

    placed = Setting(checks.flag)
    loop = Setting(checks.flag)
    volume = Setting(checks.number(0, 1e6))
    frequency_ratio = Setting(checks.number(0, 1024, above=True))
    reference_distance = Setting(checks.positive)

    def __init__(
        self,
        source: files.PathLike | ArrayLike | Sound,
        *,
        rate: int | None = None,
        placed: bool = True,
        loop: bool = False,
        volume: float = 1,
        frequency_ratio: float = 1,
        reference_distance: float = 1,
    ) -> None:
        self.placed, self.loop, self.volume = placed, loop, volume
        self.frequency_ratio, self.reference_distance = frequency_ratio, reference_distance
        self._samples, self._rate = _recording(source, rate)
        self._performance: SoundInstance | None = None
        self.__post_init__()

    @property
    def samples(self) -> Array:
        """The read-only float32 samples, N×1 or N×2."""
        return frozen(self._samples)

    @property
    def rate(self) -> int:
        """The number of samples per second."""
        return self._rate

    @property
    def duration(self) -> float:
        """The length in seconds, at a `frequency_ratio` of 1."""
        return len(self._samples) / self._rate

    @property
    def is_playing(self) -> bool:
        """True from `play` until `stop`, or until the end if it does not loop."""
        return self._performance is not None and not self._performance.has_ended

    def play(self) -> Sound:
        """Play from the beginning, even if it is already playing."""
        self._performance = SoundInstance()
        return self

    def stop(self) -> None:
        """Stop playing."""
        self._performance = None

    def __repr__(self) -> str:
        return f"<Sound of {self.duration:.3g} s, {'playing' if self.is_playing else 'stopped'}>"


def _recording(source: Any, rate: int | None) -> tuple[Array, int]:
    if not isinstance(source, str | os.PathLike | Sound):
        samples = _samples_of(source)
        if rate is None:
            raise TypeError("a sound from an array needs a sample rate, such as rate=48000")
        return samples, as_rate(rate, "rate")
    if rate is not None:
        raise TypeError("rate is for an array: a file or a sound has its own. To change the pitch, set frequency_ratio")
    if isinstance(source, Sound):
        return source._samples, source._rate
    from vkrender.audio import reading

    return reading.read(source, as_rate)


def _samples_of(source: Any) -> Array:
    given = checks.numeric(source, "source")
    if given.ndim not in (1, 2) or given.shape[1:] not in ((), (1,), (2,)) or not len(given):
        raise ValueError(f"source must have the shape (N,), (N, 1) or (N, 2), with N above 0, not {given.shape}")
    samples = checks.finite(given, "source", dtype=np.float32).reshape(len(given), -1)
    if given.dtype.kind in "iu" and given.dtype.itemsize <= 4:
        samples /= 2 ** (8 * given.dtype.itemsize - 1)
        samples -= given.dtype.kind == "u"
    elif given.dtype.kind in "iu" and np.abs(samples).max() > 1:
        raise ValueError("source holds integers of no known range: give uint8, int16, int32, or floats from -1 to 1")
    return samples


legacy.add_released_names(__name__)
