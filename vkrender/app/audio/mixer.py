"""Adds up the sounds of a scene."""

from __future__ import annotations

import threading
import weakref

import numpy as np

from vkrender.app.audio.hearing import heard
from vkrender.app.audio.voices import Voice
from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.rendering.view import Cameras
from vkrender.scene.scene import Scene
from vkrender.scene.sounds import SoundInstance as Performance
from vkrender.scene.sounds import as_rate

_BLOCK_FRAMES = 8192


class Mixer:
    """Renders what a camera hears into arrays of `rate` frames a second. It needs no device and no extra."""

    __slots__ = ("_cursors", "_lock", "_owed", "_rate", "_voices")

    def __init__(self, rate: int = 48000) -> None:
        self._rate = as_rate(rate, "rate")
        self._lock = threading.Lock()
        """A device takes the mix from its own thread."""
        self._voices: dict[Performance, Voice] = {}
        self._cursors: weakref.WeakKeyDictionary[Performance, float] = weakref.WeakKeyDictionary()
        """Where the sounds that have left the scene will go on from."""
        self._owed = 0.0

    @property
    def rate(self) -> int:
        """Frames a second in what `render` gives."""
        return self._rate

    def render(self, scene: Scene, camera: Cameras | None, seconds: float) -> Array:
        """The next `seconds` of sound, with the scene as it is now: N×2 float32, left and right, from -1 to 1.

        Each call goes on where the last one ended, so move the scene between calls and join the results.
        """
        seconds = checks.non_negative(seconds, "seconds")
        self._listen(scene, camera)
        return self._mix(self._frames_in(seconds))

    def _frames_in(self, seconds: float) -> int:
        """The fraction of a frame is carried over, so that many short steps do not drift."""
        exact = seconds * self._rate + self._owed
        frames = max(round(exact), 0)
        self._owed = exact - frames
        return frames

    def _listen(self, scene: Scene, camera: Cameras | None) -> bool:
        """Take in the scene as it is now. Gives whether anything is playing."""
        sounds = heard(scene, camera)
        with self._lock:
            absent = dict(self._voices)
            for sound, gains in sounds.items():
                performance = sound._performance
                if performance is None or (performance.has_ended and performance not in absent):
                    continue
                voice = absent.pop(performance, None)
                if voice is None:
                    cursor = self._cursors.pop(performance, 0.0)
                    voice = self._voices[performance] = Voice(sound.samples, self._rate, cursor, gains)
                voice.step, voice.loops = sound.frequency_ratio * sound.rate / self._rate, sound.loop
                voice.aim(gains)
            for performance, voice in absent.items():
                voice.fade_out()
                if voice.is_silent:
                    self._cursors[performance] = self._voices.pop(performance).cursor
            return bool(self._voices)

    def _fade_out(self) -> bool:
        """Gives whether there is anything to fade."""
        with self._lock:
            for voice in self._voices.values():
                voice.fade_out()
            return not all(voice.is_silent for voice in self._voices.values())

    def _mix(self, frames: int) -> Array:
        mix = np.zeros((frames, 2), np.float32)
        for start in range(0, frames, _BLOCK_FRAMES):
            block = mix[start : start + _BLOCK_FRAMES]
            self._advance(len(block), block)
        return mix.clip(-1, 1, out=mix)

    def _advance(self, frames: int, mix: Array | None = None) -> None:
        with self._lock:
            for performance, voice in list(self._voices.items()):
                if mix is not None and not voice.is_silent:
                    voice.add_to(mix)
                voice.advance(frames)
                if voice.has_ended:
                    performance.has_ended = True
                    del self._voices[performance]
