"""Every test names its backend, so that none reaches the speakers."""

import itertools
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

import vkrender as vr
from vkrender.app.audio import Audio, output

FOREIGN_BACKEND = "coreaudio" if sys.platform == "win32" else "wasapi"


@pytest.fixture
def stage():
    scene = vr.Scene()
    sound = vr.Sound(np.full(4800, 0.5), rate=48000)
    scene.add(sound, position=(-2, 0, 0))
    return scene, scene.add(vr.PerspectiveCamera()), sound


def assert_keeps_time(audio, scene, camera, sound):
    sound.play()
    for _ in range(5):
        audio.update(scene, camera, 1 / 60)
    assert sound.is_playing
    audio.update(scene, camera, 1 / 60)
    assert not sound.is_playing
    audio.close()


def test_without_output_it_keeps_time_and_needs_no_extra(stage, monkeypatch):
    monkeypatch.setitem(sys.modules, "miniaudio", None)
    assert_keeps_time(Audio(output=False), *stage)


def test_without_the_extra_it_warns_once_at_the_first_sound(stage, monkeypatch):
    monkeypatch.setitem(sys.modules, "miniaudio", None)
    audio = Audio(backends=["null"])
    audio.update(*stage[:2], 1)
    with pytest.warns(RuntimeWarning, match=r"vkrender\[sound\]") as caught:
        assert_keeps_time(audio, *stage)
    assert len(caught) == 1


def test_without_a_device_it_warns_once(stage):
    pytest.importorskip("miniaudio")
    with pytest.warns(RuntimeWarning, match="no audio device") as caught:
        assert_keeps_time(Audio(backends=[FOREIGN_BACKEND]), *stage)
    assert len(caught) == 1


def test_a_device_that_stops_warns_once(stage):
    pytest.importorskip("miniaudio")
    scene, camera, sound = stage
    audio = Audio(backends=["null"])
    sound.play()
    audio.update(scene, camera, 0)
    audio._device.stop()
    with pytest.warns(RuntimeWarning, match="has stopped") as caught:
        assert_keeps_time(audio, *stage)
    assert len(caught) == 1


def play_out(audio, scene, camera, sound):
    """No time passes in the updates, so only the device can end the sound."""
    sound.play()
    for _ in range(2000):
        audio.update(scene, camera, 0)
        if not sound.is_playing:
            return
        time.sleep(0.01)
    pytest.fail("the device took no sound")


def test_sound_comes_back_when_miniaudio_restarts_the_device(stage):
    """miniaudio makes these two calls itself when Windows changes to headphones."""
    lib = pytest.importorskip("miniaudio").lib
    scene, camera, sound = stage
    audio = Audio(backends=["null"])
    play_out(audio, *stage)
    device = audio._device._device
    assert lib.ma_device_stop(device) == 0
    sound.play()
    for is_playing in [True] * 5 + [False]:
        audio.update(scene, camera, 1 / 60)
        assert sound.is_playing == is_playing
    assert lib.ma_device_start(device) == 0
    play_out(audio, *stage)
    audio.close()


def test_a_device_that_falls_silent_with_no_notice_warns_once_and_may_come_back(stage, monkeypatch):
    miniaudio = pytest.importorskip("miniaudio")
    scene, camera, sound = stage
    audio = Audio(backends=["null"])
    with monkeypatch.context() as patch, pytest.warns(RuntimeWarning, match="has stopped") as caught:  # noqa: PT031
        patch.setattr(miniaudio.PlaybackDevice, "_data_callback", lambda *_: None)
        patch.setattr(output, "time", SimpleNamespace(monotonic=itertools.count().__next__))
        sound.play()
        for _ in range(100):
            audio.update(scene, camera, 1 / 500)
    assert (len(caught), sound.is_playing) == (1, False)
    play_out(audio, *stage)
    audio.close()


def test_a_real_device_pulls_the_mix(stage, monkeypatch):
    miniaudio = pytest.importorskip("miniaudio")
    deliver, delivered = miniaudio.PlaybackDevice._data_callback, []

    def eavesdrop(self, device, output, source, frames):
        deliver(self, device, output, source, frames)
        delivered.append(miniaudio.ffi.buffer(output, frames * 8)[:])

    monkeypatch.setattr(miniaudio.PlaybackDevice, "_data_callback", eavesdrop)
    audio = Audio(backends=["null"])
    play_out(audio, *stage)
    audio.close()
    audio.close()
    mix = np.frombuffer(b"".join(delivered), np.float32).reshape(-1, 2)
    assert mix[96:4800].tolist() == [[0.25, 0]] * 4704
    assert not mix[4800:].any()


FORK = """
import os, signal, warnings
warnings.simplefilter("ignore", DeprecationWarning)  # about forking with threads
if os.fork():
    assert os.wait()[1] == 0
else:
    signal.alarm(30)
"""


@pytest.mark.parametrize("ending", ["", FORK], ids=["alone", "forked"])
def test_a_program_can_end_while_a_sound_plays(ending):
    if ending and sys.platform != "linux":
        pytest.skip("only Linux can fork a process that has threads")
    pytest.importorskip("miniaudio")
    program = """
import vkrender as vr
from vkrender.app.audio import Audio
scene, audio = vr.Scene(), Audio(backends=["null"])
scene.add(vr.Sound([0.5], rate=8000, loop=True).play())
audio.update(scene, None, 0)
"""
    result = subprocess.run([sys.executable, "-c", program + ending], capture_output=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, b"")
