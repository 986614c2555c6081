"""Finds the speaker of each channel of a sound file, and mixes the channels down to stereo."""

import re
import struct

import numpy as np

from vkrender.common.checks import Array

Gains = tuple[float, float]
"""How much of a channel goes to the left, and how much to the right."""

# The gains are those of ITU-R BS.775. It drops the low-frequency channel, which here is kept, at half its level.
_HALF_POWER = 0.5**0.5
_FRONT_LEFT, _FRONT_RIGHT, _CENTRE = (1.0, 0.0), (0.0, 1.0), (_HALF_POWER, _HALF_POWER)
_LEFT, _RIGHT, _BOTH = (_HALF_POWER, 0.0), (0.0, _HALF_POWER), (0.5, 0.5)
# These are in the order of the bits of WAV's channel mask.
_SPEAKERS = {
    "FL": _FRONT_LEFT,
    "FR": _FRONT_RIGHT,
    "FC": _CENTRE,
    "LFE": _BOTH,
    "BL": _LEFT,
    "BR": _RIGHT,
    "FLC": _FRONT_LEFT,
    "FRC": _FRONT_RIGHT,
    "BC": _BOTH,
    "SL": _LEFT,
    "SR": _RIGHT,
    "TC": _BOTH,
    "TFL": _LEFT,
    "TFC": _BOTH,
    "TFR": _RIGHT,
    "TBL": _LEFT,
    "TBC": _BOTH,
    "TBR": _RIGHT,
}
# FLAC specifies these, and they are the custom for a WAV with no mask.
_USUAL_ORDERS = {
    2: "FL FR",
    3: "FL FR FC",
    4: "FL FR BL BR",
    5: "FL FR FC BL BR",
    6: "FL FR FC LFE BL BR",
    7: "FL FR FC LFE BC SL SR",
    8: "FL FR FC LFE BL BR SL SR",
}
_VORBIS_ORDERS = {
    2: "FL FR",
    3: "FL FC FR",
    4: "FL FR BL BR",
    5: "FL FC FR BL BR",
    6: "FL FC FR BL BR LFE",
    7: "FL FC FR SL SR BC LFE",
    8: "FL FC FR SL SR BL BR LFE",
}
_WAVE_EXTENSIBLE = 0xFFFE
_B_FORMAT = bytes.fromhex("2107d3118644c8c1ca000000")  # An ambisonic WAV's subformat ends with this.
_FLAC_COMMENTS = 4
_FLAC_MASK = re.compile(rb"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x", re.IGNORECASE)


def gains(kind: str, data: bytes, count: int) -> list[Gains]:
    """Return the gains of a file's `count` channels, or of the first few if the others have no speaker."""
    mask = _flac_mask(data) if kind == "flac" else 0
    if kind == "wav" and (extension := _wav_extension(data)):
        mask, subformat = extension
        if subformat.endswith(_B_FORMAT) and count > 2:  # Two cardioids, made from W and Y, face left and right.
            return [_CENTRE, (0, 0), (0.5, -0.5)] + [(0, 0)] * (count - 3)
    stated = [pair for bit, pair in enumerate(_SPEAKERS.values()) if mask >> bit & 1][:count]
    # Stereo files often carry a careless mask, such as that of a mono file.
    if stated and (count > 2 or len(stated) == 2):
        return stated
    orders = _VORBIS_ORDERS if kind == "vorbis" else _USUAL_ORDERS
    return [_SPEAKERS[name] for name in orders[min(count, max(orders))].split()]


def mixed_down(samples: Array, known: list[Gains]) -> Array:
    """Return N×2 samples. If the mix would clip, all of it is made quieter."""
    if samples.shape[1] == 2 and known in ([_FRONT_LEFT, _FRONT_RIGHT], [_LEFT, _RIGHT]):
        return samples
    mix: Array = samples @ np.array(known + [_BOTH] * (samples.shape[1] - len(known)), np.float32)
    mix /= max(1, mix.max(), -mix.min())
    return mix


def _wav_extension(data: bytes) -> tuple[int, bytes] | None:
    """Return the channel mask and the subformat of a RIFF, RIFX, RF64 or Wave64 file, if it states them."""
    order, is_wave64 = ">" if data.startswith(b"RIFX") else "<", data.startswith(b"riff")
    start, header, alignment = (40, struct.Struct("<4s12xQ"), 8) if is_wave64 else (12, struct.Struct(f"{order}4sI"), 2)
    while start + header.size + 40 <= len(data):
        name, length = header.unpack_from(data, start)
        start, length = start + header.size, max(length - header.size * is_wave64, 0)
        if name == b"fmt ":
            tag, mask, subformat = struct.unpack_from(f"{order}H18xI16s", data, start)
            return (mask, subformat) if tag == _WAVE_EXTENSIBLE and length >= 40 else None
        start += length + -length % alignment
    return None


def _flac_mask(data: bytes) -> int:
    """Return the channel mask that a comment gives, or 0."""
    comments, start = data[: 1 << 16], data.find(b"fLaC") + 4  # In Ogg, the comments are on the second page.
    while not data.startswith(b"OggS") and start + 4 <= len(data):
        flags, end = data[start], start + 4 + int.from_bytes(data[start + 1 : start + 4], "big")
        if flags & 127 == _FLAC_COMMENTS:
            comments = data[start:end]
        start = len(data) if flags & 128 else end
    if (found := _FLAC_MASK.search(comments)) is None:
        return 0
    # The comment's length comes before it. The next comment's length may look like one more digit.
    end = found.start() + int.from_bytes(comments[found.start() - 4 : found.start()], "little")
    digits = re.match(rb"[0-9a-fA-F]+", comments[found.end() : end])
    return int(digits[0], 16) if digits else 0
