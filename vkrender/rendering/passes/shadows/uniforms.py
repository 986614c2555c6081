"""Fills the Shadows block of include/shadows.glsl."""

from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.gpu.buffers import BufferRange
from vkrender.rendering.passes.shadows.atlas import LightTiles, Tile
from vkrender.rendering.resources.bindings import PASS_SET, block_layout

_NEVER = (1e38,) * 4
_ROUNDING = 4e-7  # This is a float's relative error after the few steps from a vertex to a depth.


def write_shadow_uniforms(span: BufferRange, lights: list[LightTiles], eye: Array) -> None:
    block: Any = span.mapped.view(block_layout(PASS_SET))[0]
    count = 0
    for index, (tiles, ends, largest_radius) in enumerate(lights):
        block["lights"][index] = ((*ends, *_NEVER)[:4], count, len(tiles), _ROUNDING * largest_radius)
        for tile in tiles:
            block["tiles"][count] = _record(tile, eye)
            count += 1


def _record(tile: Tile, eye: Array) -> tuple[Any, ...]:
    view, half = tile.view, tile.view.area[2] / 2
    to_texels = np.array([(half, 0, 0, tile.x + half), (0, half, 0, tile.y + half), (0, 0, 1, 0), (0, 0, 0, 1)])
    matrix = to_texels @ view.view_projection(eye)
    assert view.near is not None
    assert view.far is not None
    depth_scale = view.near / (1 - view.near / view.far) if view.is_perspective else 1 / (view.far - view.near)
    texel = (view.window[1] - view.window[0]) / (2 * half)
    return matrix.T, (tile.x, tile.y, tile.x + 2 * half, tile.y + 2 * half), tile.layer, texel, depth_scale
