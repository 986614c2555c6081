"""The maps of a `PbrMaterial`, and how they share the texture slots."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from vkrender.scene.textures import Texture, TextureMap
from vkrender.shading.techniques import TEXTURE_SLOTS

# Each is read as "color", which is decoded from sRGB, as "data", or for its "alpha", which is the same either way.
CORE = {
    "base_color_texture": "color",
    "metallic_roughness_texture": "data",
    "normal_texture": "data",
    "occlusion_texture": "data",
    "emissive_texture": "color",
}
EXTENDED = {  # the most visible first
    "transmission_texture": "data",
    "clearcoat_texture": "data",
    "sheen_color_texture": "color",
    "specular_color_texture": "color",
    "clearcoat_normal_texture": "data",
    "specular_texture": "alpha",
    "clearcoat_roughness_texture": "data",
    "sheen_roughness_texture": "alpha",
}
SHARED_SLOTS = TEXTURE_SLOTS - len(CORE)


class Slots(NamedTuple):
    contents: list[tuple[Texture, bool] | None]
    """Each slot's texture, and whether it is read as colour."""
    of_map: dict[str, int]
    """The slot of each extension map."""

    @property
    def fit(self) -> bool:
        return len(self.contents) <= TEXTURE_SLOTS


def assign_slots(maps: Mapping[str, Texture | TextureMap | None]) -> Slots:
    """A core map has its own slot. Another takes a new one only if no slot has its texture, read in the same way."""
    textures = {name: item.texture if isinstance(item, TextureMap) else item for name, item in maps.items()}
    slots = Slots([], {})
    for name, reading in CORE.items():
        slots.contents.append((texture, reading == "color") if (texture := textures.get(name)) else None)
    for name, reading in sorted(EXTENDED.items(), key=lambda item: item[1] == "alpha"):
        if texture := textures.get(name):
            wanted = (texture, reading == "color" or (reading == "alpha" and (texture, True) in slots.contents))
            if wanted not in slots.contents:
                slots.contents.append(wanted)
            slots.of_map[name] = slots.contents.index(wanted)
    return slots
