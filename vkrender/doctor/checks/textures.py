"""Checks of sampling."""

from collections.abc import Iterator

import numpy as np

from vkrender.common.checks import Array
from vkrender.doctor.comparison import Comparison, compare
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import (
    BLUE,
    GREEN,
    RED,
    ROUNDING,
    SIZE,
    SNAP,
    SRGB_ROUNDING,
    YELLOW,
    X,
    Y,
    add_rectangle,
    expected_image,
    flat_scene,
    from_srgb,
    to_srgb,
)
from vkrender.images.image_data import ImageData
from vkrender.scene.backgrounds import Skybox
from vkrender.scene.cameras import PerspectiveCamera
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture, TextureMap

WHOLE_IMAGE = (0, 0, SIZE, SIZE)
FACE_COLORS = np.array([RED, GREEN, BLUE, YELLOW, (200, 60, 210), (30, 190, 200)])


def cube_map() -> Texture:
    """Each face has one of `FACE_COLORS`, in the order +X, -X, +Y, -Y, +Z, -Z. Its +Z is the world's -Z."""
    return Texture.cube([np.full((32, 32, 3), color, np.uint8) for color in FACE_COLORS])


def _fill_image(harness: Harness, texture: Texture | TextureMap, color_space: str = "gamma") -> Array:
    scene, camera = flat_scene(color_space)
    add_rectangle(scene, WHOLE_IMAGE, UnlitMaterial(texture=texture))
    return harness.color(scene, camera)


def srgb(harness: Harness) -> Iterator[Comparison]:
    """Check decoding and encoding separately, since a device that did neither would return the texture unchanged."""
    ramp = np.arange(256).reshape(16, 16)
    levels = np.stack([ramp, 255 - ramp, ramp.T], axis=-1)
    expected = levels.repeat(4, axis=0).repeat(4, axis=1)

    scene, camera = flat_scene("linear")
    add_rectangle(scene, WHOLE_IMAGE, UnlitMaterial(texture=Texture(levels.astype(np.uint8), filter="nearest")))
    light = harness.render(scene, camera, ["linear"]).linear[..., :3]
    yield compare("decoded level", to_srgb(light), expected, SRGB_ROUNDING)

    encoded = _fill_image(harness, Texture(from_srgb(levels), filter="nearest"), "linear")
    yield compare("encoded level", encoded, expected, SRGB_ROUNDING)


def filtering(harness: Harness) -> Iterator[Comparison]:
    """Red grows from the left texels to the right ones, and green from the top to the bottom."""
    texels = np.array([[(40, 40, 99), (200, 40, 99)], [(40, 200, 99), (200, 200, 99)]], np.uint8)
    measured = _fill_image(harness, Texture(texels, filter="linear", wrap="clamp"))
    across, down = np.clip(0.5 + 2 * X / SIZE, 0, 1), np.clip(0.5 - 2 * Y / SIZE, 0, 1)
    expected = np.stack([40 + 160 * across, 40 + 160 * down, np.full_like(X, 99)], axis=-1)
    yield compare("colour", measured, expected, 160 * SNAP + 2 * ROUNDING)


def wrapping(harness: Harness) -> Iterator[Comparison]:
    """The texture is two texels wide, and u runs from -2 to 2."""
    texels, column = np.array([[RED, GREEN]], np.uint8), np.floor(X / 8).astype(int)
    for wrap, index in (("repeat", column % 2), ("mirror", (column + 1) // 2 % 2), ("clamp", column.clip(0, 1))):
        tiled = TextureMap(Texture(texels, filter="nearest", wrap=wrap), scale=(4, 1), offset=(-2, 0))
        yield compare(wrap, _fill_image(harness, tiled), texels[0, index], ROUNDING)


def mipmaps(harness: Harness) -> Iterator[Comparison]:
    """Each level has its own colour. Vulkan lets the level of detail be up to 0.5 above the ideal one."""
    colors = np.array([RED, GREEN, BLUE, YELLOW] * 2)
    levels = [np.full((1, SIZE >> i, SIZE >> i, 4), (*colors[i], 255), np.uint8) for i in range(SIZE.bit_length())]
    image = ImageData(tuple(levels), (SIZE, SIZE))
    for level in (1, 2, 3):
        texture = Texture(image, filter=("linear", "linear", "nearest"))
        measured = _fill_image(harness, TextureMap(texture, scale=(2 ** (level - 0.25),) * 2))
        yield compare(f"level {level}", measured, colors[level], ROUNDING)
    measured = _fill_image(harness, TextureMap(Texture(image), scale=(2**1.25,) * 2))
    # The weight is from 0.25 to 0.75, but it is quantised, and it comes from a logarithm that is often a rough one.
    tolerance = (0.25 + 2 * SNAP) * np.abs(colors[1] - colors[2]).max() + 2 * ROUNDING
    yield compare("between levels 1 and 2", measured, (colors[1] + colors[2]) / 2, tolerance)


def mipmap_generation(harness: Harness) -> Iterator[Comparison]:
    """Every smaller level of a checkerboard is the mean of its two colours, in linear light."""
    texels = expected_image(((X + Y) % 2 == 0, RED), background=GREEN).astype(np.uint8)
    measured = _fill_image(harness, TextureMap(Texture(texels), scale=(3, 3)), "linear")
    expected = to_srgb((from_srgb(RED) + from_srgb(GREEN)) / 2)
    yield compare("colour", measured, expected, 2 * SRGB_ROUNDING)


def cube_maps(harness: Harness) -> Iterator[Comparison]:
    scene = Scene(Skybox(cube_map()), color_space="gamma")
    camera = scene.add(PerspectiveCamera(1))
    for index, color in enumerate(FACE_COLORS):
        direction = np.diag([1, 1, -1])[index // 2] * (-1) ** index
        camera.look_at(direction, up=np.roll(direction, 1))
        yield compare(f"face {'+-'[index % 2]}{'XYZ'[index // 2]}", harness.color(scene, camera), color, ROUNDING)
