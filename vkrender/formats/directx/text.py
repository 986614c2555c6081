"""Parses the text encoding.

Exporters disagree on where commas and semicolons go, and the counts make them redundant, so both count as spaces.
"""

import itertools
import re
from functools import cached_property

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.directx.objects import Document, Run
from vkrender.formats.resources import Resources

# Some writers escape a quote, and others end a path with a bare backslash.
_STRING = r'"[^"]*(?:(?<=\\)"(?!\s*[;,}])[^"]*)*"'
# A # within a token starts no comment: "Material_#25" is a name, and "-1.#IND00" is how Visual C++ prints a NaN.
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|#(?<![\w.]#)[^\n]*")
_MARK = re.compile(r'[{}"]')
_QUOTED = re.compile(_STRING)
_GUID = re.compile(r"<\s*([0-9a-fA-F-]{32,38})\s*>")
_HEADING = re.compile(r'(?<![^\s,;{}">])([^\W\d][^\s<]*)(.*)', re.DOTALL)
_WORD = re.compile(r"[^\s,;\0\x1a]+")
_GAP = re.compile(r"[\s,;]")
_NOT_FINITE = re.compile(r"[-+]?(1\.#[A-Z]+\d*(e[-+]\d+)?|nan\(\w*\))", re.IGNORECASE)
_SPACES = str.maketrans(",;\0\x1a", "    ")
_CHUNK = 1 << 18


class TextDocument(Document):
    def __init__(self, text: str, start: int, resources: Resources) -> None:
        """Parse the objects, which begin at `start`, after the header."""
        super().__init__(resources)
        if "#" in text or "/" in text:
            text = text[:start] + _STRING_OR_COMMENT.sub(r"\1", text[start:])
        self._text = text
        self.check_count(text.count("{"), start)
        self._parse(start)

    def _parse(self, start: int) -> None:
        text = self._text
        while mark := _MARK.search(text, start):
            at, end = mark.span()
            if mark[0] == "{":
                self._open(start, at)
            elif mark[0] == "}":
                self._add_words(start, at)
                self.close()
            elif string := _QUOTED.match(text, at):
                self._add_words(start, at)
                self.current.strings.append(string[0][1:-1].replace("\\\\", "\\"))
                end = string.end()
            else:
                raise self.error(at, "the file is truncated, or lacks a quote: this string never ends")
            start = end
        self.finish(len(text.rstrip()))
        if word := _WORD.search(text, start):
            raise self.error(word.start(), f"the file is truncated: it ends with {word[0][:40]!r}, outside any object")

    def _open(self, start: int, brace: int) -> None:
        """Handle an opening brace.

        The text before it holds the enclosing object's numbers, and then a heading unless the brace opens a reference.
        """
        text = self._text
        tail = max(start, text.rfind(";", start, brace) + 1, text.rfind(",", start, brace) + 1)
        if heading := _HEADING.search(text, tail, brace):
            self._add_words(start, heading.start())
            self.open(heading.start(), heading[1], *_name_and_guid(heading[2]))
        else:
            self._add_words(start, brace)
            self.open(brace, "", "", "")

    def _add_words(self, start: int, end: int) -> None:
        text, item = self._text, self.current
        if not (word := _WORD.search(text, start, end)):
            return
        if item is self.top:
            raise self.error(word.start(), f"{word[0][:40]!r} is outside any object. Is a brace misplaced?")
        if not item.template:
            item.name, item.guid = _name_and_guid(text[start:end].translate(_SPACES))
            return
        if guid := _GUID.match(text, word.start(), end):
            item.guid, start = guid[1].lower(), guid.end()
        # Long lists are split, so that only one chunk's tokens are in memory at a time.
        while gap := _GAP.search(text, min(start + _CHUNK, end), end):
            item.runs.append((start, gap.start()))
            start = gap.start()
        item.runs.append((start, end))

    @cached_property
    def _line_ends(self) -> Array:
        return np.flatnonzero(np.frombuffer(self._text.encode("ascii", "replace"), np.uint8) == ord("\n"))

    def where(self, position: int) -> str:
        return f"{self.resources.path}, line {np.searchsorted(self._line_ends, position) + 1}"

    def numbers(self, run: Run) -> Array:
        words = self._text[run[0] : run[1]].translate(_SPACES).split()
        try:
            return np.array(words, np.float64)
        except ValueError:
            return np.array([self._number(word, run, index) for index, word in enumerate(words)])

    def _number(self, word: str, run: Run, index: int) -> float:
        try:
            return float("nan" if _NOT_FINITE.fullmatch(word) else word)
        except ValueError:
            raise self.error(self.position_of(run, index), f"{word[:40]!r} is not a number") from None

    def position_of(self, run: Run, index: int) -> int:
        return next(itertools.islice(_WORD.finditer(self._text, *run), index, None)).start()


def _name_and_guid(words: str) -> tuple[str, str]:
    guid = _GUID.search(words)
    return (words[: guid.start()].strip(), guid[1].lower()) if guid else (words.strip(), "")
