"""Reads an effect file, and compiles and checks its shaders."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vkrender.common import checks, files
from vkrender.common.errors import FileError
from vkrender.scene.effects import interface
from vkrender.scene.effects.parameters import KINDS, SAMPLERS, Parameter, header, samplers
from vkrender.scene.textures import Texture
from vkrender.shading import user_shaders
from vkrender.shading.library import shader
from vkrender.shading.techniques import ALPHA_MODES, CULL_MODES, FILL_MODES, TEXTURE_SLOTS, Pass, Technique

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FORMAT_VERSION = 1

_STATE: dict[str, checks.Check[Any]] = {
    "alpha_mode": checks.one_of(*ALPHA_MODES),
    "cull": checks.one_of(*CULL_MODES),
    "fill": checks.one_of(*FILL_MODES),
    "depth_test": checks.flag,
    "depth_write": checks.flag,
}


class EffectFile:
    """`files` lists all that was read, also when `read` fails, so that a mended one can be noticed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.files = {path: None}
        self.parameters: dict[str, Parameter] = {}
        self.techniques: dict[str, Technique] = {}

    def read(self) -> None:
        with self._at(""):
            top = tomllib.loads(files.decode_text(files.read_bytes(self._path)))
            if checks.integer(1)(top.get("version", 1), "version") > FORMAT_VERSION:
                raise ValueError(f"it is of version {top['version']}, which needs a newer vkrender")
            _table(top, ("version", "parameters", "techniques"))
            for name, entry in _table(top.get("parameters", {})).items():
                with self._at(f"parameter {name!r}"):
                    self.parameters[name] = self._parameter(name, entry)
            if len(samplers(self.parameters.values())) > TEXTURE_SLOTS:
                raise ValueError(f"an effect can have at most {TEXTURE_SLOTS} textures")
            for name, entry in _table(top.get("techniques", {})).items():
                with self._at(f"technique {name!r}"):
                    self.techniques[name] = self._technique(name, _table(entry, ("passes", "margin")))
            if not self.techniques:
                raise ValueError("it has no technique. Add one with [[techniques.NAME.passes]]")

    @contextmanager
    def _at(self, place: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError) as error:
            raise FileError(f"{self._path}{', ' if place else ''}{place}: {error}") from None

    def _beside(self, name: Any) -> Path:
        text: str = checks.instance_of(str)(name, "the name of a file")
        path = self._path.parent / text.replace("\\", "/")
        self.files[path] = None
        return path

    def _parameter(self, name: str, entry: Any) -> Parameter:
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise ValueError("its name must be a letter, then letters, digits and underscores")
        entry = _table(entry, ("type", "default")) if isinstance(entry, dict) else {"default": entry}
        kind = checks.one_of(*KINDS)(entry.get("type") or _type_of(entry.get("default")), "its type")
        default = entry.get("default", KINDS[kind].blank)
        if kind in SAMPLERS and default is not None:
            is_six = isinstance(default, list)
            default = Texture.cube([*map(self._beside, default)]) if is_six else Texture(self._beside(default))
        return Parameter(name, kind, KINDS[kind].check(default, "its default"))

    def _technique(self, name: str, entry: dict[str, Any]) -> Technique:
        margin = entry.get("margin", 0)
        if isinstance(margin, str):
            checks.one_of(*(item.name for item in self.parameters.values() if item.type == "float"))(margin, "margin")
        else:
            margin = checks.non_negative(margin, "margin")
        if not isinstance(entry.get("passes"), list) or not entry["passes"]:
            raise ValueError(f"it has no pass. Add one with [[techniques.{name}.passes]]")
        passes = []
        for number, step in enumerate(entry["passes"], 1):
            with self._at(f"technique {name!r}, pass {number}"):
                passes.append(self._pass(_table(step, ("vertex", "fragment", *_STATE))))
        return Technique(name, tuple(passes), margin)

    def _pass(self, entry: dict[str, Any]) -> Pass:
        if "fragment" not in entry:
            raise ValueError('it names no fragment shader. Add fragment = "FILE"')
        state = {key: check(entry[key], key) for key, check in _STATE.items() if key in entry}
        vertex = self._shader(entry["vertex"], "vert") if "vertex" in entry else shader("surface.vert")
        fragment = self._shader(entry["fragment"], "frag")
        interface.check_pair(vertex, fragment)
        return Pass(vertex, fragment, **state)

    def _shader(self, name: Any, stage: str) -> bytes:
        parameters = list(self.parameters.values())
        sources = user_shaders.sources_of(self._beside(name))
        self.files.update(dict.fromkeys(sources))
        try:
            code = user_shaders.compile_sources(sources, stage, {"parameters.glsl": header(parameters)})
        except FileError as error:
            wanted = (path for source in sources.items() for path in user_shaders.included_by(*source))
            self.files.update((path, None) for path in wanted if path.name in str(error))
            raise self._explained(error) from None
        try:
            interface.check_shader(code, stage, parameters)
        except ValueError as error:
            raise ValueError(f"{name} does not fit: {error}") from None
        return code

    def _explained(self, error: FileError) -> FileError:
        """Users never see the generated header, so an error about it is put in terms of their parameters."""
        if place := re.search(r"(?:^|\s)parameters\.glsl:(\d+):", str(error)):
            line = header(list(self.parameters.values())).splitlines()[int(place[1]) - 1]
            if (name := line.split()[-1].rstrip(";")) in self.parameters:
                return FileError(f"{self._path}, parameter {name!r}: GLSL or a header already uses that name")
        if "no such field in structure 'params'" in str(error):
            return FileError(f"{error}\nThe effect's parameters are: {checks.listing(self.parameters)}")
        return error


def _table(value: Any, keys: Iterable[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise TypeError(f"a table was expected, not {value!r}")
    for key in value if keys is not None else ():
        if key not in (keys or ()):
            raise ValueError(f"{key!r} is not known here. The keys are {checks.listing(keys or ())}")
    return value


def _type_of(default: Any) -> str | None:
    if isinstance(default, list):
        return f"{'mat' if default and isinstance(default[0], list) else 'vec'}{len(default)}"
    return {bool: "bool", int: "float", float: "float", str: "color"}.get(type(default))
