import io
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
        (flat(X=1, Y=2, Z=3), (1, 2, 3, 1)),
        (flat(Y=7, Z=3), (7, 7, 7, 1)),
        (flat(depth=4), (4, 4, 4, 1)),
        (flat(R=np.nan, G=np.inf, B=-1), (0, 65504, -1, 1)),
        (flat(v_AO_R=9, v_AO_G=9, v_AO_B=9, v_Combined_R=1, v_Combined_G=2, v_Combined_B=3), (1, 2, 3, 1)),
    ],
)
def test_channels(channels, expected):
    assert (pixels(exr(channels)) == expected).all()


@pytest.mark.parametrize("layer", ["", "beauty_"])
@pytest.mark.parametrize(
    ("header", "weights"),
    [
        ({}, (0.2126, 0.7152, 0.0722)),
        ({"chromaticities": (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329)}, (0.2627, 0.678, 0.0593)),
    ],
    ids=["BT.709", "BT.2020"],
)
def test_luminance_and_chroma_give_colour(layer, header, weights):
    red, _, blue = color = (3, 0.5, 1.5)
    y = np.dot(color, weights)
    stored = {"Y": y / 2, "RY": red / y - 1, "BY": blue / y - 1, "A": 0.5}
    found = pixels(exr(flat(**{layer + name: value for name, value in stored.items()}), **header))
    np.testing.assert_allclose(found[0, 0], (*color, 0.5), atol=1e-3)


@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("place", ["value", "name", "list", "layer", "part"])
def test_latin_1_text_does_not_matter(place, parts):
    library, colors = pytest.importorskip("OpenEXR"), noise(40, 3, 3).astype(np.float32)
    header = {"value": {"comments": "caf~"}, "name": {"caf~": 1}, "list": {"notes": ["a" * 200, "caf~"]}}.get(place, {})
    channels = {"caf~." * (place == "layer") + name: colors[..., index].copy() for index, name in enumerate("RGB")}
    channels["cafe.Z"] = colors[..., 0] + 1
    names = ["caf~" if place == "part" else "first", "second"][:parts]
    library.File([library.Part(dict(header), dict(channels), name) for name in names]).write(stream := io.BytesIO())
    data = stream.getvalue().replace(b"caf~", b"caf\xe9")
    assert data != stream.getvalue()
    assert np.array_equal(pixels(data)[..., :3], colors)
    assert_refused(data[:-9], "cut short")


def test_refusals():
    assert_refused(exr(flat(U=1, V=2)), "no colour channels among 'U', 'V'")
    data = bytearray(exr(flat(Y=1)))
    assert_refused(data[:-4], "cut short")
    struct.pack_into("<4i", data, data.index(b"dataWindow") + 21, 0, 0, 99_999, 1)
    assert_refused(data, "limits")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    assert_refused(b"\x76\x2f\x31\x01", r"vkrender\[exr\]")
