"""Reads an effect file, and compiles and checks its shaders."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from vkrender.common import checks, files
from vkrender.common.errors import Error, FileError
from vkrender.scene.effects.parameters import KINDS, SAMPLERS, Parameter, header, samplers
from vkrender.scene.materials import Material
from vkrender.scene.textures import Texture
from vkrender.shading import effect_interface, user_shaders
from vkrender.shading.library import shader
from vkrender.shading.techniques import TEXTURE_SLOTS, Pass, Technique

FORMAT_VERSION = 1

PassSources = dict[str, dict[Path, str]]
"""For each stage that a pass names, the GLSL of its shader and then of the user's files that it includes."""

_STAGES = {"vertex": "vert", "fragment": "frag"}
_STATE = ("alpha_mode", "cull", "fill", "depth_test", "depth_write")


class EffectFile:
    """A reader for one effect. `files` is filled even if `read` fails, so that a corrected file can be noticed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.files = {path: None}
        self.parameters: dict[str, Parameter] = {}
        self.techniques: dict[str, Technique] = {}
        self.sources: dict[str, list[PassSources]] = {}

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
                passes.append(self._pass(name, _table(step, (*_STAGES, *_STATE))))
        return Technique(name, tuple(passes), margin)

    def _pass(self, technique: str, entry: dict[str, Any]) -> Pass:
        if "fragment" not in entry:
            raise ValueError('it names no fragment shader. Add fragment = "FILE"')
        state = {key: vars(Material)[key].check(entry[key], key) for key in _STATE if key in entry}
        sources: PassSources = {}
        for key in (key for key in _STAGES if key in entry):
            sources[key] = user_shaders.sources_of(self._beside(entry[key]))
            self.files.update(dict.fromkeys(sources[key]))
        self.sources.setdefault(technique, []).append(sources)
        try:
            return Pass(**_compile(sources, list(self.parameters.values())), **state)
        except FileError as error:
            texts = (source for stage in sources.values() for source in stage.items())
            wanted = (path for source in texts for path in user_shaders.included_by(*source))
            self.files.update((path, None) for path in wanted if path.name in str(error))
            raise self._explained(error) from None

    def _explained(self, error: FileError) -> FileError:
        """Restate an error in the generated header in terms of the parameters, because users never see that header."""
        if place := re.search(r"(?:^|\s)parameters\.glsl:(\d+):", str(error)):
            line = header(list(self.parameters.values())).splitlines()[int(place[1]) - 1]
            if (name := line.split()[-1].rstrip(";")) in self.parameters:
                return FileError(f"{self._path}, parameter {name!r}: GLSL or a header already uses that name")
        if "no such field in structure 'params'" in str(error):
            return FileError(f"{error}\nThe effect's parameters are: {checks.listing(self.parameters)}")
        return error


def _compile(sources: PassSources, parameters: list[Parameter]) -> dict[str, Any]:
    """Return the checked SPIR-V of both stages, as arguments for `Pass`."""
    code = {"vertex": shader("surface.vert")}
    for key, texts in sources.items():
        code[key] = user_shaders.compile_sources(texts, _STAGES[key], {"parameters.glsl": header(parameters)})
        try:
            effect_interface.check_shader(code[key], _STAGES[key], [SAMPLERS[t.type] for t in samplers(parameters)])
        except ValueError as error:
            raise ValueError(f"{next(iter(texts)).name} does not fit: {error}") from None
    effect_interface.check_pair(**code)
    return code


def recompile(
    path: Path, techniques: dict[str, Technique], sources: dict[str, list[PassSources]], parameters: list[Parameter]
) -> dict[str, Technique]:
    """Compile the techniques of a pickled effect for the present shader interface. This reads none of its files."""
    problem = f"{path}: this effect was pickled by a vkrender with another shader interface"
    if not sources:
        raise FileError(f"{problem}, and without its GLSL. Load it again with Effect.load")
    compiled = {}
    for name, technique in techniques.items():
        try:
            pairs = zip(technique.passes, sources[name], strict=True)
            compiled[name] = replace(technique, passes=tuple(replace(a, **_compile(b, parameters)) for a, b in pairs))
        except (Error, ValueError) as error:
            raise FileError(f"{problem}, and its technique {name!r} cannot be recompiled: {error}") from None
    return compiled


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
