"""Makes any Python string safe to hand to Dear ImGui, which takes UTF-8 and stops at a NUL."""

import functools
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from slimgui import imgui

type Function = Callable[..., Any]

_UNENCODABLE = re.compile("[\0\ud800-\udfff]")
# A native function's docstring starts with its signatures.
_TAKES_TEXT = (
    *((imgui, name) for name, each in vars(imgui).items() if re.match(rf"(?s){name}\(.*\bstr\b", each.__doc__ or "")),
    (imgui.DrawList, "add_text"),
)


def encodable(text: str) -> str:
    """Replace NUL, and the lone surrogates that stand for undecodable bytes in a file's name."""
    return _UNENCODABLE.sub("\N{REPLACEMENT CHARACTER}", text)


class TextFilter:
    """`note` is told of text beyond ASCII, which may need another font. `overrides` replace functions by name."""

    def __init__(self, note: Callable[[str], None], overrides: Mapping[str, Function]) -> None:
        self._note, self._overrides = note, overrides
        self._wrappers: dict[Function, Function] = {}

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Wrap slimgui's functions within the block. A proxy would miss the modules that import slimgui themselves."""
        originals = [(owner, name, getattr(owner, name)) for owner, name in _TAKES_TEXT]
        try:
            for owner, name, function in originals:
                wrapper = self._overrides.get(name) or self._wrappers.get(function) or self._wrap(function)
                setattr(owner, name, wrapper)
            yield
        finally:
            for original in originals:
                setattr(*original)

    def _wrap(self, function: Function) -> Function:
        clean = self._clean

        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            return function(*map(clean, arguments), **{name: clean(value) for name, value in keywords.items()})

        self._wrappers[function] = call
        return call

    def _clean(self, value: Any) -> Any:
        if isinstance(value, str):
            if not value.isascii() or "\0" in value:
                self._note(value := encodable(value))
        elif isinstance(value, list | tuple) and value and isinstance(value[0], str):
            return list(map(self._clean, value))
        return value
