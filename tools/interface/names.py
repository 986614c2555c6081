"""Finds every public name, with its signature and its docstring."""

import ast
import functools
import inspect
import itertools
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import vkrender
import vkrender.testing
from vkrender.profiling.baseline import Comparison
from vkrender.scene.editable import Editable, settable

# Only the library makes these, so their constructors are private.
RESULTS = (Comparison, vkrender.Frame, vkrender.Sprite, vkrender.Text)
SEE_CLASS = "(in the docstring of its class)"
PROTOCOLS = {"__len__": "len", "__iter__": "iteration", "__getitem__": "indexing", "__enter__": "with"}


@dataclass
class Name:
    """`kind` is "module", "class", "function", "method", "class method", "attribute" or "constant"."""

    path: str
    kind: str
    doc: str = ""
    value: Any = None
    parameters: list[inspect.Parameter] | None = None
    members: list[Name] = field(default_factory=list)
    is_settable: bool = False
    is_inherited: bool = False

    @property
    def last(self) -> str:
        return self.path.rpartition(".")[2]

    def walk(self) -> Iterator[Name]:
        yield self
        for member in self.members:
            yield from member.walk()


def public_names() -> list[Name]:
    """What `vkrender` exports, lazily or not; `vkrender.testing`; and the class that `Profile.compare` gives."""
    exported = describe("vkrender", vkrender).members
    return [*exported, describe("vkrender.testing", vkrender.testing), describe("Comparison", Comparison)]


def describe(path: str, value: Any, doc: str = "") -> Name:
    if isinstance(value, ModuleType):
        docs = _assigned(_source(value).body)
        members = [describe(f"{path}.{name}", getattr(value, name), docs.get(name, "")) for name in value.__all__]
        return Name(path, "module", _doc(value), value, members=members)
    if isinstance(value, type):
        is_plain = not any({"__init__", "__new__"} & vars(base).keys() for base in value.__mro__[:-1])
        parameters = None if is_plain or value in RESULTS or issubclass(value, BaseException) else _parameters(value)
        return Name(path, "class", ast.get_docstring(_source(value)) or "", value, parameters, _members(path, value))
    if callable(value):
        return Name(path, "function", _doc(value), value, _parameters(value))
    return Name(path, "constant", doc, value)


def public_bases(kind: type) -> list[type]:
    exported = [getattr(vkrender, name) for name in vkrender.__all__]
    return [base for base in kind.__mro__[1:] if base in exported or issubclass(base, BaseException)]


def _members(path: str, kind: type) -> list[Name]:
    package = kind.__module__.partition(".")[0]
    own = [base for base in kind.__mro__ if base.__module__.partition(".")[0] == package]
    inherited = {member.last for base in public_bases(kind) if base in own for member in _members("", base)}
    found: dict[str, Name] = {}
    for base in reversed(own):
        for name, doc in _declared(base).items():
            member = _member(f"{path}.{name}", kind, doc)
            member.doc = member.doc or (found[name].doc if name in found else "")
            member.is_inherited = name in inherited
            found[name] = member
    for member in found.values():
        # A plain attribute may be explained, with its neighbours, in the docstring of its class.
        if member.kind == "attribute" and not member.doc and not isinstance(member.value, property):
            member.doc = next((SEE_CLASS for base in own if f"`{member.last}`" in _doc(base)), "")
    return list(found.values())


def _member(path: str, kind: type, doc: str) -> Name:
    name = path.rpartition(".")[2]
    value = inspect.getattr_static(kind, name, None)
    if isinstance(value, classmethod | staticmethod):
        return Name(path, "class method", _doc(value.__func__), value, _parameters(getattr(kind, name)))
    if inspect.isfunction(value):
        return Name(path, "method", inspect.getdoc(value) or "", value, _parameters(value)[1:])
    doc = doc or (_doc(value) if isinstance(value, property) or "__doc__" in getattr(value, "__dict__", ()) else "")
    return Name(path, "attribute", doc, value, is_settable=_is_settable(kind, name, value))


def _is_settable(kind: type, name: str, value: Any) -> bool:
    if issubclass(kind, Editable):
        kinds: list[type] = [kind, *kind.__subclasses__()]  # a base may only declare what its subclasses define
        return any(name in settable(each) for each in (kinds if value is None else kinds[:1]))
    if isinstance(value, property):
        return value.fset is not None
    return kind.__setattr__ is object.__setattr__ and not issubclass(kind, tuple)


def _declared(kind: type) -> dict[str, str]:
    """The public names in a class's source, each with the string that follows its assignment.

    The source shows what methods assign to `self`, and not the properties that only refuse a misplaced name.
    """
    body = _source(kind).body
    docs = _assigned(body)
    names: dict[str, str] = {}
    for statement in body:
        if isinstance(statement, ast.FunctionDef):
            for name, doc in {statement.name: "", **_assigned(statement.body, "self")}.items():
                names[name] = names.get(name) or doc
        elif not (isinstance(statement, ast.AnnAssign) and "InitVar" in ast.unparse(statement.annotation)):
            names |= {name: docs[name] for name in _assigned([statement])}
    return {name: doc for name, doc in names.items() if not name.startswith("_")}


def _assigned(body: list[ast.stmt], owner: str | None = None) -> dict[str, str]:
    """The variables that these statements assign or annotate, or else the attributes of `owner`, with their strings."""
    names: dict[str, str] = {}
    for statement, following in itertools.zip_longest(body, body[1:]):
        if isinstance(statement, ast.If | ast.With | ast.Try):
            names |= _assigned(statement.body, owner)
        text = getattr(following.value, "value", "") if isinstance(following, ast.Expr) else ""
        doc = inspect.cleandoc(text) if isinstance(text, str) else ""
        for node in ast.walk(statement) if isinstance(statement, ast.Assign | ast.AnnAssign) else ():
            if isinstance(getattr(node, "ctx", None), ast.Store):
                if owner is None and isinstance(node, ast.Name):
                    names[node.id] = doc
                elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == owner:
                    names[node.attr] = doc
    return names


@functools.cache
def _source(value: Any) -> Any:
    tree = ast.parse(textwrap.dedent(inspect.getsource(value)))
    return tree.body[0] if isinstance(value, type) else tree


def _doc(value: Any) -> str:
    return inspect.cleandoc(value.__doc__ or "")


def _parameters(function: Any) -> list[inspect.Parameter]:
    return [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
