"""Translates the names that released pickles and data sets hold. Add to these tables when a pickled name changes."""

import functools
import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "vkrender.images.picture.Picture": "vkrender.images.image_data.ImageData",
    "vkrender.images.text.Ink": "vkrender.images.text.Bitmap",
    "vkrender.images.text.Lettering": "vkrender.images.text.TextLayout",
    "vkrender.scene.deformation.Skin": "vkrender.scene.skinning.Skin",
    "vkrender.scene.links.Links": "vkrender.scene.handles.NodeRefs",
    "vkrender.scene.looks.Look": "vkrender.scene.renderables.Renderable",
    "vkrender.scene.reading.Reading": "vkrender.scene.readonly_array.ReadOnlyArray",
    "vkrender.scene.sounds.Performance": "vkrender.scene.sounds.SoundInstance",
    **{
        f"vkrender.scene.shapes.{name}": f"vkrender.shapes.{name}"
        for name in ("box", "cone", "cylinder", "plane", "sphere", "teapot", "torus")
    },
}
"""The present path of each moved class or function. An old module that still exists must call `add_released_names`."""

RENAMED_ATTRIBUTES = {
    "Graph": {
        "label": "id",
        "look": "renderable",
        "looks": "renderables",
        "shown": "visible",
        "world_label": "world_id",
        "world_shown": "world_visible",
    },
    "Text": {"_lettering": "_layout"},
    "Texture": {"_picture": "_image"},
}
"""For each class, the present names of its released instance attributes."""

RELEASED_SETTINGS = {
    "BoxCamera": "left right bottom top",
    "Camera": "near far",
    "FlyControls": "camera speed turn_rate",
    "Fog": "color mode start end density",
    "Light": "color intensity specular ambient enabled shadows",
    "LocalLight": "range attenuation",
    "Material": "name alpha_mode alpha_cutoff cull fill depth_test depth_write point_size line_width",
    "OrbitControls": "camera target",
    "OrthographicCamera": "height",
    "PbrMaterial": """
        base_color metallic roughness emissive base_color_texture metallic_roughness_texture normal_texture normal_scale
        occlusion_texture occlusion_strength emissive_texture clearcoat clearcoat_texture clearcoat_roughness
        clearcoat_roughness_texture clearcoat_normal_texture clearcoat_normal_scale sheen_color sheen_color_texture
        sheen_roughness sheen_roughness_texture ior specular specular_texture specular_color specular_color_texture
        transmission transmission_texture
    """,
    "PerspectiveCamera": "fov_y",
    "PhongMaterial": """
        diffuse ambient specular emissive power texture texture2 texture2_op normal_texture normal_scale shading
        highlight local_viewer separate_specular two_sided
    """,
    "PinholeCamera": "fx fy cx cy",
    "Scene": "background ambient environment fog tone_mapping exposure color_space",
    "Skybox": "texture rotation",
    "Sound": "placed loop volume frequency_ratio reference_distance",
    "SpotLight": "inner_angle outer_angle falloff",
    "Sprite": "texture position size region color anchor rotation visible",
    "Text": "text position size color font anchor background padding visible",
    "Texture": "srgb filter anisotropy wrap",
    "UnlitMaterial": "color texture",
}
"""The settings of the first release. Never add to this: a data set's digest skips later ones at their defaults."""

_RELEASED_PATHS = {new: old for old, new in MOVED.items()}


def add_released_names(module_name: str) -> None:
    """Add to a module the names that it had when it was released, because `pickle.loads` looks for them there."""
    for old, new in MOVED.items():
        (old_module, old_name), (new_module, new_name) = old.rsplit(".", 1), new.rsplit(".", 1)
        if old_module == module_name:
            setattr(sys.modules[module_name], old_name, getattr(importlib.import_module(new_module), new_name))


def released_class_name(kind: type) -> str:
    return _RELEASED_PATHS.get(f"{kind.__module__}.{kind.__name__}", kind.__name__).rpartition(".")[2]


@functools.cache
def renamed_attributes(kind: type) -> dict[str, str]:
    """Return the present name of each renamed attribute of a class or its bases, by its released name."""
    return {old: new for base in _own_bases(kind) for old, new in RENAMED_ATTRIBUTES.get(base, {}).items()}


@functools.cache
def released_settings(kind: type) -> frozenset[str]:
    return frozenset(name for base in _own_bases(kind) for name in RELEASED_SETTINGS.get(base, "").split())


def _own_bases(kind: type) -> list[str]:
    return [base.__name__ for base in kind.__mro__ if base.__module__.startswith("vkrender.")]


class _RemovedModules:
    """Makes the removed modules of `MOVED` importable. Python asks it last, so it never hides a real module."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        is_released = any(old.rpartition(".")[0] == name for old in MOVED)
        return ModuleSpec(name, self) if is_released else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        add_released_names(module.__name__)


sys.meta_path.append(_RemovedModules())
