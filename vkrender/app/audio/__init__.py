"""Mixes a scene's sounds, into an array or to the speakers."""

from vkrender.app.audio.mixer import Mixer
from vkrender.app.audio.output import Audio

__all__ = ["Audio", "Mixer"]
