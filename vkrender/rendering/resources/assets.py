"""The device's copies of meshes, materials and textures, which all the scenes of one renderer share."""

from vkrender.gpu.context import Context
from vkrender.gpu.descriptors import DescriptorSetLayout
from vkrender.rendering.resources.materials import Materials
from vkrender.rendering.resources.meshes import Meshes
from vkrender.rendering.resources.textures import Textures
from vkrender.scene.editable import Editable


class Assets:
    """Colours are converted as they are uploaded, so each colour space has its own assets."""

    def __init__(self, gpu: Context, texture_layout: DescriptorSetLayout, gamma: bool) -> None:
        self.gpu, self.gamma = gpu, gamma
        self.textures = Textures(gpu, texture_layout, gamma)
        self.materials = Materials(gpu, self.textures, gamma)
        self.meshes = Meshes(gpu, gamma)

    def refresh(self) -> list[Editable]:
        """Apply the edits. Return the meshes and materials whose submeshes must be rebuilt."""
        return [*self.materials.refresh(), *self.meshes.refresh()]

    def flush(self) -> None:
        self.materials.flush()
        self.meshes.flush()
