"""A fast, exact Vulkan renderer for Python. What is exported here is public; the rest is private."""

from vkrender.common.errors import DeviceError, DeviceLostError, Error, FileError, FileWarning
from vkrender.scene.backgrounds import Fog, Skybox
from vkrender.scene.cameras import Camera, OrthographicCamera, PerspectiveCamera, PinholeCamera
from vkrender.scene.lights import DirectionalLight, Light, PointLight, SpotLight
from vkrender.scene.materials import Material, PbrMaterial, PhongMaterial, UnlitMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import Model
from vkrender.scene.node import Node
from vkrender.scene.nodes import Nodes
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture, TextureMap

__version__ = "0.1.0"

__all__ = [
    "Camera",
    "DeviceError",
    "DeviceLostError",
    "DirectionalLight",
    "Error",
    "FileError",
    "FileWarning",
    "Fog",
    "Light",
    "Material",
    "Mesh",
    "Model",
    "Node",
    "Nodes",
    "OrthographicCamera",
    "PbrMaterial",
    "PerspectiveCamera",
    "PhongMaterial",
    "PinholeCamera",
    "PointLight",
    "Scene",
    "Skybox",
    "SpotLight",
    "Texture",
    "TextureMap",
    "UnlitMaterial",
]
