"""The built-in shaders. A wheel holds them compiled; a checkout recompiles them when they are stale."""

import functools
from pathlib import Path

from vkrender.common.errors import Error

_HERE = Path(__file__).parent
_SPIRV = _HERE / "spirv"
_CHECKOUT_SOURCES = _HERE.parents[1] / "shaders"


def include_folder() -> Path:
    """Return the folder of the headers that the built-in shaders and users' effects share."""
    packaged = _HERE / "include"
    return packaged if packaged.is_dir() else _CHECKOUT_SOURCES / "include"


@functools.cache
def shader(name: str) -> bytes:
    """Return the SPIR-V of a file anywhere under shaders/, such as "phong.frag"."""
    _refresh()
    return (_SPIRV / f"{name}.spv").read_bytes()


@functools.cache
def _refresh() -> None:
    if include_folder().parent == _CHECKOUT_SOURCES:
        from vkrender.shading import compiler

        try:
            compiler.build_folder(_CHECKOUT_SOURCES, _SPIRV)
        except (compiler.CompileError, OSError) as error:
            raise Error(f"The shaders of this checkout cannot be built. {error}") from None
