"""Reads model files. Each format is a module with `read(data, resources, scene) -> Model`."""

import importlib
import numbers
import os
import re
import warnings
from pathlib import Path
from typing import NamedTuple

from vkrender.common import checks, colors, files
from vkrender.common.errors import FileError, FileWarning
from vkrender.formats import coordinates
from vkrender.scene.model import CONVERTERS, Model


class Format(NamedTuple):
    """A model format. `module` is imported on first use. `magic` is a pattern for the file's start, read as text."""

    module: str
    suffixes: tuple[str, ...]
    magic: str | None = None


FORMATS = (
    Format("gltf", (".gltf", ".glb"), r'glTF|\s*\{\s*"'),
    Format("directx", (".x",), r"\s*xof "),
    Format("ply", (".ply",), r"\s*ply\s"),
    Format("stl", (".stl",), r"\s*solid\s"),
    Format("obj", (".obj",)),
)

CONVERTERS["trimesh"] = lambda source: importlib.import_module(f"{__name__}.from_trimesh").convert(source)


def load(
    path: files.PathLike,
    *,
    root: files.PathLike | None = None,
    scene: int | str | None = None,
    up: str | None = None,
    unit: str | float | None = None,
) -> Model:
    """Read a model file. A file that cannot be read raises `FileError`, and a skipped part gives a `FileWarning`.

    Files that the model names are read only from within the folder `root`. It defaults to the model's folder, and for
    images to the one above. `scene` selects one of the file's scenes, by index or by name.

    `up` is the file's up axis: "x", "y" or "z", with or without a minus sign. `unit` is "m", "cm", "mm", "in", or the
    metres in one of the file's units. The model is converted from those to Y-up and metres.
    """
    from vkrender.formats.resources import Resources

    checks.instance_of(str, os.PathLike)(path, "path")
    if isinstance(scene, bool) or not isinstance(scene, numbers.Integral | str | None):
        raise TypeError(f"scene must be an index or a name, not {scene!r}")
    up, metres = coordinates.as_up(up, "up"), coordinates.as_unit(unit, "unit")
    resources = Resources(path, root)
    data = resources.read_model()
    reader = importlib.import_module(f"{__name__}.{_format_of(path, data).module}")
    with colors.known_hdr():
        model: Model = reader.read(data, resources, scene)
    coordinates.convert(model, up or "y", metres or 1.0)
    for message in resources.warnings:
        warnings.warn(message, FileWarning, stacklevel=2)
    return model


def _format_of(path: files.PathLike, data: bytes) -> Format:
    if not data:
        raise FileError(f"{path}: the file is empty")
    for known in FORMATS:
        if Path(path).suffix.lower() in known.suffixes:
            return known
    start = files.decode_text(data[:1024].removeprefix(b"\xef\xbb\xbf"))
    for known in FORMATS:
        if known.magic and re.match(known.magic, start):
            return known
    suffixes = ", ".join(suffix for known in FORMATS for suffix in known.suffixes)
    raise FileError(f"{path}: this is not a model in a known format ({suffixes})")
