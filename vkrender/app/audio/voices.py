"""A playing sound: its position in the recording, and its gain ramp."""

import numpy as np

from vkrender.common.checks import Array

# A jump in gain is heard as a click. The first ramp is shorter, so that a drum keeps its attack.
_RAMP_SECONDS, _ONSET_SECONDS = 0.010, 0.002


class Voice:
    """Gains are a matrix from the recording's channels to left and right."""

    def __init__(self, samples: Array, rate: int, cursor: float, gains: Array) -> None:
        self._samples, self._rate = samples, rate
        self.cursor = cursor
        self.step = 1.0
        """How far the cursor moves for each frame of the mix."""
        self.loops = False
        self._target, self._slope, self._ramp_frames = np.zeros_like(gains), np.zeros_like(gains), 0
        self.ramp_to(gains, _RAMP_SECONDS if cursor else _ONSET_SECONDS)

    @property
    def has_ended(self) -> bool:
        return self.cursor >= len(self._samples)

    @property
    def is_silent(self) -> bool:
        return not self._ramp_frames and not self._target.any()

    def ramp_to(self, gains: Array, seconds: float = _RAMP_SECONDS) -> None:
        if (gains != self._target).any():
            current = self._target - self._slope * self._ramp_frames
            self._target, self._ramp_frames = gains, max(round(seconds * self._rate), 1)
            self._slope = (gains - current) / self._ramp_frames

    def fade_out(self) -> None:
        self.ramp_to(np.zeros_like(self._target))

    def add_to(self, mix: Array) -> None:
        """Add the next frames to `mix`, without advancing the cursor."""
        signal = self._resampled(len(mix))
        mix += signal @ self._target
        if count := min(self._ramp_frames, len(mix)):
            frames_left = self._ramp_frames - np.arange(count)
            mix[:count] -= (signal[:count] @ self._slope) * frames_left[:, None]

    def advance(self, frames: int) -> None:
        self.cursor += frames * self.step
        if self.loops:
            self.cursor %= len(self._samples)
        self._ramp_frames = max(self._ramp_frames - frames, 0)

    def _resampled(self, frames: int) -> Array:
        places = self.cursor + self.step * np.arange(frames)
        before = places.astype(np.intp)
        first, second = self._at(before), self._at(before + 1)
        signal: Array = first + (second - first) * (places - before)[:, None]
        return signal

    def _at(self, indices: Array) -> Array:
        length = len(self._samples)
        values: Array = self._samples.take(indices % length, axis=0)
        if not self.loops:
            values[indices >= length] = 0
        return values
