"""An effect, and the material that draws with one."""

import os
import warnings
from collections.abc import Iterator, Mapping, MutableMapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

from vkrender.common import checks
from vkrender.common.errors import FileWarning
from vkrender.common.files import PathLike
from vkrender.common.terminal import plain
from vkrender.scene.editable import Editable
from vkrender.scene.effects.parameters import KINDS, Parameter
from vkrender.scene.materials import Material
from vkrender.shading import effect_interface
from vkrender.shading.techniques import Technique


class Effect(Editable):
    """Named techniques and their parameters, from `Effect.load`. Its pickles hold its shaders, so need no files."""

    def __init__(self, path: PathLike) -> None:
        self._path = Path(os.path.abspath(path))  # noqa: PTH100  links stay, so that files beside one are found
        self._files: tuple[Path, ...] = ()
        self.reload()

    @classmethod
    def load(cls, path: PathLike) -> Effect:
        """Read a TOML file and compile its shaders. A mistake raises `FileError`, which names the file and line."""
        return cls(path)

    def reload(self) -> None:
        """Read the files again, and update every material that uses them. On an error, the last good version stays."""
        from vkrender.scene.effects.reader import EffectFile

        file = EffectFile(self._path)
        try:
            file.read()
        finally:
            self._files = tuple(dict.fromkeys([*file.files, *self._files]))
        self._techniques, self._parameters, self._sources = file.techniques, file.parameters, file.sources
        self._announce()

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_interface": effect_interface.VERSION}

    def __setstate__(self, state: Any) -> None:
        super().__setstate__({"_sources": {}, "_interface": 1} | state)  # The first release pickled neither.
        if vars(self).pop("_interface") != effect_interface.VERSION:
            from vkrender.scene.effects.reader import recompile

            self._techniques = recompile(self._path, self._techniques, self._sources, list(self._parameters.values()))

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that the effect was built from."""
        return self._files

    @property
    def techniques(self) -> Mapping[str, Technique]:
        """Each `Technique` by its name, in the order of the file."""
        return MappingProxyType(self._techniques)

    @property
    def parameters(self) -> Mapping[str, str]:
        """The type of each parameter, by its name."""
        return MappingProxyType({name: parameter.type for name, parameter in self._parameters.items()})

    def __repr__(self) -> str:
        return plain(f"<Effect {self._path.name}: {', '.join(self._techniques)}>")


class Params(MutableMapping[str, Any]):
    """A material's value for each parameter of its effect. Deleting a value restores its default."""

    __slots__ = ("_material",)

    def __init__(self, material: EffectMaterial) -> None:
        self._material = material

    def __getitem__(self, name: str) -> Any:
        parameters = self._material.effect._parameters
        if name not in parameters:
            raise KeyError(_unknown(name, parameters))
        # Values are keyed by type too, because a reload can change a parameter's type.
        return self._material._values.get((name, parameters[name].type), parameters[name].default)

    def __setitem__(self, name: str, value: Any) -> None:
        self._material._values.update(_checked({name: value}, self._material.effect))
        self._material._announce()

    def __delitem__(self, name: str) -> None:
        self[name]
        self._material._values.pop((name, self._material.effect.parameters[name]), None)
        self._material._announce()

    def clear(self) -> None:
        self._material.params = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._material.effect._parameters)

    def __len__(self) -> int:
        return len(self._material.effect._parameters)

    def __repr__(self) -> str:
        return repr(dict(self))


class EffectMaterial(Material):
    """A material that draws with one technique of an effect: the first, unless another is named.

    It also takes the render state of `Material`, which applies wherever a pass does not set its own.
    """

    def __init__(
        self, effect: Effect, technique: str | None = None, params: Mapping[str, Any] | None = None, **state: Any
    ) -> None:
        self._effect: Effect = checks.instance_of(Effect)(effect, "effect")
        self._values: dict[tuple[str, str], Any] = {}
        self.technique, self.params = technique, params or {}
        super().__init__(**state)

    @property
    def effect(self) -> Effect:
        """The effect. Assigning another keeps the technique and the parameter values that the two share."""
        return self._effect

    @effect.setter
    def effect(self, value: Effect) -> None:
        self._effect = checks.instance_of(Effect)(value, "effect")
        self.technique = self._technique if self._technique in value.techniques else None

    @property
    def technique(self) -> str:
        """The name of the technique that is drawn. Assigning None selects the effect's first."""
        return self._technique

    @technique.setter
    def technique(self, name: str | None) -> None:
        known = self._effect.techniques
        self._technique = next(iter(known)) if name is None else checks.one_of(*known)(name, "technique")
        self._announce()

    @property
    def params(self) -> Params:
        """The parameter values. Set one with `params["name"] = value`. Assigning a mapping resets those it omits."""
        return Params(self)

    @params.setter
    def params(self, values: Mapping[str, Any]) -> None:
        self._values = _checked(checks.instance_of(Mapping)(values, "params"), self._effect)
        self._announce()

    def _passes(self) -> Technique:
        known = self._effect.techniques
        if self._technique not in known:
            message = f"{self._effect.files[0]} no longer has the technique {self._technique!r}, so its first is used"
            warnings.warn(message, FileWarning, stacklevel=2)
        return known.get(self._technique) or next(iter(known.values()))

    def __repr__(self) -> str:
        return f"EffectMaterial({self._effect!r}, {self._technique!r}, {self.params!r})"


def _checked(values: Mapping[str, Any], effect: Effect) -> dict[tuple[str, str], Any]:
    for name in values:
        if name not in effect._parameters:
            raise ValueError(_unknown(name, effect._parameters))
    types = effect.parameters
    return {(name, types[name]): KINDS[types[name]].check(value, name) for name, value in values.items()}


def _unknown(name: str, parameters: Mapping[str, Parameter]) -> str:
    return f"the effect has no parameter {name!r}. Its parameters are: {checks.listing(parameters)}"
