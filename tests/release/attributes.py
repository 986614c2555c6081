"""Walks objects by the public attributes that a release gave them."""

import functools
import json
import math
import operator
from collections.abc import Mapping
from pathlib import PurePath

import numpy as np

import vkrender as vr
from tests.release.stored import HERE

# Paths differ from folder to folder, and SPIR-V from compiler to compiler.
_MAY_DIFFER = {"files", "font", "vertex", "fragment"}
_PLAIN = str, bytes, bool, int, type(None), PurePath


@functools.cache
def _classes(release):
    recorded = json.loads((HERE / release / "attributes.json").read_text())
    return {operator.attrgetter(name)(vr): attributes for name, attributes in recorded.items()}


def attributes_of(value, release):
    """Whether each attribute can be set, by its name."""
    return _attributes_of_class(type(value), release)


@functools.cache
def _attributes_of_class(kind, release):
    tables = [table for base, table in _classes(release).items() if issubclass(kind, base)]
    return {name: is_settable for table in tables for name, is_settable in table.items()}


def _read(value, name):
    """An attribute that raises, as those of a removed node do, reads as the class of its error."""
    try:
        return getattr(value, name)
    except (ValueError, AttributeError) as error:
        return type(error)


def _children(value, release):
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, BaseException):
        return {"args": value.args}
    children = dict(enumerate(value)) if isinstance(value, list | tuple | vr.Nodes) else {}
    return children | {name: _read(value, name) for name in attributes_of(value, release)}


def reachable(root, release):
    """`root` and all below it, each once."""
    found, waiting = {}, [root]
    while waiting:
        value = waiting.pop()
        if id(value) not in found:
            found[id(value)] = value
            waiting += _children(value, release).values()
    return list(found.values())


def assert_alike(loaded, built, release, path="", pairs=None):
    """The two have the same classes and values all the way down, and share their parts in the same way."""
    pairs = {} if pairs is None else pairs
    if isinstance(built, np.ndarray):
        assert (loaded.shape, loaded.dtype) == (built.shape, built.dtype), path
        if not np.array_equal(loaded, built):
            np.testing.assert_allclose(loaded, built, rtol=1e-6 * (built.dtype.kind == "f"), atol=1e-6, err_msg=path)
        return
    if isinstance(built, float | np.number):
        assert math.isclose(loaded, built, abs_tol=1e-6), f"{path}: {loaded} is not {built}"
        return
    if isinstance(built, (*_PLAIN, type)):
        assert loaded == built, f"{path}: {loaded!r} is not {built!r}"
        return
    assert type(loaded) is type(built), path
    if isinstance(built, vr.Node | vr.Mesh | vr.Material | vr.Light | vr.Effect | vr.Scene):
        if id(built) in pairs:
            assert pairs[id(built)][0] is loaded, f"{path} is no longer shared"
            return
        pairs[id(built)] = loaded, built
    # Attributes that a later release adds must be there too, though only it knows their right values.
    for name in dir(built):
        if not name.startswith("_") and not isinstance(_read(built, name), type):
            getattr(loaded, name)
    ours, theirs = _children(loaded, release), _children(built, release)
    assert list(ours) == list(theirs), path
    for name in theirs:
        if name not in _MAY_DIFFER:
            assert_alike(ours[name], theirs[name], release, f"{path}.{name}", pairs)
