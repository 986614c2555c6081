"""Translates the names that released pickles hold. Add to these tables whenever a pickled name changes."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "vkrender.images.picture": {"Picture": "vkrender.images.image_data.ImageData"},
    "vkrender.scene.links": {"Links": "vkrender.scene.handles.Links"},
    "vkrender.scene.reading": {"Reading": "vkrender.scene.readonly_array.Reading"},
    "vkrender.scene.looks": {"Look": "vkrender.scene.renderables.Renderable"},
}
"""For each module that no longer exists, where its pickled classes and functions are now."""

RENAMED_ATTRIBUTES = {
    "Graph": {
        "label": "id",
        "look": "renderable",
        "looks": "renderables",
        "shown": "visible",
        "world_label": "world_id",
        "world_shown": "world_visible",
    },
    "Texture": {"_picture": "_image"},
}
"""For each class, the present names of its released instance attributes."""


def upgraded(class_name: str, state: Mapping[str, Any]) -> dict[str, Any]:
    renamed = RENAMED_ATTRIBUTES.get(class_name, {})
    return {renamed.get(name, name): value for name, value in state.items()}


def released_class_name(name: str) -> str:
    moves = (move for module in MOVED.values() for move in module.items())
    return next((old for old, new in moves if new.endswith(f".{name}")), name)


def released_attribute_name(class_name: str, name: str) -> str:
    return next((old for old, new in RENAMED_ATTRIBUTES.get(class_name, {}).items() if new == name), name)


class _MovedModules:
    """Makes the modules of `MOVED` importable, because that is how `pickle.loads` finds a class."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for old, new in MOVED[module.__name__].items():
            home, _, name = new.rpartition(".")
            setattr(module, old, getattr(importlib.import_module(home), name))


sys.meta_path.append(_MovedModules())
