"""Checks of alpha masks, blending and exact transparency."""

from collections.abc import Iterator

import numpy as np

from vkrender import shapes
from vkrender.common.checks import Array
from vkrender.doctor.comparison import Comparison, compare
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import (
    BACKGROUND,
    BLUE,
    GREEN,
    RED,
    ROUNDING,
    SIZE,
    SRGB_ROUNDING,
    YELLOW,
    X,
    add_rectangle,
    expected_image,
    flat_scene,
    from_srgb,
    inside,
    perspective_scene,
    to_srgb,
    unlit,
)
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.textures import Texture


def _over(color: Array, alpha: float, behind: Array) -> Array:
    blended: Array = alpha * color + (1 - alpha) * behind
    return blended


def alpha_mask(harness: Harness) -> Iterator[Comparison]:
    """A masked pixel must not write depth either, so that something drawn behind it later still shows."""
    scene, camera = flat_scene()
    texture = Texture(np.array([[(*RED, 100), (*RED, 160)]], np.uint8), filter="nearest")
    add_rectangle(scene, (0, 0, 48, 48), UnlitMaterial(texture=texture, alpha_mode="mask"))
    add_rectangle(scene, (0, 0, 56, 16), unlit(GREEN, alpha_mode="mask"), z=-5)
    expected = expected_image((inside((0, 0, 56, 16)), GREEN), (inside((12, 0, 24, 48)), RED))
    yield compare("colour", harness.color(scene, camera), expected, ROUNDING)


def blending(harness: Harness) -> Iterator[Comparison]:
    """Screen-facing billboards are only sorted, so this does not depend on exact transparency."""
    scene, camera = flat_scene("linear")
    left, right, behind = (-16, 0, 24, 48), (16, 0, 24, 48), from_srgb(BACKGROUND)
    add_rectangle(scene, left, unlit(RED, 0.4), billboard="screen")
    add_rectangle(scene, right, unlit(GREEN, 0.4, alpha_mode="add"), billboard="screen")
    blended, added = to_srgb(_over(RED / 255, 0.4, behind)), to_srgb(0.4 * GREEN / 255 + behind)
    # Blending need only be as precise as 8 bits, and a 255th of linear light is several levels of a dark colour.
    expected = expected_image((inside(left), blended), (inside(right), added))
    tolerance = SRGB_ROUNDING + (to_srgb(from_srgb(expected) + 1 / 255) - expected).max(axis=-1)
    yield compare("colour", harness.color(scene, camera), expected, tolerance)

    scene, camera = flat_scene()
    scene.background = (0, 0, 0, 0)
    add_rectangle(scene, (0, 0, SIZE, SIZE), unlit(RED, 0.4), billboard="screen")
    yield compare("colour over nothing", harness.render(scene, camera).color, (*RED, 102), 2 * ROUNDING)


def _slanted_pane(harness: Harness, samples: int) -> Comparison:
    """Check that each sample is blended once, however a shader's depth differs from the stored depth.

    Depth peeling compares the two from its second layer on, so another pane covers the right half of the image.
    A clear box around both keeps the renderer from merely sorting them.
    """
    scene, camera = perspective_scene()
    scene.add(shapes.plane(9), unlit(YELLOW, 0.2)).rotate((1, 2, 0), 0.7)
    add_rectangle(scene, (1, 0, 2, 2), unlit(BLUE, 0.2), z=3)
    scene.add(shapes.box(4), unlit(BLUE, 0, cull="none"))
    once = _over(YELLOW, 0.2, BACKGROUND)
    expected = expected_image((X > 0, _over(BLUE, 0.2, once)), background=once)
    return compare("colour", harness.color(scene, camera, samples), expected, 4 * ROUNDING)


def slanted_pane(harness: Harness) -> Iterator[Comparison]:
    yield _slanted_pane(harness, 1)


def slanted_pane_multisampled(harness: Harness) -> Iterator[Comparison]:
    yield _slanted_pane(harness, 4)


def transparency_order(harness: Harness) -> Iterator[Comparison]:
    """Three panes cross in the middle of the image, so their order on the left is the reverse of that on the right."""
    scene, camera = perspective_scene()
    for color, angle in ((GREEN, 0), (RED, 0.5), (BLUE, -0.5)):
        scene.add(shapes.plane(5), unlit(color, 0.5)).rotate((0, 1, 0), angle)
    left, right = (
        _over(near, 0.5, _over(GREEN, 0.5, _over(far, 0.5, BACKGROUND))) for near, far in ((RED, BLUE), (BLUE, RED))
    )
    yield compare("colour", harness.color(scene, camera), expected_image((X < 0, left), (X > 0, right)), 4 * ROUNDING)
