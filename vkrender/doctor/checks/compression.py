"""Checks block-compressed textures, with blocks that are put together here from the formats' definitions."""

from collections.abc import Iterator

import numpy as np

from vkrender.common.checks import Array
from vkrender.doctor.comparison import Comparison, compare
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import (
    BACKGROUND,
    ROUNDING,
    SIZE,
    add_rectangle,
    flat_scene,
)
from vkrender.images.image_data import ImageData
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.textures import Texture

_TEXELS = np.arange(16)
_WEIGHTS = np.round(_TEXELS * 64 / 15)  # These are the weights of BC6H's and BC7's four-bit indices, in 64ths.
# GPUs interpolate BC1 to BC5 with short fixed-point weights. This is the share of the range that they may be off by.
_INTERPOLATION = 0.04

Block = tuple[bytes, Array]
"""A block's bytes, and the 16 values that it decodes to, in 255ths."""


def compressed_textures(harness: Harness) -> Iterator[Comparison]:
    (color_bytes, colors), (red_bytes, reds), (green_bytes, greens) = _bc1(), _bc4(240, 30), _bc4(180, 110)
    alpha_bytes = _pack(*((int(index), 4) for index in _TEXELS))
    rough = 2 * ROUNDING + 255 * _INTERPOLATION
    cases = {
        "BC1_RGBA": (color_bytes, colors, rough),
        "BC2": (alpha_bytes + color_bytes, np.where(_TEXELS[:, None] >= 8, colors, BACKGROUND), rough),
        "BC3": (red_bytes + color_bytes, np.where(reds[:, None] > 135, colors, BACKGROUND), rough),
        "BC4_UNORM": (red_bytes, np.stack([reds] * 3, axis=-1), rough),
        "BC5_UNORM": (red_bytes + green_bytes, np.stack([reds, greens, 0 * reds], axis=-1), rough),
        "BC6H_UFLOAT": (*_bc6h(), 2 * ROUNDING),
        "BC7": (*_bc7(), ROUNDING),
    }
    for name, (block, texels, tolerance) in cases.items():
        scene, camera = flat_scene()
        image = ImageData((np.frombuffer(block, np.uint8).reshape(1, 1, 1, -1),), (4, 4), name)
        # The cutoff lies midway between two alphas of the BC3 block, and between two of the BC2 block.
        material = UnlitMaterial(texture=Texture(image, filter="nearest"), alpha_mode="mask", alpha_cutoff=0.52)
        add_rectangle(scene, (0, 0, SIZE, SIZE), material)
        expected = texels.reshape(4, 4, 3).repeat(SIZE // 4, axis=0).repeat(SIZE // 4, axis=1)
        yield compare(name.partition("_")[0], harness.color(scene, camera), expected, tolerance)


def _pack(*fields: tuple[int, int]) -> bytes:
    """Join values of the given widths, starting at the lowest bit."""
    number = length = 0
    for value, width in fields:
        number, length = number | value << length, length + width
    return number.to_bytes(length // 8, "little")


def _bc1() -> Block:
    first, second, indices = (28, 12, 4), (4, 52, 24), (_TEXELS + _TEXELS // 4) % 4
    ends = [(red << 11 | green << 5 | blue, 16) for red, green, blue in (first, second)]
    share = np.array([0, 1, 1 / 3, 2 / 3])[indices, None]
    colors = ((1 - share) * first + share * second) / (31, 63, 31) * 255
    return _pack(*ends, *((int(index), 2) for index in indices)), colors


def _bc4(high: int, low: int) -> Block:
    indices = _TEXELS % 8
    share = np.array([0, 7, 1, 2, 3, 4, 5, 6])[indices] / 7
    return _pack((high, 8), (low, 8), *((int(index), 3) for index in indices)), high + share * (low - high)


def _four_bit_indices() -> list[tuple[int, int]]:
    """Texel i has the index i. The first index is stored without its top bit."""
    return [(int(index), 4 if index else 3) for index in _TEXELS]


def _interpolated(first: Array, second: Array) -> Array:
    values: Array = (first * (64 - _WEIGHTS[:, None]) + second * _WEIGHTS[:, None] + 32) // 64
    return values


def _bc6h() -> Block:
    """Return a block in the mode with one region and two 10-bit endpoints. It interpolates a half float's bits."""
    ends = np.array([(490, 400, 430), (410, 485, 470)])
    first, second = ((ends << 16) + 0x8000) >> 10
    halves = (_interpolated(first, second) * 31 // 64).astype(np.uint16).view(np.float16)
    return _pack((3, 5), *((int(end), 10) for end in ends.flat), *_four_bit_indices()), 255 * halves.astype(float)


def _bc7() -> Block:
    """Return a mode 6 block: two 7-bit RGBA endpoints, each with one more low bit that its channels share."""
    ends = np.array([(120, 10, 30, 127), (15, 100, 90, 127)])
    first, second = ends[:, :3] * 2 + 1
    block = _pack((1 << 6, 7), *((int(end), 7) for end in ends.T.flat), (1, 1), (1, 1), *_four_bit_indices())
    return block, _interpolated(first, second)
