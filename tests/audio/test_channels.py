"""Each channel of a file is heard on its own side. A side is L, R, or B for both."""

import io
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from vkrender.audio import speakers

pytest.importorskip("miniaudio")

TURN = 4800
GUID = bytes.fromhex("f3acd3118cd100c04f8edb8a")


def in_turn(count):
    """A tone that goes through the channels, one after another."""
    tone = 0.5 * np.sin(np.arange(TURN) * 2 * np.pi / 480) * np.hanning(TURN)
    return np.kron(np.eye(count), tone[:, None])


def wav(samples, mask=None, container="RIFF", subformat="0100000000001000800000aa00389b71"):
    count = samples.shape[1]
    layout = struct.pack("<HHIIHH", 1 if mask is None else 0xFFFE, count, 48000, 96000 * count, 2 * count, 16)
    layout += b"" if mask is None else struct.pack("<HHI", 22, 16, mask) + bytes.fromhex(subformat)
    chunks = {
        b"junk": b"fmt " if container == "Wave64" else b"fmt .",
        b"fmt ": layout,
        b"data": np.rint(32767 * samples).astype("<i2").tobytes(),
    }
    if container == "Wave64":
        body = b"".join(n + GUID + struct.pack("<Q", 24 + len(c)) + c + bytes(-len(c) % 8) for n, c in chunks.items())
        start = b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000") + struct.pack("<Q", 40 + len(body))
        return start + b"wave" + GUID + body
    body = b"".join(name + struct.pack("<I", len(c)) + c + bytes(len(c) % 2) for name, c in chunks.items())
    return b"RIFF" + struct.pack("<I", 4 + len(body)) + b"WAVE" + body


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "a").write_bytes(data)
        return vr.Sound(tmp_path / "a").samples

    return read


def sides(samples, count):
    levels = np.maximum.reduceat(np.abs(samples), TURN * np.arange(count))
    assert (levels.max(axis=1) > 0.2).all()
    return "".join("L" if left > 9 * right else "R" if right > 9 * left else "B" for left, right in levels)


@pytest.mark.parametrize("container", ["RIFF", "Wave64"])
@pytest.mark.parametrize(
    ("mask", "expected"),
    [
        (0x33, "LRLR"),
        (0x107, "LRBB"),
        (0x603, "LRLR"),
        (0x0B, "LRB"),
        (0x06, "RB"),
        (0x04, "LR"),
        (0x60F, "LRBBLR"),
        (0x3FFFF, "LRBBLRLRBLRBLBRLBR"),
        (0, "LRLR"),
        *((None, usual) for usual in ("LR", "LRB", "LRLR", "LRBLR", "LRBBLR", "LRBBBLR", "LRBBLRLR")),
    ],
)
def test_wav(read, container, mask, expected):
    assert sides(read(wav(in_turn(len(expected)), mask, container)), len(expected)) == expected


@pytest.mark.parametrize(("container", "codec"), [("flac", "flac"), ("wav", "pcm_f32le")])
@pytest.mark.parametrize(
    ("layout", "expected"),
    [("quad", "LRLR"), ("4.0", "LRBB"), ("3.1", "LRBB"), ("5.1", "LRBBLR"), ("6.1", "LRBBBLR"), ("7.1", "LRBBLRLR")],
)
def test_what_ffmpeg_writes(read, container, codec, layout, expected):
    av, buffer = pytest.importorskip("av"), io.BytesIO()
    samples = in_turn(len(expected)).astype(np.float32).reshape(1, -1)
    frame = av.AudioFrame.from_ndarray(samples, format="flt", layout=layout)
    frame.sample_rate = 48000
    with av.open(buffer, "w", format=container) as file:
        stream = file.add_stream(codec, rate=48000, layout=layout)
        file.mux([*stream.encode(frame), *stream.encode(None)])
    assert sides(read(buffer.getvalue()), len(expected)) == expected


@pytest.mark.parametrize("expected", ["LBR", "LRLR", "LBRLR", "LBRLRB", "LBRLRBB", "LBRLRLRB"])
def test_vorbis_has_an_order_of_its_own(expected):
    """FFmpeg's own encoder writes only stereo, so this starts from the decoded channels."""
    count = len(expected)
    assert sides(speakers.mixed_down(in_turn(count), speakers.gains("vorbis", b"", count)), count) == expected


@pytest.mark.parametrize("expected", ["LBRLR", "LBRLRB"])
def test_what_libvorbis_writes(expected):
    """These two files hold `in_turn`, saved by `soundfile.write` at 48 kHz."""
    if (count := len(expected)) == 6:
        pytest.importorskip("av")
    samples = vr.Sound(Path(__file__).with_name(f"in-turn-{count}.ogg")).samples
    assert sides(samples, count) == expected
    np.testing.assert_allclose(samples[:TURN], in_turn(2)[:TURN], atol=0.03)


def test_surround_vorbis_is_refused_without_a_decoder_that_reads_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(vr.FileError, match=r"in-turn-6\.ogg: 5\.1 Ogg Vorbis.*vkrender\[video\]"):
        vr.Sound(Path(__file__).with_name("in-turn-6.ogg"))


def test_the_gains_are_those_of_bs_775(read):
    found = read(wav(np.eye(5) / 2, 0x37))
    np.testing.assert_allclose(2 * found, [(1, 0), (0, 1), (0.7071, 0.7071), (0.7071, 0), (0, 0.7071)], atol=1e-3)


def test_a_loud_mix_is_turned_down_and_not_clipped(read):
    np.testing.assert_allclose(read(wav(np.outer([-1, 0.5], np.ones(6)))), [(-1, -1), (0.5, 0.5)], atol=1e-3)


def test_an_ambisonic_source_is_heard_on_its_side(read):
    from_left_and_right = in_turn(2) @ [(0.5**0.5, 0, 1, 0), (0.5**0.5, 0, -1, 0)]
    assert sides(read(wav(from_left_and_right, 0, subformat="010000002107d3118644c8c1ca000000")), 2) == "LR"


@pytest.mark.parametrize(("mask", "expected"), [(0x3, "LRBB"), (None, "LRBBLRLRBB")])
def test_channels_with_no_speaker_are_heard_with_a_warning(read, mask, expected):
    with pytest.warns(vr.FileWarning, match=f"2 of its {len(expected)} channels have no speaker") as caught:
        assert sides(read(wav(in_turn(len(expected)), mask)), len(expected)) == expected
    assert [warning.filename for warning in caught] == [__file__]
