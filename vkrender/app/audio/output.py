"""Sends the mix to the speakers. Without speakers, it advances the sounds silently."""

import os
import time
import warnings
import weakref
from collections.abc import Generator, Sequence
from typing import Any

from vkrender.app.audio.mixer import Mixer
from vkrender.common import checks
from vkrender.common.errors import DeviceError
from vkrender.rendering.view import Cameras
from vkrender.scene.scene import Scene
from vkrender.scene.sounds import INSTALL

# The device's thread needs the GIL for each period, so a period must be longer than a wait for the GIL.
_PERIOD_MS, _PERIODS = 20, 3
# After _STALLED seconds without a request for sound the device counts as stopped, and after _LOST the user is warned.
_STALLED, _LOST = 0.5, 3.0

_playing: weakref.WeakSet[Audio] = weakref.WeakSet()


class Audio:
    """An app's audio output. The device is opened when the first sound plays.

    Without `output`, or without a device, sounds advance silently by the `dt` of `update`. `backends` names the
    miniaudio backends to try. The default is all that produce sound.
    """

    def __init__(self, output: bool = True, *, backends: Sequence[str] | None = None) -> None:
        self._may_open, self._backends = checks.flag(output, "output"), backends
        self._mixer = Mixer()
        self._device: Any = None
        self._feed = _Feed(self._mixer)
        self._has_warned = False

    def update(self, scene: Scene, camera: Cameras | None, dt: float) -> None:
        """Call this once a frame."""
        dt = checks.non_negative(dt, "dt")
        if not self._mixer._listen(scene, camera):
            return
        try:
            self._keep_device()
        except DeviceError as error:
            if not self._has_warned:
                self._has_warned = True
                warnings.warn(f"Running without sound: {error}", RuntimeWarning, stacklevel=2)
        if self._device is None or not self._feed.is_flowing:
            self._mixer._advance(self._mixer._frames_in(dt))

    def close(self) -> None:
        """Fade out and close the device. Closing twice does no harm."""
        self._may_open = False
        if self._device is not None:
            try:
                if self._device.running and self._feed.is_flowing and self._mixer._fade_out():
                    time.sleep((_PERIODS + 1) * _PERIOD_MS / 1000)  # Wait until the fade has been played.
            finally:
                self._device = None
                self._close_device()

    def _keep_device(self) -> None:
        if self._may_open:
            self._may_open = False
            self._device = _open(self._feed, self._backends)
            # The device's thread must not call into an interpreter that is shutting down.
            self._close_device = weakref.finalize(self, self._device.close)
            _playing.add(self)
        elif self._device is not None and not self._device.running:
            self.close()
            raise DeviceError("the audio device has stopped")
        elif self._device is not None and self._feed.count_idle_time() > _LOST:
            raise DeviceError("the audio device has stopped. Sound resumes if it starts again")

    def _abandon_device(self) -> None:
        if self._device is not None:
            self._close_device.detach()
            self._device.close = lambda: None  # Its destructor calls this.
            self._device = None


class _Feed:
    """Feeds the mix to the device, and tracks whether the device is taking it.

    miniaudio stops and restarts a device by itself when Windows changes to headphones or PulseAudio suspends. Its
    binding does not report a restart, and a device that fails may give no notice at all, so the requests are watched
    too.
    """

    def __init__(self, mixer: Mixer) -> None:
        self.mixer = mixer
        self._is_stopped = False
        self._idle = 0.0
        self._counted_at = time.monotonic()

    @property
    def is_flowing(self) -> bool:
        return not self._is_stopped and self._idle < _STALLED

    def on_stop(self, device: object) -> None:
        self._is_stopped = True

    def count_idle_time(self) -> float:
        """Return the seconds since the last request. A pause of the whole process counts for little."""
        before, self._counted_at = self._counted_at, time.monotonic()
        self._idle += min(max(self._counted_at - before, 0), _STALLED / 2)
        return self._idle

    def stream(self) -> Generator[bytes, int]:
        frames = yield b""
        while True:
            self._is_stopped, self._idle = False, 0.0
            frames = yield self.mixer._mix(frames).tobytes()


def _after_fork() -> None:
    """A child process lacks the device's thread, so closing the device would wait for ever."""
    for audio in _playing:
        audio._abandon_device()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def _open(feed: _Feed, backends: Sequence[str] | None) -> Any:
    try:
        import miniaudio
    except ImportError:
        raise DeviceError(f"it needs miniaudio. {INSTALL}") from None
    # By default, miniaudio silently falls back on its null backend.
    names = backends or [backend.name for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")]
    stream = feed.stream()
    next(stream)
    try:
        device = miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.FLOAT32,
            nchannels=2,
            sample_rate=feed.mixer.rate,
            buffersize_msec=_PERIOD_MS,
            callback_periods=_PERIODS,
            backends=[miniaudio.Backend[name.upper()] for name in names],
        )
        # The binding's own callback drops the stream, so a restarted device would be silent.
        device._stop_callback = feed.on_stop
        device.start(stream)
    except miniaudio.MiniaudioError as error:
        raise DeviceError(f"no audio device could be opened ({error.args[0]})") from None
    return device
