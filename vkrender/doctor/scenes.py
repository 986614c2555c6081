"""Building blocks for the checks' scenes, and formulas for their expected pixels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender import shapes
from vkrender.common.checks import Array
from vkrender.scene.cameras import OrthographicCamera, PerspectiveCamera
from vkrender.scene.materials import Material, UnlitMaterial
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene

SIZE = 64
EYE = np.array([0.0, 0.0, 5.0])
_HALF_VIEW = 0.25  # This is the tangent of half the perspective camera's field of view.

# Vulkan may snap vertices to a grid this coarse, in pixels, and quantise filter weights as coarsely.
SNAP = 1 / 16
# These tolerances are in 8-bit levels. Vulkan may round either way when it stores a colour, and it gives no bound for
# the sRGB curve.
ROUNDING, SRGB_ROUNDING = 1, 2

# No channel is 0, so that a blank region cannot pass by accident.
BACKGROUND = np.array([20, 40, 60])
RED, GREEN, BLUE, YELLOW = np.array([(220, 30, 50), (40, 200, 70), (60, 90, 240), (230, 210, 10)])

# The centres of the pixels, from the middle of the image, with Y up.
X, Y = np.meshgrid(np.arange(SIZE) + 0.5 - SIZE / 2, SIZE / 2 - 0.5 - np.arange(SIZE))

Rectangle = tuple[float, float, float, float]
"""The x and y of its centre, its width and its height."""


def flat_scene(color_space: str = "gamma", **settings: Any) -> tuple[Scene, Node]:
    """Return a scene in which a metre is a pixel. In the gamma colour space, colours are stored as computed."""
    scene = Scene(BACKGROUND.astype(np.uint8), color_space=color_space, **settings)
    return scene, scene.add(OrthographicCamera(SIZE), position=(0, 0, 100))


def perspective_scene(color_space: str = "gamma") -> tuple[Scene, Node]:
    scene = Scene(BACKGROUND.astype(np.uint8), color_space=color_space)
    return scene, scene.add(PerspectiveCamera(2 * float(np.arctan(_HALF_VIEW))), position=EYE)


def unlit(color: Array, alpha: float = 1, **settings: Any) -> UnlitMaterial:
    return UnlitMaterial(color=(*color / 255, alpha), **settings)


def add_rectangle(scene: Scene, rectangle: Rectangle, material: Material, z: float = 0, **placement: Any) -> Node:
    x, y, width, height = rectangle
    return scene.add(shapes.plane((width, height)), material, position=(x, y, z), **placement)


def inside(rectangle: Rectangle, margin: float = 0) -> Array:
    """Return the mask of a flat scene's pixels whose centres lie in the rectangle, grown by `margin`."""
    x, y, width, height = rectangle
    mask: Array = (np.abs(X - x) < width / 2 + margin) & (np.abs(Y - y) < height / 2 + margin)
    return mask


def expected_image(*layers: tuple[Array, ArrayLike], background: ArrayLike = BACKGROUND) -> Array:
    """Return an image in which each mask in turn is filled with its value."""
    image = np.full((SIZE, SIZE, *np.shape(background)), background, np.float64)
    for mask, value in layers:
        image[mask] = np.broadcast_to(value, image.shape)[mask]
    return image


def hits(normal: ArrayLike = (0, 0, 1)) -> Array:
    """Return where each pixel's ray in a perspective scene meets the plane through the origin with this normal."""
    step = _HALF_VIEW / (SIZE / 2)
    rays = np.stack([X * step, Y * step, -np.ones_like(X)], axis=-1)
    points: Array = EYE - rays * (np.dot(EYE, normal) / np.dot(rays, normal))[..., None]
    return points


def snapping_error(image: Array) -> Array:
    """Return how much each pixel of a smooth image can change if its triangle moves by `SNAP` in x and in y."""
    change = np.sum(np.abs(np.gradient(image, axis=(0, 1))), axis=0)
    error: Array = SNAP * change.reshape(SIZE, SIZE, -1).max(axis=-1)
    return error


def unit(vectors: ArrayLike) -> Array:
    normalized: Array = np.asarray(vectors) / np.linalg.norm(np.asarray(vectors), axis=-1, keepdims=True)
    return normalized


@np.errstate(invalid="ignore")  # It is also given measured values, which may be garbage.
def to_srgb(light: ArrayLike) -> Array:
    """Convert linear light to sRGB levels from 0 to 255."""
    clipped = np.clip(light, 0, 1)
    levels: Array = 255 * np.where(clipped <= 0.0031308, 12.92 * clipped, 1.055 * clipped ** (1 / 2.4) - 0.055)
    return levels


def from_srgb(levels: ArrayLike) -> Array:
    stored = np.asarray(levels) / 255
    light: Array = np.where(stored <= 0.04045, stored / 12.92, ((stored + 0.055) / 1.055) ** 2.4)
    return light
