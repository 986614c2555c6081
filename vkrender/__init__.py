"""A fast, exact Vulkan renderer for Python. What is exported here is public; the rest is private.

PYTEST_DONT_REWRITE: the package ships a pytest plugin, but has no assertions for pytest to explain.
"""

import importlib
from typing import TYPE_CHECKING

from vkrender.common.errors import DeviceError, DeviceLostError, Error, FileError, FileWarning
from vkrender.formats import load
from vkrender.gpu.adapters import DeviceInfo, devices
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.renderer import Renderer
from vkrender.rendering.view import Viewport, project, ray
from vkrender.scene.animation import Clip, Track
from vkrender.scene.backgrounds import Fog, Skybox
from vkrender.scene.cameras import Camera, OrthographicCamera, PerspectiveCamera, PinholeCamera
from vkrender.scene.effects.effect import Effect, EffectMaterial
from vkrender.scene.hit import Hit
from vkrender.scene.lights import DirectionalLight, Light, PointLight, SpotLight
from vkrender.scene.materials import Material, NormalMaterial, PbrMaterial, PhongMaterial, UnlitMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import Model
from vkrender.scene.morphs import Morph
from vkrender.scene.node import Node
from vkrender.scene.nodes import Nodes
from vkrender.scene.overlay import Overlay, Sprite, Text
from vkrender.scene.scene import Scene
from vkrender.scene.skinning import Skin
from vkrender.scene.sounds import Sound
from vkrender.scene.textures import Texture, TextureMap
from vkrender.shading.techniques import Pass, Technique
from vkrender.spatial import quaternion
from vkrender.spatial.opencv import pose_from_opencv, pose_to_opencv
from vkrender.studio.render import render

if TYPE_CHECKING:
    from vkrender import d3d, shapes
    from vkrender.app.app import App
    from vkrender.app.audio import Mixer
    from vkrender.app.controls import FlyControls, OrbitControls
    from vkrender.app.input import Input, Joystick
    from vkrender.app.viewer import view
    from vkrender.app.window import Window
    from vkrender.dataset.generate import make_dataset
    from vkrender.dataset.reader import Dataset, Sample
    from vkrender.profiling.profiler import Profiler
    from vkrender.profiling.report import Profile
    from vkrender.profiling.zones import zone
    from vkrender.spatial import geometry

__version__ = "0.1.0"

__all__ = [
    "App",
    "Camera",
    "Clip",
    "Dataset",
    "DeviceError",
    "DeviceInfo",
    "DeviceLostError",
    "DirectionalLight",
    "Effect",
    "EffectMaterial",
    "Error",
    "FileError",
    "FileWarning",
    "FlyControls",
    "Fog",
    "Frame",
    "Hit",
    "Input",
    "Joystick",
    "Light",
    "Material",
    "Mesh",
    "Mixer",
    "Model",
    "Morph",
    "Node",
    "Nodes",
    "NormalMaterial",
    "OrbitControls",
    "OrthographicCamera",
    "Overlay",
    "Pass",
    "PbrMaterial",
    "PerspectiveCamera",
    "PhongMaterial",
    "PinholeCamera",
    "PointLight",
    "Profile",
    "Profiler",
    "Renderer",
    "Sample",
    "Scene",
    "Skin",
    "Skybox",
    "Sound",
    "SpotLight",
    "Sprite",
    "Stats",
    "Technique",
    "Text",
    "Texture",
    "TextureMap",
    "Track",
    "UnlitMaterial",
    "Viewport",
    "Window",
    "d3d",
    "devices",
    "geometry",
    "load",
    "make_dataset",
    "pose_from_opencv",
    "pose_to_opencv",
    "project",
    "quaternion",
    "ray",
    "render",
    "shapes",
    "view",
    "zone",
]

# What most programs never use is imported when it is first asked for.
_LATE = {
    "App": "vkrender.app.app",
    "Dataset": "vkrender.dataset.reader",
    "FlyControls": "vkrender.app.controls",
    "Hit": "vkrender.scene.hit",
    "Input": "vkrender.app.input",
    "Joystick": "vkrender.app.input",
    "Mixer": "vkrender.app.audio",
    "OrbitControls": "vkrender.app.controls",
    "Profile": "vkrender.profiling.report",
    "Profiler": "vkrender.profiling.profiler",
    "Sample": "vkrender.dataset.reader",
    "Window": "vkrender.app.window",
    "d3d": "vkrender.d3d",
    "geometry": "vkrender.spatial.geometry",
    "make_dataset": "vkrender.dataset.generate",
    "shapes": "vkrender.shapes",
    "view": "vkrender.app.viewer",
    "zone": "vkrender.profiling.zones",
}

if not TYPE_CHECKING:  # so that a type checker still notices a misspelt name

    def __getattr__(name: str) -> object:
        if name not in _LATE:
            raise AttributeError(f"module 'vkrender' has no attribute {name!r}")
        module = importlib.import_module(_LATE[name])
        value = globals()[name] = module if _LATE[name].endswith(f".{name}") else getattr(module, name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LATE})
