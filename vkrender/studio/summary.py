"""Summarises a model file or a texture file as plain data."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from vkrender.common import files
from vkrender.common.errors import FileError
from vkrender.formats import FORMATS, load
from vkrender.images.image_data import ImageData
from vkrender.scene.access import graph_of
from vkrender.scene.cameras import Camera
from vkrender.scene.model import Model
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.scene.textures import Texture, TextureMap
from vkrender.studio import tree

_PLAIN_FORMATS = {"uint8": "RGBA8", "uint16": "RGBA16", "float32": "RGBA32F"}


def summarise(
    path: files.PathLike,
    root: files.PathLike | None = None,
    up: str | None = None,
    unit: str | float | None = None,
    with_tree: bool = False,
) -> dict[str, Any]:
    """Return the summary. The extension decides between model and texture; if it is unknown, the content does."""
    suffix, name = Path(path).suffix.lower(), {"file": os.fspath(path)}
    is_model = any(suffix in known.suffixes for known in FORMATS)
    if not is_model and suffix in _image_suffixes():
        return name | _of_image(Texture(path)._image)
    try:
        model = load(path, root=root, up=up, unit=unit)
        return name | _of_model(model) | ({"tree": tree.entries(model)} if with_tree else {})
    except FileError:
        if not is_model:
            with suppress(FileError):
                return name | _of_image(Texture(path)._image)
        raise


def _image_suffixes() -> set[str]:
    from PIL import Image

    return {".ktx", ".ktx2", ".hdr", ".exr", *Image.registered_extensions()}


def _of_image(image: ImageData) -> dict[str, Any]:
    return {
        "kind": "texture",
        "size": list(image.size),
        "format": image.compression or _PLAIN_FORMATS[image.levels[0].dtype.name],
        "levels": len(image.levels),
        "faces": len(image.levels[0]),
    }


def _of_model(model: Model) -> dict[str, Any]:
    graph, bounds = graph_of(model), model.bounds
    vertices, by_corners = 0, Counter[int]()
    for slot, copies in Counter(graph.renderable[graph.renderable != NO_RENDERABLE].tolist()).items():
        mesh = graph.renderables[slot].mesh
        vertices += copies * len(mesh.positions)
        by_corners[mesh.primitives.shape[1]] += copies * len(mesh.primitives)
    settings = [value for material in model.materials for value in vars(material).values()]
    maps = [value.texture if isinstance(value, TextureMap) else value for value in settings]
    return {
        "kind": "model",
        "triangles": by_corners[3],
        "lines": by_corners[2],
        "points": by_corners[1],
        "vertices": vertices,
        "bounds": bounds.tolist(),
        "size": (bounds[1] - bounds[0]).tolist(),
        "nodes": model.node_count,
        "meshes": len(model.meshes),
        "materials": len(model.materials),
        "textures": len({value._image for value in maps if isinstance(value, Texture)}),
        "cameras": sum(isinstance(content, Camera) for content in graph.contents.values()),
        "lights": len(graph.lights),
        "skinned_nodes": len(graph.skins),
        "morphs": sum(len(mesh.morphs) for mesh in model.meshes),
        "animations": [{"name": clip.name, "duration": clip.duration} for clip in model._clips],
    }
