"""Checks of the depth, normal and id outputs."""

from collections.abc import Iterator

import numpy as np

from vkrender.common.checks import Array
from vkrender.doctor.comparison import Comparison, compare
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import (
    EYE,
    add_rectangle,
    expected_image,
    flat_scene,
    hits,
    inside,
    perspective_scene,
    snapping_error,
    unit,
)
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.mesh import Mesh

# A pane that slopes in x and in y. It fills the view, and every corner is in front of the camera.
_NORMAL = unit((0.6, 0.3, 1))
_CORNERS = np.array([(x, y, -0.6 * x - 0.3 * y) for y in (-2, 2) for x in (-2, 2)])
# Vulkan asks for about one part in 100,000 of each operation, and a value passes through several.
_ARITHMETIC = 1e-4


def depth(harness: Harness) -> Iterator[Comparison]:
    scene, camera = perspective_scene()
    scene.add(Mesh(_CORNERS, topology="triangle_strip"), UnlitMaterial())
    expected = EYE[2] - hits(_NORMAL)[..., 2]
    measured = harness.render(scene, camera, ["depth"]).depth
    yield compare("metres", measured, expected, snapping_error(expected) + _ARITHMETIC * expected)


def normals(harness: Harness) -> Iterator[Comparison]:
    def normal_at(points: Array) -> Array:
        """Return a linear function of position, which interpolation reproduces exactly."""
        vectors: Array = points * (0.25, 0.25, 0) + (0, 0, 0.5**0.5)
        return vectors

    scene, camera = perspective_scene()
    mesh = Mesh(_CORNERS, topology="triangle_strip", normals=normal_at(_CORNERS))
    scene.add(mesh, UnlitMaterial())
    expected = unit(normal_at(hits(_NORMAL)))
    measured = harness.render(scene, camera, ["normal"]).normal
    yield compare("smooth normal", measured, expected, snapping_error(expected) + _ARITHMETIC)

    # Flat normals come from differences between neighbouring pixels, each about a hundredth of the position.
    mesh.normals = None
    yield compare("flat normal", harness.render(scene, camera, ["normal"]).normal, _NORMAL, 100 * _ARITHMETIC)


def ids(harness: Harness) -> Iterator[Comparison]:
    """Some of the ids would not survive conversion to a float: one that is too long, a NaN and a denormal."""
    scene, camera = flat_scene()
    layers = []
    for index, number in enumerate((1, 2**24 + 1, 0x7F800001, 2**32 - 1)):
        square = (16 * index - 24, 0, 12, 40)
        add_rectangle(scene, square, UnlitMaterial(cull="back" if index % 2 else "none"), id=number)
        layers.append((inside(square), number))
    yield compare("id", harness.render(scene, camera, ["id"]).id, expected_image(*layers, background=0))
