"""Digests that distinguish one job from another. Unlike a pickle, a digest is the same in every process."""

import functools
import hashlib
import inspect
import numbers
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from types import CodeType, FunctionType

import numpy as np

from vkrender.common import legacy
from vkrender.common.checks import Array
from vkrender.images.image_data import ImageData
from vkrender.scene.editable import Editable, defaults
from vkrender.scene.graph import Graph
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import Model
from vkrender.scene.node import Node
from vkrender.scene.renderables import NO_RENDERABLE, Renderable
from vkrender.scene.textures import Texture

_PLAIN = (type(None), numbers.Number, str, bytes, PurePath, range, np.generic)
# These record how an object was made or used, not what it is. Add any new cache attribute here.
_IGNORED = {"_edits", "_built", "_bounds", "_sources", "_rest", "_is_applied"}
# Readers set this on materials that the first release read without it, and its data sets must still resume.
_IGNORED |= {"environment_lighting"}
_COLUMNS = ("parent", "renderable", "id", "visible", "tint", "tint_is_srgb")
_TABLES = ("names", "contents", "skins", "morph_weights", "clips")


def digest(value: object) -> str:
    """Return a digest of plain data and scene objects. For any other object, only its type counts."""
    state = hashlib.sha256()
    seen: dict[int, tuple[int, object]] = {}  # Holding each object keeps its id from being reused.
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if isinstance(item, _PLAIN):
            state.update(f"{item!r},".encode())
        elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
            state.update(f"{item.dtype.str}{item.shape}".encode() + item.tobytes())
        elif id(item) in seen:
            state.update(f"#{seen[id(item)][0]},".encode())
        else:
            if not isinstance(item, tuple | frozenset):  # Python may or may not share equal ones.
                seen[id(item)] = len(seen), item
            parts = _parts(item)
            state.update(f"{legacy.released_class_name(type(item))}({len(parts)})".encode())
            waiting += parts
    return state.hexdigest()


def _parts(item: object) -> list[object]:
    if isinstance(item, tuple | list):
        return list(item)
    if isinstance(item, Mapping):
        return list(item.items())
    if isinstance(item, set | frozenset):
        return [*sorted(map(digest, item))]
    if isinstance(item, CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if isinstance(item, ImageData):
        return [item.levels, item.size, item.compression, item.known_linear]
    if isinstance(item, Node):
        return [item._row]
    if isinstance(item, Model):
        return [item.name, item._graph]
    if isinstance(item, Graph):
        rows = item.all_rows()
        slots, renderable = _without_renamed_copies(item)
        columns = [(renderable if name == "renderable" else getattr(item, name))[rows] for name in _COLUMNS]
        tables = [sorted(getattr(item, name).items()) for name in _TABLES]
        return [rows, item.transforms.matrices(rows), slots, *columns, *tables]
    if type(item).__module__.partition(".")[0] == "vkrender":
        return _attributes(item)
    return []


def _without_renamed_copies(graph: Graph) -> tuple[list[Renderable | None], Array]:
    """Return the renderables, and each row's index among them, with meshes that differ only in name made one.

    glTF's meshes may share their data, and the first release, which kept no names, read those as one mesh.
    """
    firsts: dict[int, Mesh] = {}
    merged: dict[Renderable | int, int] = {}
    indices = []
    for slot, each in enumerate(graph.renderables.slots):
        if each is not None and (first := firsts.setdefault(id(each.mesh._fields), each.mesh)).name != each.mesh.name:
            each = each._replace(mesh=first)
        indices.append(merged.setdefault(each or slot, len(merged)))
    renderable = graph.renderable.copy()
    renderable[renderable != NO_RENDERABLE] = np.take(indices, renderable[renderable != NO_RENDERABLE])
    return [None if isinstance(each, int) else each for each in merged], renderable


def _attributes(item: object) -> list[object]:
    """Return name and value pairs as the first release listed them, so that its data sets can still be resumed."""
    kind: type = type(item)
    names = {*getattr(item, "__dict__", ()), *getattr(item, "__slots__", ())} - _IGNORED
    if isinstance(item, Texture):
        names = names - {"_source"} | {"_image"}
    if isinstance(item, Mesh):
        names.discard("_name")  # It changes no sample, and the first release's readers did not keep it.
    for name, default in defaults(kind).items():
        if name not in legacy.released_settings(kind) and digest(getattr(item, name)) == digest(default):
            names.discard(name)
    old_names = {new: old for old, new in legacy.renamed_attributes(kind).items()}
    released = {old_names.get(name, name): name for name in names}
    return [(old, getattr(item, released[old], None)) for old in sorted(released) if not old.startswith("__")]


def of_function(function: object) -> str:
    """Return a digest of its code and the constants that it reads. Lists and dicts may be caches, so are skipped."""
    fixed = (*_PLAIN, tuple, frozenset, np.ndarray, CodeType, Editable, Model)
    return digest([value for value in reached(function) if isinstance(value, fixed)])


def reached(function: object) -> Iterator[object]:
    """Yield a callable's code, that of the functions of its module that it names, and the outer values they use."""
    waiting, followed, home = [function], set(), None
    while waiting:
        yield (item := waiting.pop())
        if isinstance(item, functools.partial):
            waiting += [item.func, item.args, tuple(sorted(item.keywords.items())), *item.args, *item.keywords.values()]
        elif inspect.ismethod(item):
            waiting += [item.__func__, *getattr(item.__self__, "__dict__", {}).values()]
        elif isinstance(item, FunctionType):
            home = home or item.__module__
            if item.__module__ == home and item not in followed:
                followed.add(item)
                waiting += _outside(item)
        elif item is function and callable(item):
            waiting.append(item.__call__)


def _outside(function: FunctionType) -> Iterator[object]:
    yield function.__code__
    yield from (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The variable may have no value yet.
            yield cell.cell_contents
    yield from (function.__globals__[name] for name in _globals(function.__code__) if name in function.__globals__)


def _globals(code: CodeType) -> Iterator[str]:
    import dis

    yield from dict.fromkeys(step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals(inner)
