"""Morph targets, also known as blend shapes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import frozen

MORPHED = ("positions", "normals", "tangents")


@dataclass(frozen=True, eq=False, kw_only=True)
class Morph:
    """A morph target: optional N×3 offsets of `positions`, `normals` and `tangents`. `name` is a label.

    The offsets are multiplied by the node's weight for this target, and added to the mesh's arrays.
    """

    positions: Any = None
    normals: Any = None
    tangents: Any = None
    name: str = ""

    def __post_init__(self) -> None:
        checks.instance_of(str)(self.name, "name")
        for field in MORPHED:
            if (given := getattr(self, field)) is not None:
                object.__setattr__(self, field, frozen(checks.finite(given, field, (None, 3), np.float32)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({key: frozen(item) if isinstance(item, np.ndarray) else item for key, item in state.items()})


def as_morphs(value: Any, name: str) -> tuple[Morph, ...]:
    morphs = () if value is None else checks.instance_of(Iterable)(value, name)
    return tuple(checks.instance_of(Morph)(item, f"each of the {name}") for item in morphs)
