"""Reads MTL's texture maps and their options, and converts the images to the forms that our materials use."""

import re
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.formats.obj.library import Definition, as_number
from vkrender.formats.resources import Resources
from vkrender.scene.textures import Texture, TextureMap

_NUMBER = r"\s+[-+]?[.,]?\d[\d.,]*(?:e[-+]?\d+)?(?!\S)"
_OPTION = re.compile(
    rf"(?<!\S)-(?:(?:o|s|t|mm|bm|boost|texres)(?:{_NUMBER}){{1,3}}"
    r"|(?:blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+\S+)",
    re.IGNORECASE,
)
_CHANNELS = {"r": 0, "g": 1, "b": 2, "m": 3}
_RELIEF = 0.01  # This is the height of white above black in a bump map, as a fraction of the image's width.
_GREY_TOLERANCE = 8  # JPEG tints grey a little.
_SOFT_SHARE = 0.1  # In a cut-out, at most this fraction of the texels is partly transparent.


class Layer(NamedTuple):
    """A map statement: the image, and the arguments of each option."""

    texture: Texture
    options: dict[str, list[str]]
    where: str

    def numbers(self, option: str, default: tuple[float, ...]) -> tuple[float, ...]:
        given = [value for value in map(as_number, self.options.get(option, ())) if value is not None]
        return (*given, *default[len(given) :])[: len(default)]

    @property
    def channel(self) -> int | None:
        return _CHANNELS.get(self.options.get("-imfchan", [""])[0])


class Maps:
    """Makes textures. Materials that derive the same image from the same files share it."""

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._made: dict[Hashable, Texture] = {}

    def layer(self, definition: Definition, keyword: str) -> Layer | None:
        if keyword not in definition:
            return None
        text, where = definition.text(keyword), definition.where(keyword)
        options = {words[0]: words[1:] for words in (found.lower().split() for found in _OPTION.findall(text))}
        # This is how exporters write that there is no image.
        if (reference := _OPTION.sub("", text).strip().strip('"')) in ("", "."):
            return None
        beside_library = f"{definition.folder.as_posix()}/{reference}"
        with suppress(FileError):
            self._resources.find(beside_library, where, is_image=True)
            reference = beside_library
        texture = self._resources.texture(reference, where)
        return None if texture is None else Layer(texture, options, where)

    def placed(self, layer: Layer | None, texture: Texture | None = None) -> Texture | TextureMap | None:
        """Return the layer's image, or `texture` in its place, with the UV transform of the layer's options."""
        if layer is None:
            return None
        texture = texture or layer.texture
        if layer.options.get("-clamp") == ["on"]:
            texture = self._made.setdefault(("clamped", texture), Texture(texture, wrap="clamp"))
        (u, v), scale = layer.numbers("-o", (0, 0)), layer.numbers("-s", (1, 1))
        # The options assume a v that runs up the image.
        return (
            texture
            if (u, v, *scale) == (0, 0, 1, 1)
            else TextureMap(texture, offset=(u, 1 - v - scale[1]), scale=scale)
        )

    def cut_out(self, color: Layer | None, opacity: Layer) -> tuple[Texture | TextureMap | None, str] | None:
        """Return the colour map with `opacity` as its alpha, and the mode that suits it, or None if it is all clear."""

        def make(size: tuple[int, int]) -> Array:
            pixels = _resized(_bytes(color.texture), size) if color else np.full((*size[::-1], 4), 255, np.uint8)
            has_alpha = _bytes(opacity.texture)[..., 3].min() < 255 or (color and color.texture is opacity.texture)
            return np.dstack([pixels[..., :3], _resized(_scalars(opacity, 3 if has_alpha else 1), size)])

        texture = self._derived("cut-out", [color, opacity], make)
        alphas = texture.pixels[..., 3]
        if not alphas.any():
            self._resources.warn_once(opacity.where, "an opacity map that would hide everything is left out")
            return None
        is_soft = np.count_nonzero((alphas > 15) & (alphas < 240)) > _SOFT_SHARE * alphas.size
        return self.placed(color or opacity, texture), "blend" if is_soft else "mask"

    def normal_map(self, bump: Layer) -> Texture | TextureMap | None:
        """Return a normal map. A grey image is a height map, and any other is taken as Blender's normal map."""
        pixels = _bytes(bump.texture)
        sample = pixels[:: len(pixels) // 64 + 1, :, :3].astype(np.int16)
        if bump.channel is None and np.ptp(sample, axis=2).mean() > _GREY_TOLERANCE:
            return self.placed(bump)
        return self.placed(bump, self._derived("slopes", [bump], lambda _: _slopes(_scalars(bump, 1))))

    def metallic_roughness(self, metallic: Layer | None, roughness: Layer | None) -> Texture | TextureMap | None:
        """Return both maps packed as in glTF, with roughness in green and metalness in blue."""

        def make(size: tuple[int, int]) -> Array:
            pixels = np.full((*size[::-1], 4), 255, np.uint8)
            for channel, layer in ((1, roughness), (2, metallic)):
                if layer:
                    pixels[..., channel] = _resized(_scalars(layer, channel), size)
            return pixels

        first = roughness or metallic
        return self.placed(first, self._derived("packed", [metallic, roughness], make)) if first else None

    def _derived(self, kind: str, layers: list[Layer | None], make: Callable[[tuple[int, int]], Array]) -> Texture:
        key = kind, *(layer and (layer.texture, layer.channel) for layer in layers)
        if key not in self._made:
            present = [layer for layer in layers if layer]
            width, height = max((layer.texture.size for layer in present), key=lambda size: size[0] * size[1])
            self._resources.images.spend(4 * width * height, present[0].where)
            self._made[key] = Texture(make((width, height)))
        return self._made[key]


def _bytes(texture: Texture) -> Array:
    pixels = texture.pixels
    if pixels.dtype == np.uint8:
        return pixels
    return (np.rint(pixels.clip(0, 1) * 255) if pixels.dtype.kind == "f" else pixels >> 8).astype(np.uint8)


def _scalars(layer: Layer, default_channel: int) -> Array:
    return _bytes(layer.texture)[..., default_channel if layer.channel is None else layer.channel]


def _resized(pixels: Array, size: tuple[int, int]) -> Array:
    for axis, length in enumerate(size[::-1]):
        if pixels.shape[axis] != length:
            pixels = pixels.take(np.arange(length) * pixels.shape[axis] // length, axis)
    return pixels


def _slopes(heights: Array) -> Array:
    """Return the normal map of a tiling height map. Green points up the image."""
    rise = heights * np.float32(_RELIEF * heights.shape[1] / 255 / 2)
    across, up = np.roll(rise, 1, 1) - np.roll(rise, -1, 1), np.roll(rise, -1, 0) - np.roll(rise, 1, 0)
    scale = 127.5 / np.sqrt(across * across + up * up + 1)
    return np.dstack([np.rint(part * scale + 127.5).astype(np.uint8) for part in (across, up, 1)])
