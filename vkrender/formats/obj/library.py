"""Finds and reads MTL files. An error in one loses a statement or the library, but never the model."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from vkrender.common.errors import FileError
from vkrender.formats.obj.statements import Statements, split
from vkrender.formats.resources import Resources
from vkrender.formats.tokenizer import Tokens, key, to_number

LARGEST_VALUE = 1e9

_KEYWORDS = "newmtl ka kd ks ke ns d tr illum pr pm map_ka map_kd map_ke map_d map_pr map_pm norm bump map_bump map_kn"
_SYNONYMS = {"map_bump": "bump", "map_kn": "norm"}
_AFTER_SUFFIX = re.compile(r'(?<=\.mtl)"?\s+"?', re.IGNORECASE)
_MOST_WARNINGS = 100


def as_number(token: str) -> float | None:
    value = to_number(token.encode())
    return value if value is not None and abs(value) <= LARGEST_VALUE else None


class Definition:
    """One material's statements, by their keywords in lower case."""

    def __init__(self, tokens: Tokens, folder: Path, resources: Resources) -> None:
        self.folder, self.statements = folder, dict[str, int]()
        self._tokens, self._resources = tokens, resources

    def __contains__(self, keyword: str) -> bool:
        return keyword in self.statements

    def text(self, keyword: str) -> str:
        return self._tokens.rest_of_line(self.statements[keyword])

    def where(self, keyword: str) -> str:
        return self._tokens.where(self.statements[keyword])

    def number(self, keyword: str, default: float, highest: float = LARGEST_VALUE) -> float:
        return min(self._numbers(keyword, (1,), (default,))[0], highest)

    def color(self, keyword: str, default: float, highest: float = 1) -> tuple[float, ...]:
        """Read a colour. One number stands for all three. Some programs add a fourth, which others ignore."""
        values = self._numbers(keyword, (1, 3, 4), (default,))
        return tuple(min(value, highest) for value in (values * 3)[:3])

    def _numbers(self, keyword: str, counts: tuple[int, ...], default: tuple[float, ...]) -> tuple[float, ...]:
        if keyword not in self:
            return default
        tokens = self.text(keyword).partition("#")[0].removeprefix("-halo").split()
        values = tuple(max(value, 0) for value in map(as_number, tokens) if value is not None)
        if len(values) == len(tokens) and len(values) in counts:
            return values
        wanted = "a number" if counts == (1,) else "three numbers"
        if len(self._resources.warnings) < _MOST_WARNINGS:
            self._resources.warn(f"{self.where(keyword)}: {self.text(keyword)[:60]!r} is left out: it is not {wanted}")
        return default


def definitions(statements: Statements, resources: Resources) -> tuple[dict[str, Definition], bool]:
    """Return the materials of all the libraries, and whether every library was read. The first of a name wins."""
    found: dict[str, Definition] = {}
    errors, seen = [], set[Path]()

    def read(reference: str, where: str) -> None:
        path = resources.find(reference, where)
        if path not in seen:
            tokens = split(resources.read(reference, where), str(path), resources)
            seen.add(path)
            for name, definition in _parse(tokens, path.parent, resources).items():
                found.setdefault(name, definition)

    lines, texts = statements.names("mtllib")
    for text, line in dict(zip(texts, lines.tolist(), strict=True)).items():
        where = statements.where(line)
        for reference in _references(text.strip('"'), where, resources):
            try:
                read(reference, where)
            except FileError as error:
                errors.append(error)
    wanted = set(statements.names("usemtl")[1]) - set(found)
    fallback = f"{resources.path.stem}.mtl"
    if wanted and (errors or not texts):
        # A model and its library are often renamed together, with the old name left inside.
        with suppress(FileError):
            read(fallback, str(resources.path))
    if not wanted.isdisjoint(found):
        cause = errors[0] if errors else f"{resources.path}: the file names no material library"
        resources.warn(f"{cause}. The materials in {fallback!r} are used")
    for failure in errors if wanted.isdisjoint(found) else errors[1:]:
        resources.warn(f"{failure}. The model is drawn without these materials")
    return found, not errors


def _references(text: str, where: str, resources: Resources) -> list[str]:
    """Return the libraries on a line. Spaces separate them, but many programs write names that contain spaces."""
    with suppress(FileError):
        resources.find(text, where)
        return [text]
    return _AFTER_SUFFIX.split(text) if ".mtl" in text.lower() else text.split()


def _parse(tokens: Tokens, folder: Path, resources: Resources) -> dict[str, Definition]:
    keywords = {int(key(keyword)): _SYNONYMS.get(keyword, keyword) for keyword in _KEYWORDS.split()}
    keys = tokens.keys(tokens.firsts)
    is_known = np.isin(keys, np.array(list(keywords), np.uint64))
    found: dict[str, Definition] = {}
    current = Definition(tokens, folder, resources)
    for token, code in zip(tokens.firsts[is_known].tolist(), keys[is_known].tolist(), strict=True):
        if keywords[code] == "newmtl":
            current = Definition(tokens, folder, resources)
            found.setdefault(tokens.rest_of_line(token), current)
        else:
            current.statements[keywords[code]] = token
    return found
