"""The device's copies of meshes, materials and textures, which all the scenes of one renderer share."""

from __future__ import annotations

from vkrender.gpu.descriptors import SetLayout
from vkrender.gpu.device import Device
from vkrender.rendering.resources.materials import Materials
from vkrender.rendering.resources.meshes import Geometry
from vkrender.rendering.resources.textures import Textures
from vkrender.scene.editable import Editable


class Assets:
    """Colours are stored ready to use, so each colour space has its own."""

    def __init__(self, device: Device, texture_layout: SetLayout, gamma: bool) -> None:
        self.device, self.gamma = device, gamma
        self.textures = Textures(device, texture_layout, gamma)
        self.materials = Materials(device, self.textures, gamma)
        self.geometry = Geometry(device, gamma)

    @property
    def edits(self) -> int:
        """Rises with each change to a material or a texture."""
        return self.textures.edits + self.materials.edits

    def refresh(self) -> list[Editable]:
        """Take in the edits. Gives the meshes and materials whose users must look at them again."""
        self.textures.refresh()
        return [*self.materials.refresh(), *self.geometry.refresh()]

    def flush(self) -> None:
        self.materials.table.flush()
        self.geometry.flush()
