"""The one image that the doctor draws on every device."""

from collections.abc import Iterator

import numpy as np

from vkrender import shapes
from vkrender.doctor.comparison import Comparison
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import (
    SRGB_ROUNDING,
)
from vkrender.scene.cameras import OrthographicCamera
from vkrender.scene.lights import DirectionalLight
from vkrender.scene.materials import PhongMaterial, UnlitMaterial
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture

_CELL = 16  # pixels
# The cells run from left to right. A linear value of 0.5 is 188 in sRGB.
_EXPECTED = {
    "the background": (0, 0, 255),
    "a texture": (51, 102, 153),
    "a lit surface": (188, 188, 188),
    "the nearer of two surfaces": (0, 255, 0),
    "a translucent surface": (188, 0, 188),
}


def basic(harness: Harness) -> Iterator[Comparison]:
    scene, square = Scene(background=(0, 0, 1)), shapes.plane()
    texture = Texture(np.full((4, 4, 3), _EXPECTED["a texture"], np.uint8))
    scene.add(square, UnlitMaterial(texture=texture), position=(-1, 0, 0))
    scene.add(square, PhongMaterial())
    scene.add(DirectionalLight(intensity=0.5))
    scene.add(square, UnlitMaterial(color=(0, 1, 0)), position=(1, 0, 0))
    scene.add(square, UnlitMaterial(color=(1, 0, 0)), position=(1, 0, -1))
    scene.add(square, UnlitMaterial(color=(1, 0, 0, 0.5)), position=(2, 0, 0))
    camera = scene.add(OrthographicCamera(1), position=(0, 0, 5))
    image = harness.render(scene, camera, samples=4, size=(_CELL * len(_EXPECTED), _CELL)).color
    for (what, wanted), seen in zip(_EXPECTED.items(), image[_CELL // 2, _CELL // 2 :: _CELL, :3], strict=True):
        is_right = np.abs(seen.astype(int) - wanted).max() <= SRGB_ROUNDING
        yield Comparison(bool(is_right), f"{what} reads {tuple(seen.tolist())}" + f", not {wanted}" * (not is_right))
