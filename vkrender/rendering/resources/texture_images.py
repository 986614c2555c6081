"""Chooses the device format of a texture's image, and works out which texels to upload after an edit."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import decode_srgb
from vkrender.common.floats import LARGEST_HALF
from vkrender.gpu.device import Device
from vkrender.gpu.images import side_limit
from vkrender.images import areas, mipmaps
from vkrender.images.areas import Area
from vkrender.images.editable_image import EditableImage
from vkrender.images.image_data import ImageData, level_size
from vkrender.images.reading import full_scale
from vkrender.images.reducing import reduced

_TEXEL_BYTES = {"R8G8B8A8": 4, "R16G16B16A16": 8, "R32G32B32A32": 16}


class ImageKey(NamedTuple):
    source: ImageData | EditableImage
    is_srgb: bool
    is_mipmapped: bool
    is_float32: bool
    """Otherwise, what is deeper than 8 bits becomes half floats, which every device can filter."""


class ImageFormat(NamedTuple):
    """What the layers of an array image have in common."""

    name: str
    size: tuple[int, int]
    levels: int
    is_cube: bool
    top_level_bytes: int


class Patch(NamedTuple):
    level: int
    area: Area
    texels: Array


class TextureImage:
    """One image as a device stores it. It remembers which state of its source the device holds."""

    def __init__(self, device: Device, key: ImageKey) -> None:
        self.key, self._device = key, device
        image = key.source.snapshot()
        self._reduced = _reduced_to_limit(device, image, key.is_srgb)
        self.format = _format_of(device, self._reduced or image, key)
        self._is_reduced = self._reduced is not None
        self._held: ImageData | EditableImage | None = None
        self._held_version = 0
        self._host_mipmaps: list[Array] | None = None
        """The levels below the top, if the host makes them. They are kept only while the image gets patches."""

    def replace(self, key: ImageKey) -> bool:
        """Take other pixels, if they can be written over these. Return True if so."""
        image = key.source.snapshot()
        if self._is_reduced or key[1:] != self.key[1:] or _format_of(self._device, image, key) != self.format:
            return False
        self.key = key
        return True

    @property
    def is_stale(self) -> bool:
        source = self.key.source
        return source is not self._held or (isinstance(source, EditableImage) and source.version != self._held_version)

    def take_changes(self) -> tuple[list[Array], list[Patch]]:
        """Return whole levels to upload, or else patches. The device must make the levels that are left out."""
        image, changed = self._changed_areas()
        if self._is_reduced:
            image = self._reduced or _reduced_to_limit(self._device, image, self.key.is_srgb) or image
            self._reduced = changed = None
        is_plain = self.format.name == "R8G8B8A8_UNORM" and not image.is_cube and image.compression is None
        on_host = is_plain and len(image.levels) < self.format.levels and self._device.profile.makes_mipmaps_on_host
        if changed is None:
            self._host_mipmaps = None
            if self.format.name.endswith("_BLOCK"):
                return list(image.levels), []
            levels = mipmaps.of_bytes(image) if on_host else list(map(self._converted, image.decoded().levels))
            return levels, []
        patches = [Patch(0, area, self._converted(image.levels[0][area.slices])) for area in changed]
        return [], patches + (self._mipmap_patches(image, changed) if on_host else [])

    def _changed_areas(self) -> tuple[ImageData, list[Area] | None]:
        """Return the pixels, and where they differ from the device's, or None if they do everywhere."""
        source, held, version = self.key.source, self._held, self._held_version
        self._held, self._held_version = source, 0
        if isinstance(source, EditableImage):
            image, self._held_version, edits = source.changes(since=version if held is source else 0)
            return image, areas.disjoint(edits) if held is source or source.is_copy_of(held) else None
        if isinstance(held, EditableImage):
            old, _, edits = held.changes(since=version)
            held = None if edits else old
        area = held and source.changed_area(held)
        return source, [area] if area else None

    def _mipmap_patches(self, image: ImageData, changed: list[Area]) -> list[Patch]:
        if self._host_mipmaps is None:
            self._host_mipmaps = [level.copy() for level in mipmaps.of_bytes(image)[1:]]
        levels, patches = [image.levels[0], *self._host_mipmaps], []
        for index in range(1, len(levels)):
            changed = areas.in_next_level(changed, level_size(image.size, index - 1))
            for area in changed:
                mipmaps.redo(levels[index - 1], levels[index], area)
                patches.append(Patch(index, area, levels[index][area.slices]))
        return patches

    def _converted(self, texels: Array) -> Array:
        if texels.dtype == np.uint8:
            return texels
        floats: Array = texels / np.float32(full_scale(texels))
        if self.key.is_srgb:
            floats[..., :3] = decode_srgb(floats[..., :3])
        return floats if self.key.is_float32 else floats.clip(-LARGEST_HALF, LARGEST_HALF).astype(np.float16)


def _reduced_to_limit(device: Device, image: ImageData, is_srgb: bool) -> ImageData | None:
    limit = side_limit(image.is_cube)
    if max(image.size) <= (side := device.limit(limit)):
        return None
    smaller = reduced(image, side, is_srgb)
    sizes = "{}×{} is reduced to {}×{}".format(*image.size, *smaller.size)
    warnings.warn(f"A texture of {sizes}: the {limit} of {device.info.name} is {side:,}", RuntimeWarning, 1)
    return smaller


def _format_of(device: Device, image: ImageData, key: ImageKey) -> ImageFormat:
    levels = len(image.levels)
    if levels == 1 and key.is_mipmapped:
        levels = max(image.size).bit_length()
    # A device cannot make the mipmaps of a compressed image.
    if levels == len(image.levels) and (name := _compressed_format(device, image, key.is_srgb)):
        return ImageFormat(name, image.size, levels, image.is_cube, image.levels[0].nbytes)
    if image.has_byte_channels:
        name = f"R8G8B8A8_{'SRGB' if key.is_srgb else 'UNORM'}"
    else:
        name = "R32G32B32A32_SFLOAT" if key.is_float32 else "R16G16B16A16_SFLOAT"
    size = _TEXEL_BYTES[name.partition("_")[0]] * len(image.levels[0]) * math.prod(image.size)
    return ImageFormat(name, image.size, levels, image.is_cube, size)


def _compressed_format(device: Device, image: ImageData, is_srgb: bool) -> str | None:
    """Return the format of the blocks, if the device decodes them as we would."""
    name = image.compression
    if name is None or "textureCompressionBC" not in device.features or name.endswith("SNORM"):
        return None
    if name in ("BC1_RGBA", "BC2", "BC3", "BC7"):
        return f"{name}_{'SRGB' if is_srgb else 'UNORM'}_BLOCK"
    if is_srgb or (name.startswith("BC4") and device.is_subset):  # The subset may lack swizzles.
        return None
    return f"{name}_BLOCK"
