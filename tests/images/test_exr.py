import struct
import sys

import numpy as np
import pytest

from tests.images.builders import assert_refused, exr, noise, pixels


def flat(**values):
    return {name.replace("_", "."): np.full((2, 3), value, np.float32) for name, value in values.items()}


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_colours_keep_their_range_and_place(dtype):
    colors = (noise(5, 7, 3) * 8.0).astype(dtype)
    found = pixels(exr({name: colors[..., index] for index, name in enumerate("RGB")}))
    assert found.dtype == np.float32
    assert np.array_equal(found, np.dstack([colors, np.ones((5, 7))]))


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        (flat(R=1, G=2, B=3, A=0.5, Z=9), (2, 4, 6, 0.5)),
        (flat(Y=7), (7, 7, 7, 1)),
        (flat(Y=7, A=0.5), (14, 14, 14, 0.5)),
        (flat(depth=4), (4, 4, 4, 1)),
        (flat(R=np.nan, G=np.inf, B=-1), (0, 65504, -1, 1)),
        (flat(v_AO_R=9, v_AO_G=9, v_AO_B=9, v_Combined_R=1, v_Combined_G=2, v_Combined_B=3), (1, 2, 3, 1)),
    ],
)
def test_channels(channels, expected):
    assert (pixels(exr(channels)) == expected).all()


def test_refusals():
    assert_refused(exr(flat(U=1, V=2)), "no colour channels among 'U', 'V'")
    data = bytearray(exr(flat(Y=1)))
    assert_refused(data[:-4], "cut short")
    struct.pack_into("<4i", data, data.index(b"dataWindow") + 21, 0, 0, 99_999, 1)
    assert_refused(data, "limits")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    assert_refused(b"\x76\x2f\x31\x01", r"vkrender\[exr\]")
