"""Colours from 0 to 255. Any warning that a test does not expect fails it."""

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import to_linear

ORANGE = (200, 100, 30)
LINEAR = to_linear(np.array(ORANGE))


def setting(make, name):
    return lambda color: getattr(make(**{name: color}), name)


def tint(color):
    node = vr.Scene().add(vr.shapes.box())
    node.color = color
    return node.color


def vertex_color(color):
    (row,) = vr.Mesh([(0, 0, 0)], colors=[color], topology="points").colors
    return to_linear(row) if row.dtype == np.uint8 else row


FACTORS = [
    tint,
    vertex_color,
    lambda color: vr.Scene().add_many(vr.shapes.box(), None, [(0, 0, 0)], colors=[color]).color[0],
    *(setting(vr.PbrMaterial, name) for name in ("base_color", "sheen_color")),
]
SHOWN = [setting(vr.Scene, "background"), setting(vr.Fog, "color")]
LIGHT = [
    setting(vr.Scene, "ambient"),
    setting(vr.UnlitMaterial, "color"),
    lambda color: vr.Scene().overlay.add_text("a", (0, 0), color=color).color,
    *(setting(vr.PhongMaterial, name) for name in ("diffuse", "ambient", "specular", "emissive")),
    *(setting(vr.PbrMaterial, name) for name in ("emissive", "specular_color")),
    *(setting(vr.PointLight, name) for name in ("color", "specular", "ambient")),
]


@pytest.mark.parametrize("read", FACTORS + SHOWN)
def test_integers_are_srgb_where_nothing_exceeds_white(read):
    for color in (ORANGE, list(ORANGE), *(np.array(ORANGE, kind) for kind in (np.int16, np.uint16, np.int64))):
        assert read(color)[:3] == pytest.approx(LINEAR, abs=1e-6)
    assert read((1, 0, 0))[:3] == pytest.approx((1, 0, 0))


@pytest.mark.parametrize("read", [tint, *SHOWN])
def test_alpha_is_a_byte_too_but_1_is_opaque(read):
    assert read((*ORANGE, 51))[3] == pytest.approx(0.2)
    assert read((0, 0, 0, 255)) == pytest.approx((0, 0, 0, 1))
    assert read((*ORANGE, 1)) == pytest.approx((*LINEAR, 1))


@pytest.mark.parametrize("read", FACTORS + LIGHT)
def test_small_factors_stay_linear(read):
    assert read((2, 2, 3))[:3] == pytest.approx((2, 2, 3))


@pytest.mark.parametrize("read", SHOWN)
def test_a_very_dark_background_is_srgb(read):
    assert read((2, 2, 3))[:3] == pytest.approx(np.array([2, 2, 3]) / 255 / 12.92)


@pytest.mark.parametrize(
    ("read", "color"),
    [(read, np.array(ORANGE, float)) for read in FACTORS + SHOWN + LIGHT]
    + [(tint, (8, 8, 8))]
    + [(read, ORANGE) for read in LIGHT]
    + [(read, (51400, 25700, 7710)) for read in FACTORS],
)
def test_other_colours_that_look_like_bytes_keep_their_meaning_and_warn(read, color):
    with pytest.warns(UserWarning, match="linear light.*uint8") as caught:
        assert read(color)[:3] == pytest.approx(color)
    assert {each.filename for each in caught} == {__file__}


@pytest.mark.parametrize("read", LIGHT)
@pytest.mark.parametrize("color", [(10, 8, 5), (1000, 900, 800), (47.8, 38.6, 31.1)])
def test_bright_light_gives_no_warning(read, color):
    assert read(color) == pytest.approx(color)
