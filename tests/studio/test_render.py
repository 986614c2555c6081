import math

import numpy as np
import pytest

import vkrender as vr

# From 4 m with a 90° field of view, a metre on the wall is 8 of the 64 pixels.
FACING = {"size": (64, 64), "samples": 1, "fov_y": math.pi / 2, "eye": (0, 0, 4), "target": (0, 0, 0)}


def card_before_wall(**settings):
    """Return a scene with a wall at z = 0 and a small card at z = 1.4."""
    scene = vr.Scene(**settings)
    scene.add(vr.shapes.plane((8, 8)))
    scene.add(vr.shapes.plane((1, 1)), position=(0, 0, 1.4))
    return scene


def add_sun(scene, x, **settings):
    """Add a light that throws the card's shadow to (x, 0) on the wall."""
    node = scene.add(vr.DirectionalLight(**settings))
    node.look_at((x, 0, -1.4))
    return node


def shadow_centre(scene):
    """Return the centre of what `shadows=True` darkens, in metres on the wall."""
    shadowed, plain = (vr.render(scene, shadows=flag, **FACING).color[..., 0].astype(int) for flag in (True, False))
    darkening = plain - shadowed
    rows, columns = (darkening > np.median(darkening) + 8).nonzero()
    assert len(rows) > 30
    return (columns.mean() + 0.5 - 32) / 8, (32 - rows.mean() - 0.5) / 8


@pytest.mark.parametrize("settings", [{}, {"ambient": (0.2, 0.2, 0.2)}])
def test_without_lights_the_default_key_light_casts_shadows(settings):
    """That light travels 0.5 right and 0.7 down for each 0.7 away from the camera."""
    assert shadow_centre(card_before_wall(**settings)) == pytest.approx((1, -1.4), abs=0.15)


def test_the_brightest_directional_light_that_is_on_casts_shadows_and_is_not_changed():
    scene = card_before_wall()
    add_sun(scene, -2, intensity=0.3)
    key = add_sun(scene, 2, intensity=0.6)
    add_sun(scene, -3, enabled=False)
    add_sun(scene, -3).visible = False
    scene.add(vr.PointLight(intensity=2), position=(0, 3, 3))
    assert shadow_centre(scene) == pytest.approx((2, 0), abs=0.15)
    assert not key.content.shadows


def test_a_point_light_casts_shadows_if_there_is_no_directional_light():
    scene = card_before_wall()
    scene.add(vr.PointLight(attenuation=(1, 0, 0)), position=(0, 2, 2.8))
    assert shadow_centre(scene) == pytest.approx((0, -2), abs=0.15)


def test_a_scene_that_has_shadows_is_drawn_as_it_is():
    scene = card_before_wall()
    add_sun(scene, -2, intensity=0.3, shadows=True)
    add_sun(scene, 2, intensity=0.6)
    assert np.array_equal(vr.render(scene, shadows=True, **FACING).color, vr.render(scene, **FACING).color)


@pytest.mark.parametrize(
    ("argument", "name"),
    [
        ({"shadows": "yes"}, "shadows"),
        ({"size": (8, 0)}, "height"),
        ({"samples": 3}, "samples"),
        ({"eye": (1, 2)}, "eye"),
    ],
)
def test_a_wrong_argument_is_named_before_a_device_is_opened(argument, name):
    with pytest.raises((TypeError, ValueError), match=name):
        vr.render(vr.shapes.box(), device="no such device", **argument)
