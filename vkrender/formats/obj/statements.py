"""Reads an OBJ file's lines in bulk, by keyword. A `line` here is an index among the lines that hold tokens."""

import re
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import spans
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.formats import assembly, damage
from vkrender.formats.resources import Resources
from vkrender.formats.tokenizer import JOINED_LINE, Tokens, key

ABSENT = -1

_READ = "v vt vn f fo l p o g s usemtl mtllib"
_IGNORED = "vp mg lod bevel c_interp d_interp usemap maplib shadow_obj trace_obj ctech stech"
_FREE_FORM = "cstype deg bmat step curv curv2 surf parm trim hole scrv sp end con"
_THINGS = {"v": "vertices", "vt": "texture coordinates", "vn": "normals"}
# A comment is matched too, so that one which ends in a backslash does not swallow the next line.
# Blank lines are passed over only before a number, which cannot start a statement.
_CONTINUATION = re.compile(rb"#[^\n]*|\\[ \t]*\n(?:\s+(?=[-+.\d]))?")
# Text that was copied from a web page has no-break spaces. Elsewhere than after a keyword, one may be in a file's name.
_PASTED_LINE = re.compile(rb"^[ \t]*\w*\xc2\xa0.*", re.MULTILINE)


class Elements(NamedTuple):
    """Faces, polylines or sets of points. The last three fields hold an index, or `ABSENT`, for each corner."""

    lines: Array
    counts: Array
    positions: Array
    uvs: Array
    normals: Array


def split(data: bytes, name: str, resources: Resources) -> Tokens:
    """Return the tokens of an OBJ or MTL file, in which a backslash continues a line."""
    text = resources.text(data).encode()
    if not text.isascii():
        text = _PASTED_LINE.sub(lambda found: found[0].replace(b"\xc2\xa0", b" "), text)
    if b"\\" in text:
        text = _CONTINUATION.sub(_joined, text)
    return Tokens(text, name)


def _joined(found: re.Match[bytes]) -> bytes:
    return found[0] if found[0].startswith(b"#") else b" " + JOINED_LINE * found[0].count(b"\n")


class Statements:
    def __init__(self, data: bytes, resources: Resources) -> None:
        self._resources = resources
        self._tokens = split(data, str(resources.path), resources)
        self._keys = self._tokens.keys(self._tokens.firsts)
        self._listed = {keyword: self.lines(keyword) for keyword in _THINGS}
        if not len(self._listed["v"]):
            raise FileError(f"{resources.path}: this is not an OBJ model, or it is cut short: it has no vertices")
        self._warn_of_unread()

    def _warn_of_unread(self) -> None:
        if len(curved := self.lines("curv", "surf")):
            self._resources.warn(f"{self.where(curved[0])}: free-form curves and surfaces are left out")
        known = [key(keyword) for keyword in f"{_READ} {_IGNORED} {_FREE_FORM}".split()]
        if len(unknown := np.flatnonzero(~np.isin(self._keys, known))):
            # Only comments still end in a backslash, so such a line is the rest of one.
            unknown = unknown[~self._tokens.follows_backslash(self._tokens.firsts[unknown])]
        if len(unknown):
            token = self._tokens.quoted(self._tokens.firsts[unknown[0]])
            others = f", with {len(unknown) - 1:,} more such lines" if len(unknown) > 1 else ""
            self._resources.warn(f"{self.where(int(unknown[0]))}: the unknown statement {token} is left out{others}")

    def lines(self, *keywords: str) -> Array:
        return np.flatnonzero(np.logical_or.reduce([self._keys == key(keyword) for keyword in keywords]))

    def where(self, line: int) -> str:
        return self._tokens.where(self._tokens.firsts[line])

    def names(self, keyword: str) -> tuple[Array, list[str]]:
        """Return the lines with this keyword, and the rest of each."""
        lines = self.lines(keyword)
        return lines, [self._tokens.rest_of_line(token) for token in self._tokens.firsts[lines].tolist()]

    def _error(self, line: int, cause: str) -> FileError:
        return FileError(f"{self.where(line)}: {'the file is cut short: ' if self._is_cut(line) else ''}{cause}")

    def _is_cut(self, line: int) -> bool:
        return self._tokens.ends_mid_line and line == len(self._keys) - 1

    def _numbers(self, keyword: str, least: int, width: int) -> Array:
        """Return the first `width` numbers of each such line. Those after the first `least` default to 0."""
        lines = self._listed[keyword]
        counts = self._tokens.counts[lines, None] - 1
        if len(short := np.flatnonzero(counts < least)):
            raise self._error(lines[short[0]], f"'{keyword}' needs {least} numbers, but has {counts[short[0], 0]}")
        columns = np.arange(1, width + 1)
        values = self._tokens.numbers(self._tokens.firsts[lines, None] + np.minimum(columns, counts))
        values[columns > counts] = 0
        return values

    def positions(self) -> damage.Positions:
        lines = self._listed["v"]
        # One short vertex among whole ones is damage.
        if is_flat := len(lines) > 1 and (self._tokens.counts[lines] == 3).all():
            self._resources.warn(f"{self.where(lines[0])}: the vertices have only x and y, so z is read as 0")
        stated = self._numbers("v", 2 if is_flat else 3, 3)
        return damage.Positions(stated, lambda row: self.where(lines[row]), self._resources.warn_once)

    def colors(self) -> tuple[Array, Array]:
        """Return which vertices have a colour after their position, and those colours."""
        lines = self._listed["v"]
        has_color = self._tokens.counts[lines] > 6
        return has_color, self._tokens.numbers(self._tokens.firsts[lines[has_color], None] + np.arange(4, 7))

    def normals(self) -> Array:
        return self._numbers("vn", 3, 3)

    def uvs(self) -> Array:
        uvs = self._numbers("vt", 1, 2)
        return assembly.top_down_uvs(uvs, self._resources, lambda row: self.where(self._listed["vt"][row]))

    def elements(self, least: int, *keywords: str) -> Elements:
        """Return the statements with these keywords, each of which needs `least` corners."""
        tokens, lines = self._tokens, self.lines(*keywords)
        if len(short := lines[tokens.counts[lines] <= least]):
            cause = f"'{keywords[0]}' needs {least} vertices"
            if self._is_cut(short[-1]):
                raise self._error(short[-1], cause)
            self._resources.warn(f"{self.where(short[0])}: {cause}. Those with fewer are left out")
            lines = lines[tokens.counts[lines] > least]
        counts = tokens.counts[lines] - 1
        corners = spans(tokens.firsts[lines] + 1, counts)
        starts, ends = tokens.starts[corners], tokens.ends[corners]
        slashes = np.append(tokens.find("/") if len(lines) else [], [len(tokens.chars)] * 2).astype(np.intp)
        nearest = np.searchsorted(slashes, starts)
        first, second = np.minimum(slashes[nearest], ends), np.minimum(slashes[nearest + 1], ends)
        fields = {"v": (starts, first), "vt": (np.minimum(first + 1, second), second)}
        fields["vn"] = np.minimum(second + 1, ends), ends
        if len(corners) > 1 and self._is_cut(lines[-1]) and counts[-1] > 1:
            is_given = np.array([stop[-2:] > start[-2:] for start, stop in fields.values()])
            if (is_given[:, 0] > is_given[:, 1]).any():
                raise self._error(lines[-1], f"the last corner, {tokens.quoted(corners[-1])}, lacks an index")
        return Elements(lines, counts, *(self._rows(name, *span, lines, counts) for name, span in fields.items()))

    def _rows(self, keyword: str, starts: Array, ends: Array, lines: Array, counts: Array) -> Array:
        """Return one index field of each corner, counted from 0. A negative one counts back from the corner's line."""
        listed, is_optional = self._listed[keyword], keyword != "v"
        if is_optional and (starts == ends).all():
            return np.broadcast_to(ABSENT, len(starts))
        stated = self._tokens.numbers_between(starts, ends)
        if is_optional and not len(listed):
            if stated.any():
                where = self.where(np.repeat(lines, counts)[(stated != 0).argmax()])
                self._resources.warn(f"{where}: the file has no {_THINGS[keyword]}, so their indices are left out")
            return np.broadcast_to(ABSENT, len(starts))
        with np.errstate(invalid="ignore"):
            whole = stated.astype(np.intp)
        rows = whole - 1
        if (is_relative := whole < 0).any():
            rows += is_relative * (np.repeat(np.searchsorted(listed, lines), counts) + 1)
        is_wrong = (whole != stated) | (rows >= len(listed)) | ((rows < 0) & (is_relative | (not is_optional)))
        if is_wrong.any():
            corner = is_wrong.argmax()
            line = np.repeat(lines, counts)[corner]
            there = f"the file has {len(listed):,} {_THINGS[keyword]}, numbered from 1"
            if is_relative[corner]:
                there = f"{np.searchsorted(listed, line):,} {_THINGS[keyword]} come before this line"
            raise FileError(f"{self.where(line)}: the index {stated[corner]:.15g} is out of range: {there}")
        return rows
