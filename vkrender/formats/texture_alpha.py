"""Decides what the alpha of a colour texture means, in the formats that do not say."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from vkrender.common.checks import Array
from vkrender.images import blocks
from vkrender.scene.mesh import Mesh
from vkrender.scene.textures import Texture, TextureMap

Meaning = Literal["idle", "data", "mask", "blend"]

CLEAR, SOLID = 15.5 / 255, 239.5 / 255

_SAMPLES = 1 << 13
_NEGLIGIBLE = 0.002
_MOST_SOFT_IN_A_CUT_OUT = 0.3
_LEAST_EXTREME = 0.01
_EVEN_SPREAD = 0.1
_MOST_TRIANGLES_OF_CARDS = 256
# Steps by the inverse powers of the plastic number cover a square evenly, and fall in line with no pattern.
_SPREAD = np.arange(_SAMPLES)[:, None] * np.array([0.7548776662466927, 0.5698402909980532]) % 1


def meaning(color: Texture | TextureMap, uses: Sequence[tuple[Mesh, int]]) -> Meaning:
    """Judge by the texels that these subsets show, since an atlas is often clear between its charts.

    Alpha is "idle" if it is solid. It is "data" if it would hide everything, or if it varies as a gloss or a height
    map does: nowhere clear or solid, or mostly in between on more than a few cards.
    """
    texture = color.texture if isinstance(color, TextureMap) else color
    if _alphas(texture, _SPREAD).min() > SOLID or (uvs := _points_on_faces(uses)) is None:
        return "idle"
    if isinstance(color, TextureMap):
        matrix = np.array(color.matrix)
        uvs = uvs @ matrix[:, :2].T + matrix[:, 2]
    alphas = _alphas(texture, uvs.clip(0, 1) if texture.wrap == "clamp" else uvs % 1)
    clear, solid = np.mean(alphas < CLEAR), np.mean(alphas > SOLID)
    if solid > 1 - _NEGLIGIBLE:
        return "idle"
    is_card = sum(mesh.triangle_count / mesh.subset_count for mesh, _ in uses) <= _MOST_TRIANGLES_OF_CARDS
    is_graded = max(clear, solid) < _LEAST_EXTREME or (clear + solid < 0.5 and not is_card)
    low, high = np.percentile(alphas[alphas <= SOLID], (10, 90))
    if clear == 1 or (is_graded and high - low > _EVEN_SPREAD):
        return "data"
    # A cut-out is soft only at its edges.
    return "mask" if 1 - clear - solid <= min(_MOST_SOFT_IN_A_CUT_OUT, 2 * solid, 2 * clear) else "blend"


def is_mostly_solid(color: Texture | TextureMap) -> bool:
    """Return True for a texture such as a car's, which is solid but for its windows."""
    alphas = _alphas(color.texture if isinstance(color, TextureMap) else color, _SPREAD)
    return bool(np.mean(alphas > SOLID) > 0.5)


def _points_on_faces(uses: Sequence[tuple[Mesh, int]]) -> Array | None:
    """Return texture coordinates that are spread evenly over the area that the faces take in the texture."""
    random, parts, weights = np.random.default_rng(0), [], []
    for mesh, subset in uses:
        if mesh.uvs is not None and mesh.triangle_count:
            triangles = mesh.primitives if mesh.subsets is None else mesh.primitives[mesh.subsets == subset]
            count = len(triangles)
            parts.append(mesh.uvs[triangles[random.integers(count, size=_SAMPLES)] if count > _SAMPLES else triangles])
            weights.append(np.full(len(parts[-1]), max(count / _SAMPLES, 1)))
    if not sum(map(len, parts)):
        return None
    first, second, third = np.concatenate(parts).astype(np.float64).transpose(1, 0, 2)
    a, b = second - first, third - first
    # A face whose corners share one texel, as with a palette, still counts.
    areas = np.cumsum((np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]).clip(0, 1) + 1e-9) * np.concatenate(weights))
    chosen = np.searchsorted(areas, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * areas[-1])
    shares = np.where(_SPREAD.sum(axis=1, keepdims=True) > 1, 1 - _SPREAD, _SPREAD)
    points: Array = first[chosen] + shares[:, :1] * a[chosen] + shares[:, 1:] * b[chosen]
    return points


def _alphas(texture: Texture, uvs: Array) -> Array:
    """Return the alpha, from 0 to 1, at coordinates from 0 to 1. Only the compressed blocks there are decoded."""
    image = texture._image
    x, y = np.minimum((uvs * image.size).astype(np.intp), np.array(image.size) - 1).T
    if image.compression is None:
        alphas = image.pixels[y, x, 3]
    else:
        row = blocks.decode(image.levels[0][:, None, y // 4, x // 4], image.compression, (4 * len(x), 4))
        alphas = row[0, y % 4, 4 * np.arange(len(x)) + x % 4, 3]
    result: Array = alphas if alphas.dtype.kind == "f" else alphas / np.iinfo(alphas.dtype).max
    return result
