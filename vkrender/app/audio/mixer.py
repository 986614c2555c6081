"""Mixes the sounds of a scene."""

import threading
import weakref

import numpy as np

from vkrender.app.audio.spatialization import sound_gains
from vkrender.app.audio.voices import Voice
from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.rendering.view import Cameras
from vkrender.scene.scene import Scene
from vkrender.scene.sounds import SoundInstance, as_rate

_BLOCK_FRAMES = 8192


class Mixer:
    """Renders what a camera hears to arrays, at `rate` frames per second. It needs no device or optional package."""

    __slots__ = ("_cursors", "_lock", "_rate", "_remainder", "_voices")

    def __init__(self, rate: int = 48000) -> None:
        self._rate = as_rate(rate, "rate")
        self._lock = threading.Lock()
        """An audio device pulls the mix from its own thread."""
        self._voices: dict[SoundInstance, Voice] = {}
        self._cursors: weakref.WeakKeyDictionary[SoundInstance, float] = weakref.WeakKeyDictionary()
        """The positions at which sounds that have left the scene will resume."""
        self._remainder = 0.0

    @property
    def rate(self) -> int:
        """The sample rate of the arrays that `render` returns."""
        return self._rate

    def render(self, scene: Scene, camera: Cameras | None, seconds: float) -> Array:
        """Return the next `seconds` of the scene's sound as N×2 float32: left and right, from -1 to 1.

        Each call continues where the last one ended, so move the scene between calls and concatenate the results.
        """
        seconds = checks.non_negative(seconds, "seconds")
        self._listen(scene, camera)
        return self._mix(self._frames_in(seconds))

    def _frames_in(self, seconds: float) -> int:
        """Return the number of frames in `seconds`. The remainder carries over, so that short steps do not drift."""
        exact = seconds * self._rate + self._remainder
        frames = max(round(exact), 0)
        self._remainder = exact - frames
        return frames

    def _listen(self, scene: Scene, camera: Cameras | None) -> bool:
        """Update the voices from the scene. Return True if anything is playing."""
        sounds = sound_gains(scene, camera)
        with self._lock:
            absent = dict(self._voices)
            for sound, gains in sounds.items():
                instance = sound._performance
                if instance is None or (instance.has_ended and instance not in absent):
                    continue
                voice = absent.pop(instance, None)
                if voice is None:
                    cursor = self._cursors.pop(instance, 0.0)
                    voice = self._voices[instance] = Voice(sound.samples, self._rate, cursor, gains)
                voice.step, voice.loops = sound.frequency_ratio * sound.rate / self._rate, sound.loop
                voice.ramp_to(gains)
            for instance, voice in absent.items():
                voice.fade_out()
                if voice.is_silent:
                    self._cursors[instance] = self._voices.pop(instance).cursor
            return bool(self._voices)

    def _fade_out(self) -> bool:
        """Start to fade out every voice. Return True if any is still audible."""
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
            for instance, voice in list(self._voices.items()):
                if mix is not None and not voice.is_silent:
                    voice.add_to(mix)
                voice.advance(frames)
                if voice.has_ended:
                    instance.has_ended = True
                    del self._voices[instance]
