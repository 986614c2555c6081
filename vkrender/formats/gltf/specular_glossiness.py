"""Converts KHR_materials_pbrSpecularGlossiness to the metallic-roughness material that reflects the same light."""

import functools
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import decode_srgb, rgba_rows
from vkrender.formats.gltf.entries import Entry
from vkrender.scene.materials import Map
from vkrender.scene.textures import Texture, TextureMap

EXTENSION = "KHR_materials_pbrSpecularGlossiness"
MAPS = ("diffuseTexture", "specularGlossinessTexture")

_DIELECTRIC = 0.04
_TEXELS_AT_ONCE = 1 << 15
_WHITE = np.full((1, 1, 4), 255, np.uint8)


class Converter:
    """A converter that shares converted images between materials with the same values."""

    def __init__(self) -> None:
        self._converted: dict[Hashable, dict[str, Any]] = {}

    def convert(self, extension: Entry, diffuse_map: Map, specular_map: Map) -> dict[str, Any]:
        """Return the arguments of `PbrMaterial` that replace the extension's."""
        diffuse = extension.numbers("diffuseFactor", (1, 1, 1, 1), 0, 1)
        reflectance = extension.numbers("specularFactor", (1, 1, 1), 0, 1)
        if specular_map is None and MAPS[1] in extension:
            reflectance = (_DIELECTRIC,) * 3  # Without its map, the factor alone would make a mirror.
        factors = diffuse, (*reflectance, extension.number("glossinessFactor", 1, 0, 1))
        if (key := (factors, diffuse_map, specular_map)) not in self._converted:
            self._converted[key] = _convert(extension, np.array(factors, np.float32), diffuse_map, specular_map)
        return self._converted[key]


def _convert(extension: Entry, factors: Array, diffuse_map: Map, specular_map: Map) -> dict[str, Any]:
    diffuse, specular = factors[:1], factors[1:]
    color, surface = _solve(diffuse, specular)
    values = {
        "base_color": color[0].tolist(),
        "base_color_texture": diffuse_map,
        "roughness": surface[0, 1],
        "metallic": surface[0, 2],
    }
    # With no metal anywhere, the diffuse colour and its map are used unchanged, and the highlight keeps its tint.
    if specular_map is None and _brightness(specular.T) <= _DIELECTRIC:
        tint = [round(value / _DIELECTRIC, 6) for value in specular[0, :3].tolist()]
        return values | {"base_color": diffuse[0].tolist(), "specular_color": tint}
    if specular_map is None and diffuse_map is None:
        return values

    maps = [item for item in (diffuse_map, specular_map) if item is not None]
    width, height = (max(sides) for sides in zip(*(_as_map(item).texture.size for item in maps), strict=True))
    extension.resources.images.spend(8 * width * height, extension.where)
    diffuses, speculars = _texels(diffuse_map, width, height), _texels(specular_map, width, height)
    if len({(_as_map(item).uv_set, _as_map(item).matrix) for item in maps}) == 1:
        colors, surfaces = _bake(diffuses, diffuse, speculars, specular)
    else:
        # The maps have different UV mappings, so each can only be combined with the other's average.
        colors, _ = _bake(diffuses, diffuse, _WHITE, specular * _average(speculars))
        _, surfaces = _bake(_WHITE, diffuse * _average(diffuses), speculars, specular)
    return {
        "base_color": (1, 1, 1, 1),
        "base_color_texture": _in_place_of(maps[0], colors),
        "roughness": 1,
        "metallic": 1,
        "metallic_roughness_texture": _in_place_of(maps[-1], surfaces),
    }


def _solve(diffuse: Array, specular: Array) -> tuple[Array, Array]:
    """Return rows of base colour and of glTF's (1, roughness, metallic, 1), from the extension's linear values.

    A base colour c with metalness m has the specular colour `0.04 (1 - m) + c m`, and the diffuse colour
    `0.96 c (1 - m)`, which the extension has as `diffuse (1 - max(specular))`. Eliminating c leaves a quadratic in m.
    """
    matt, gloss = np.ascontiguousarray(diffuse.T), np.ascontiguousarray(specular.T)
    dielectric_part = matt[:3] * ((1 - gloss[:3].max(axis=0)) / (1 - _DIELECTRIC))
    shine = _brightness(gloss)
    b = _brightness(dielectric_part) + shine - 2 * _DIELECTRIC
    root = np.sqrt(np.maximum(b * b - 4 * _DIELECTRIC * (_DIELECTRIC - shine), 0))
    metallic = np.where(shine <= _DIELECTRIC, 0, (root - b) / (2 * _DIELECTRIC)).clip(0, 1)
    from_diffuse = dielectric_part / np.maximum(1 - metallic, 1e-4)
    from_specular = (gloss[:3] - _DIELECTRIC * (1 - metallic)) / np.maximum(metallic, 1e-4)
    color = (from_diffuse + (from_specular - from_diffuse) * metallic**2).clip(0, 1)
    ones = np.ones_like(metallic)
    return np.array([*color, matt[3]]).T, np.array([ones, 1 - gloss[3], metallic, ones]).T


def _brightness(channels: Array) -> Array:
    """Return perceived brightness, using the luma weights of Rec. 601."""
    brightness: Array = np.sqrt(0.299 * channels[0] ** 2 + 0.587 * channels[1] ** 2 + 0.114 * channels[2] ** 2)
    return brightness


def _bake(diffuses: Array, diffuse: Array, speculars: Array, specular: Array) -> tuple[Array, Array]:
    """Return the two converted images, from the extension's images and their factors."""
    shape = np.broadcast_shapes(diffuses.shape, speculars.shape)
    first, second = (np.broadcast_to(texels, shape).reshape(-1, 4) for texels in (diffuses, speculars))
    colors, surfaces = np.empty(first.shape, np.uint8), np.empty(first.shape, np.uint8)
    for start in range(0, len(first), _TEXELS_AT_ONCE):
        part = slice(start, start + _TEXELS_AT_ONCE)
        color, surface = _solve(rgba_rows(first[part]) * diffuse, rgba_rows(second[part]) * specular)
        colors[part], surfaces[part] = _encoded(color), np.rint(surface * 255)
    return colors.reshape(shape), surfaces.reshape(shape)


def _texels(source: Map, width: int, height: int) -> Array:
    """Return the map's 8-bit sRGB pixels at this size, or one white pixel if there is no map."""
    from PIL import Image

    if source is None:
        return _WHITE
    pixels = _as_map(source).texture.pixels
    if pixels.dtype != np.uint8:
        pixels = _encoded(pixels.clip(0, 1)) if pixels.dtype.kind == "f" else (pixels >> 8).astype(np.uint8)
    if pixels.shape[:2] == (height, width):
        return pixels
    # Channels are resized separately, because Pillow would weight the colours by alpha, which here may be glossiness.
    bands = [band.resize((width, height), Image.Resampling.BILINEAR) for band in Image.fromarray(pixels).split()]
    return np.asarray(Image.merge("RGBA", bands))


def _average(texels: Array) -> Array:
    average: Array = rgba_rows(texels.reshape(-1, 4)).mean(axis=0, dtype=np.float64).astype(np.float32)
    return average


def _encoded(linear: Array) -> Array:
    """Return 8-bit sRGB, with linear alpha."""
    encoded: Array = _srgb_table()[np.rint(linear.astype(np.float32) * 65535).astype(np.uint16)]
    encoded[..., 3] = np.rint(linear[..., 3] * 255)
    return encoded


@functools.cache
def _srgb_table() -> Array:
    return np.searchsorted(decode_srgb((np.arange(255) + 0.5) / 255), np.arange(65536) / 65535).astype(np.uint8)


def _as_map(source: Texture | TextureMap) -> TextureMap:
    return source if isinstance(source, TextureMap) else TextureMap(source)


def _in_place_of(source: Texture | TextureMap, pixels: Array) -> Texture | TextureMap:
    old = _as_map(source).texture
    new = Texture(pixels, filter=old.filter, wrap=old.wrap)
    return replace(source, texture=new) if isinstance(source, TextureMap) else new
