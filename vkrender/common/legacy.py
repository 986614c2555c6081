"""Translates the names that released pickles and data sets hold. Add to these tables when a pickled name changes."""

from __future__ import annotations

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
}
"""The present path of each released class or function. If its old module remains, that calls `add_released_names`."""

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
