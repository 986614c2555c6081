"""Decides what the alpha of a colour texture means, in the formats that do not say."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from vkrender.common.checks import Array
from vkrender.images import blocks
from vkrender.scene.mesh import Mesh
from vkrender.scene.textures import Texture, TextureMap

Meaning = Literal["idle", "data", "paint", "mask", "blend"]

CLEAR, SOLID = 15.5 / 255, 239.5 / 255

_SAMPLES = 1 << 13
_NEGLIGIBLE = 0.002
_MOST_SOFT_IN_A_CUT_OUT = 0.3
_LEAST_EXTREME = 0.01
_EVEN_SPREAD = 0.1
_MOST_TRIANGLES_OF_CARDS = 256
_PROBED_FACES, _PROBES_ON_A_FACE = 256, 32
_LEAST_PAINTED_SPREAD = 0.03
# Steps by the inverse powers of the plastic number cover a square evenly, and fall in line with no pattern.
_SPREAD = np.arange(_SAMPLES)[:, None] * np.array([0.7548776662466927, 0.5698402909980532]) % 1


def meaning(color: Texture | TextureMap, uses: Sequence[tuple[Mesh, int]]) -> Meaning:
    """Judge by the texels that these subsets show, since an atlas is often clear between its charts.

    Alpha is "idle" if it is solid. It is "data" if it would hide everything, or if it varies as a gloss or a height
    map does: nowhere clear or solid, or mostly in between on more than a few cards. It is "paint" if it marks regions
    of a solid model, such as a car's bodywork.
    """
    texture = color.texture if isinstance(color, TextureMap) else color
    if _texels(texture, _SPREAD)[:, 3].min() > SOLID or (faces := _sampled_faces(uses)) is None:
        return "idle"
    if isinstance(color, TextureMap):
        matrix = np.array(color.matrix)
        faces = faces @ matrix[:, :2].T + matrix[:, 2]
    texels = _texels(texture, _points_on(faces, _SPREAD))
    alphas = texels[:, 3]
    clear, solid = np.mean(alphas < CLEAR), np.mean(alphas > SOLID)
    if solid > 1 - _NEGLIGIBLE:
        return "idle"
    is_card = sum(mesh.triangle_count / mesh.subset_count for mesh, _ in uses) <= _MOST_TRIANGLES_OF_CARDS
    is_graded = max(clear, solid) < _LEAST_EXTREME or (clear + solid < 0.5 and not is_card)
    low, high = np.percentile(alphas[alphas <= SOLID], (10, 90))
    if clear == 1 or (is_graded and high - low > _EVEN_SPREAD):
        return "data"
    if clear > _LEAST_EXTREME and _is_paint_mask(texture, faces[alphas < CLEAR], texels[alphas < CLEAR], uses):
        return "paint"
    # A cut-out is soft only at its edges.
    return "mask" if 1 - clear - solid <= min(_MOST_SOFT_IN_A_CUT_OUT, 2 * solid, 2 * clear) else "blend"


def is_mostly_solid(color: Texture | TextureMap) -> bool:
    """Return True for a texture such as a car's, which is solid but for its windows."""
    alphas = _texels(color.texture if isinstance(color, TextureMap) else color, _SPREAD)[:, 3]
    return bool(np.mean(alphas > SOLID) > 0.5)


def _is_paint_mask(texture: Texture, faces: Array, texels: Array, uses: Sequence[tuple[Mesh, int]]) -> bool:
    """Judge the clear `texels`, and the `faces` that they lie on. Nobody models and paints whole faces to hide them."""
    if texels[:, :3].std(axis=0).max() < _LEAST_PAINTED_SPREAD or all(_is_flat(mesh) for mesh, _ in uses):
        return False
    some = faces[:: len(faces) // _PROBED_FACES + 1, None]
    alphas = _texels(texture, _points_on(some, _SPREAD[1 : 1 + _PROBES_ON_A_FACE]).reshape(-1, 2))[:, 3]
    return bool(np.mean(alphas.reshape(len(some), -1).max(axis=1) < CLEAR) > 0.5)


def _is_flat(mesh: Mesh) -> bool:
    points = mesh.positions[:: len(mesh.positions) // _SAMPLES + 1]
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spreads[-1] < 0.01 * spreads[0])


def _sampled_faces(uses: Sequence[tuple[Mesh, int]]) -> Array | None:
    """Return the texture coordinates of a sample of triangles, each as often as its area in the texture deserves."""
    random, parts, weights = np.random.default_rng(0), [], []
    for mesh, subset in uses:
        if mesh.uvs is not None and mesh.triangle_count:
            triangles = mesh.primitives if mesh.subsets is None else mesh.primitives[mesh.subsets == subset]
            count = len(triangles)
            parts.append(mesh.uvs[triangles[random.integers(count, size=_SAMPLES)] if count > _SAMPLES else triangles])
            weights.append(np.full(len(parts[-1]), max(count / _SAMPLES, 1)))
    if not sum(map(len, parts)):
        return None
    faces = np.concatenate(parts).astype(np.float64)
    a, b = faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0]
    # A face whose corners share one texel, as with a palette, still counts.
    areas = np.cumsum((np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]).clip(0, 1) + 1e-9) * np.concatenate(weights))
    chosen: Array = faces[np.searchsorted(areas, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * areas[-1])]
    return chosen


def _points_on(faces: Array, in_square: Array) -> Array:
    """Fold points of the unit square onto triangles. The two are broadcast together."""
    shares = np.where(in_square.sum(axis=1, keepdims=True) > 1, 1 - in_square, in_square)
    first, second, third = np.moveaxis(faces, -2, 0)
    points: Array = first + shares[:, :1] * (second - first) + shares[:, 1:] * (third - first)
    return points


def _texels(texture: Texture, uvs: Array) -> Array:
    """Return the RGBA, from 0 to 1, at texture coordinates. Only the compressed blocks there are decoded."""
    image, uvs = texture._image, uvs.clip(0, 1) if texture.wrap == "clamp" else uvs % 1
    x, y = np.minimum((uvs * image.size).astype(np.intp), np.array(image.size) - 1).T
    if image.compression is None:
        texels = image.pixels[y, x]
    else:
        row = blocks.decode(image.levels[0][:, None, y // 4, x // 4], image.compression, (4 * len(x), 4))
        texels = row[0, y % 4, 4 * np.arange(len(x)) + x % 4]
    result: Array = texels if texels.dtype.kind == "f" else texels / np.iinfo(texels.dtype).max
    return result
