"""Checks of where vertices and instances end up."""

from collections.abc import Iterator

import numpy as np

from vkrender import shapes
from vkrender.doctor.comparison import Comparison, compare
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import (
    BACKGROUND,
    BLUE,
    GREEN,
    RED,
    ROUNDING,
    SIZE,
    add_rectangle,
    expected_image,
    flat_scene,
    inside,
    unlit,
)
from vkrender.scene.cameras import OrthographicCamera
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.morphs import Morph
from vkrender.scene.scene import Scene
from vkrender.scene.skinning import Skin

_CELLS = [(x, y) for y in (24, 8, -8, -24) for x in (-24, -8, 8, 24)]
_COLORS = np.array([(240 - 12 * index, 30 + 13 * index, 90 + 100 * (index % 2)) for index in range(len(_CELLS))])


def instancing(harness: Harness) -> Iterator[Comparison]:
    """Two materials give two instanced draws, of which the second does not start at the first instance."""
    scene, camera = flat_scene()
    square, positions = shapes.plane(10), [(x, y, 0) for x, y in _CELLS]
    for cull, half in (("back", slice(8)), ("none", slice(8, None))):
        scene.add_many(square, UnlitMaterial(cull=cull), positions[half], colors=_COLORS[half] / 255)
    layers = [(inside((x, y, 10, 10)), color) for (x, y), color in zip(_CELLS, _COLORS, strict=True)]
    # The tolerance is doubled because tints are stored as half floats.
    yield compare("colour", harness.color(scene, camera), expected_image(*layers), 2 * ROUNDING)


def multi_draw(harness: Harness) -> Iterator[Comparison]:
    """Different meshes with similar materials share one indirect draw, if the device supports that."""
    scene, camera = flat_scene()
    layers = []
    for index, ((x, y), color) in enumerate(zip(_CELLS, _COLORS, strict=True)):
        rectangle = (x, y, 4 + index % 4 * 2, 4 + index // 4 * 2)
        add_rectangle(scene, rectangle, unlit(color))
        layers.append((inside(rectangle), color))
    yield compare("colour", harness.color(scene, camera), expected_image(*layers), ROUNDING)


def skinning(harness: Harness) -> Iterator[Comparison]:
    """One square follows a joint that moves, one a joint that turns, and one a blend of the two."""
    scene, camera = flat_scene()
    square = shapes.plane(8)
    centres = np.array([(-20, 0, 0), (20, 0, 0), (0, 16, 0)])
    mesh = Mesh(
        np.concatenate([square.positions + centre for centre in centres]),
        np.concatenate([np.add(np.asarray(square.indices), 4 * index) for index in range(3)]),
        joints=[(0, 1)] * 12,
        weights=np.repeat([(1, 0), (0, 1), (0.75, 0.25)], 4, axis=0),
    )
    moving, turning = scene.add(), scene.add()
    scene.add(mesh, unlit(BLUE)).skin = Skin([moving, turning])
    moving.position = (0, 16, 0)
    turning.rotate((0, 0, 1), np.pi)
    # The blend is 0.75 (p + (0, 16)) - 0.25 p, which also halves the square.
    squares = [(-20, 16, 8, 8), (-20, 0, 8, 8), (0, 20, 4, 4)]
    yield compare(
        "colour", harness.color(scene, camera), expected_image(*((inside(s), BLUE) for s in squares)), ROUNDING
    )


def morphs(harness: Harness) -> Iterator[Comparison]:
    scene, camera = flat_scene()
    square = shapes.plane(8)
    move, widen = Morph(positions=[(0, 32, 0)] * 4), Morph(positions=square.positions * (4, 0, 0))
    mesh = Mesh(square.positions, square.indices, morphs=[move, widen])
    layers = []
    for lift, growth in ((0.5, 0.25), (-0.75, 1)):
        scene.add(mesh, unlit(BLUE)).morph_weights = [lift, growth]
        layers.append((inside((0, 32 * lift, 8 + 32 * growth, 8)), BLUE))
    yield compare("colour", harness.color(scene, camera), expected_image(*layers), ROUNDING)


def large_coordinates(harness: Harness) -> Iterator[Comparison]:
    """A pixel is a millimetre, some 7,000 km from the origin. One step of a float is half a metre there."""
    origin, pixel = np.array([5_000_000.123, -4_000_000.456, 3_000_000.789]), 0.001
    scene = Scene(BACKGROUND.astype(np.uint8), color_space="gamma")
    camera = scene.add(OrthographicCamera(SIZE * pixel), position=origin + (0, 0, 1))
    layers = []
    for x, y, color in ((-17, 11, RED), (13, -19, GREEN)):
        scene.add(shapes.plane(10 * pixel), unlit(color), position=origin + (x * pixel, y * pixel, 0))
        layers.append((inside((x, y, 10, 10)), color))
    yield compare("colour", harness.color(scene, camera), expected_image(*layers), ROUNDING)
