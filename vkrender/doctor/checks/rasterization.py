"""Checks of which samples a triangle, a line or a point covers."""

from collections.abc import Iterator

import numpy as np

from vkrender import shapes
from vkrender.common.checks import Array
from vkrender.doctor.comparison import Comparison, compare
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import (
    BACKGROUND,
    GREEN,
    RED,
    ROUNDING,
    SIZE,
    YELLOW,
    X,
    Y,
    add_rectangle,
    expected_image,
    flat_scene,
    inside,
    perspective_scene,
    unlit,
)
from vkrender.scene.mesh import Mesh


def depth_test(harness: Harness) -> Iterator[Comparison]:
    """Two planes cross in the middle of the image, so each is in front on one side."""
    scene, camera = perspective_scene()
    for color, angle in ((RED, 0.5), (GREEN, -0.5)):
        scene.add(shapes.plane(5), unlit(color)).rotate((0, 1, 0), angle)
    yield compare("colour", harness.color(scene, camera), expected_image((X < 0, RED), (X > 0, GREEN)), ROUNDING)


def culling(harness: Harness) -> Iterator[Comparison]:
    scene, camera = flat_scene()
    layers = []
    for y, cull in ((20, "back"), (0, "front"), (-20, "none")):
        for x, scale, is_front in ((-20, (1, 1, 1), True), (0, (-1, 1, -1), False), (20, (-1, 1, 1), True)):
            add_rectangle(scene, (x, y, 12, 12), unlit(YELLOW, cull=cull), scale=scale)
            if cull != ("front" if is_front else "back"):
                layers.append((inside((x, y, 12, 12)), YELLOW))
    yield compare("colour", harness.color(scene, camera), expected_image(*layers), ROUNDING)


def multisampling(harness: Harness) -> Iterator[Comparison]:
    """Of Vulkan's four standard sample locations, one lies in each quarter of a pixel's width, and of its height.

    The scene is in the gamma colour space, because a device may resolve sRGB without decoding it.
    """
    scene, camera = flat_scene()
    coverage = np.zeros((SIZE, SIZE))
    for index, share in enumerate((0.25, 0.5, 0.75)):
        start = 16 * index - 20
        add_rectangle(scene, (start + (4 + share) / 2, 16, 4 + share, 16), unlit(YELLOW))
        add_rectangle(scene, (start + 4, -20 + (4 + share) / 2, 8, 4 + share), unlit(YELLOW))
        coverage[inside((start + 2, 16, 4, 16)) | inside((start + 4, -18, 8, 4))] = 1
        coverage[inside((start + 4.5, 16, 1, 16)) | inside((start + 4, -15.5, 8, 1))] = share
    measured = harness.color(scene, camera, samples=4)
    expected = BACKGROUND + coverage[..., None] * (YELLOW - BACKGROUND)
    if harness.device.limits.standardSampleLocations:
        yield compare("colour", measured, expected, 2 * ROUNDING)
        return
    # Wherever the samples are, some of these edges pass between them.
    is_edge = coverage % 1 > 0
    yield compare("colour", measured, expected, 2 * ROUNDING, ~is_edge)
    is_mixed = ~_has_color(measured, YELLOW) & ~_has_color(measured, BACKGROUND)
    yield compare("has smoothed edges", [is_mixed[is_edge].any()], 1)


def lines(harness: Harness) -> Iterator[Comparison]:
    """Vulkan lets a line stray by a pixel and leaves its ends open, so this counts the pixels across its middle."""
    for width in (1, 5):
        scene, camera = flat_scene()
        ends = [(-28, 16.5, 0), (28, 16.5, 0), (0.5, -28, 0), (0.5, 4, 0)]
        scene.add(Mesh(ends, topology="lines"), unlit(GREEN, line_width=width))
        image = harness.color(scene, camera)
        is_drawn = _has_color(image, GREEN)
        across = [*is_drawn[:22, 8:56].sum(axis=0), *is_drawn[32:56].sum(axis=1)]
        is_near = inside((0, 16.5, 56, 0), width / 2 + 1) | inside((0.5, -12, 0, 32), width / 2 + 1)
        yield compare("colour beside the lines", image, BACKGROUND, ROUNDING, ~is_near)
        yield compare(f"pixels across a line of width {width}", across, width)


def wireframe(harness: Harness) -> Iterator[Comparison]:
    scene, camera = flat_scene()
    scene.add(Mesh([(-23.5, -23.5, 0), (24.5, -23.5, 0), (-23.5, 24.5, 0)]), unlit(GREEN, fill="wireframe"))
    image = harness.color(scene, camera)
    is_drawn = _has_color(image, GREEN)
    yield compare("colour within the triangle", image, BACKGROUND, ROUNDING, (X > -21) & (Y > -21) & (X + Y < -3))
    yield compare("pixels across an edge", [*is_drawn[50:, 12:44].sum(axis=0), *is_drawn[20:52, :14].sum(axis=1)], 1)


def points(harness: Harness) -> Iterator[Comparison]:
    scene, camera = flat_scene()
    layers = []
    for y, size in ((20.5, 1), (0.5, 3), (-19.5, 9)):
        places = [(x, y, 0) for x in (-19.5, 0.5, 20.5)]
        scene.add(Mesh(places, topology="points"), unlit(RED, point_size=size))
        layers += [(inside((x, y, size, size)), RED) for x, _, _ in places]
    yield compare("colour", harness.color(scene, camera), expected_image(*layers), ROUNDING)


def _has_color(image: Array, color: Array) -> Array:
    matches: Array = np.abs(image - color).max(axis=-1) <= ROUNDING
    return matches
