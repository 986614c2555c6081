import io
import pickle
import sys
import wave

import numpy as np
import pytest

import vkrender as vr


def wav(frames, channels=1, width=2, rate=22050):
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((channels, width, rate, 0, "NONE", ""))
        file.writeframes(frames)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    pytest.importorskip("miniaudio")

    def read(data):
        (tmp_path / "bruit é.WAV").write_bytes(data)
        return vr.Sound(tmp_path / "bruit é.WAV")

    return read


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_a_wav_from_the_standard_library_decodes(read, channels, width):
    full = 2 ** (8 * width - 1)
    values = np.random.default_rng(width).integers(-full, full, (441, channels))
    stored = values + 128 if width == 1 else values
    sound = read(wav(stored.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :width].tobytes(), channels, width))
    assert (sound.rate, sound.duration) == (22050, 0.02)
    np.testing.assert_allclose(sound.samples, values / full, atol=max(1 / full, 1e-7))


@pytest.mark.parametrize(("suffix", "codec"), [("flac", "flac"), ("mp3", "libmp3lame"), ("ogg", "vorbis")])
def test_compressed_files_keep_their_pitch(read, suffix, codec):
    av = pytest.importorskip("av")
    tone = np.tile(0.5 * np.sin(2 * np.pi * 440 * np.arange(44100, dtype=np.float32) / 44100), (2, 1))
    frame = av.AudioFrame.from_ndarray(tone, format="fltp", layout="stereo")
    frame.sample_rate = 44100
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=suffix) as file:
        stream = file.add_stream(codec, rate=44100, options={"strict": "experimental"})
        file.mux([*stream.encode(frame), *stream.encode(None)])
    sound = read(buffer.getvalue())
    assert sound.duration == pytest.approx(1, abs=0.06)
    assert np.abs(np.fft.rfft(sound.samples[:, 0])).argmax() / sound.duration == pytest.approx(440, abs=1)


def test_surround_sound_becomes_stereo(read):
    sound = read(wav(np.tile(np.int16([8000, 0, 0, 0, 0, 0]), 100).tobytes(), channels=6))
    assert sound.samples.shape == (100, 2)
    assert sound.samples[:, 0].min() > sound.samples[:, 1].max()


@pytest.mark.parametrize("data", [b"", b"words" * 100, wav(bytes(100))[:30], wav(b"")], ids=range(4))
def test_a_bad_file_is_named(read, data):
    with pytest.raises(vr.FileError, match="bruit"):
        read(data)


def test_only_files_need_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "miniaudio", None)
    assert vr.Sound(np.zeros(80), rate=8000).duration == 0.01
    (tmp_path / "a.wav").write_bytes(wav(bytes(100)))
    with pytest.raises(vr.FileError, match=r"a\.wav.*vkrender\[sound\]"):
        vr.Sound(tmp_path / "a.wav")


@pytest.mark.parametrize(
    "source",
    [[-1, 0, 0.5], np.uint8([0, 128, 192]), np.int16([-32768, 0, 16384]), np.int32([-(2**31), 0, 2**30])],
)
def test_integers_span_their_range(source):
    assert vr.Sound(source, rate=8000).samples.tolist() == [[-1], [0], [0.5]]


def test_an_array_is_copied_and_another_sound_is_shared():
    source = np.ones(4, np.float32)
    sound = vr.Sound(source, rate=8000)
    source[:] = 0
    assert sound.samples.min() == 1
    assert np.shares_memory(vr.Sound(sound).samples, sound.samples)
    with pytest.raises(ValueError, match="read-only"):
        sound.samples[0] = 0


@pytest.mark.parametrize(
    ("source", "settings", "error", "words"),
    [
        ([0.0], {"rate": None}, TypeError, "rate=48000"),
        ([0.0], {"rate": 0}, ValueError, "rate"),
        ("a.wav", {}, TypeError, "its own"),
        ("absent.wav", {"rate": None}, vr.FileError, "absent"),
        ([], {}, ValueError, "shape"),
        (np.zeros((2, 100)), {}, ValueError, "shape"),
        ([np.nan], {}, ValueError, "finite"),
        (np.int64([3000]), {}, ValueError, "int16"),
        ([0.0], {"volume": -1}, ValueError, "volume"),
        ([0.0], {"frequency_ratio": 0}, ValueError, "frequency_ratio"),
        ([0.0], {"reference_distance": 0}, ValueError, "reference_distance"),
    ],
)
def test_a_wrong_call_names_its_cause(source, settings, error, words):
    with pytest.raises(error, match=words):
        vr.Sound(source, **{"rate": 8000, **settings})


def test_a_misspelt_edit_raises():
    with pytest.raises(AttributeError, match="'volume'"):
        vr.Sound([0.0], rate=8000).volum = 2


def test_a_sound_is_a_node_and_pickles():
    scene = vr.Scene()
    scene.add(vr.Sound([0.25, 0.5], rate=8000, loop=True, volume=0.5).play(), name="hum")
    copy = pickle.loads(pickle.dumps(scene)).find("hum").content
    assert (copy.samples.tolist(), copy.loop, copy.volume, copy.is_playing) == ([[0.25], [0.5]], True, 0.5, True)
    copy.stop()
    assert not copy.is_playing
    assert scene.find("hum").content.is_playing
