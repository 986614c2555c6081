"""The maps of a `PbrMaterial`, and how they share the texture slots."""

from collections.abc import Mapping
from typing import NamedTuple

from vkrender.scene.textures import Texture, TextureMap
from vkrender.shading.layouts import PBR
from vkrender.shading.techniques import TEXTURE_SLOTS

CORE, EXTENDED = PBR.maps, PBR.extension_maps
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
