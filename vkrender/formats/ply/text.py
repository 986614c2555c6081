"""Converts the body of a text PLY file to doubles, and reconciles it with a header that does not quite match."""

import re

import numpy as np

from vkrender.common.arrays import spans
from vkrender.common.checks import Array
from vkrender.formats import damage
from vkrender.formats.ply.header import Element, Header
from vkrender.formats.resources import Resources
from vkrender.formats.tokenizer import Tokens, key

_COMMENT = re.compile(rb"^[ \t]*comment\b.*", re.MULTILINE)


class Text:
    """`values` holds every number of the body. Those of line i start at `firsts[i]`."""

    def __init__(self, header: Header, resources: Resources) -> None:
        text = resources.text(header.data[header.body_start :]).encode()
        if b"comment" in text:
            text = _COMMENT.sub(b"", text)
        self.tokens = tokens = Tokens(text, str(resources.path), header.line_count + 1)
        self.token_of = spans(tokens.firsts, tokens.counts)
        self.firsts = np.cumsum(tokens.counts) - tokens.counts
        if len(words := self._words(header.elements)):
            is_number = np.ones(len(self.token_of), bool)
            is_number[words] = False
            self.values = np.zeros(len(self.token_of))
            self.values[is_number] = tokens.numbers(self.token_of[is_number])
            self.values[words] = tokens.keys(self.token_of[words]) == key("true")
        else:
            self.values = tokens.numbers(self.token_of)

    def _words(self, elements: list[Element]) -> Array:
        """Return the places of the values that are words, among the properties that may hold them."""
        places, line = [np.zeros(0, np.intp)], 0
        for element in elements:
            rows = slice(line, line := line + element.rows * bool(element.properties))
            is_after_list = False
            for column, field in enumerate(element.properties):
                is_after_list |= field.length_type is not None
                if field.may_be_word:
                    counts = self.tokens.counts[rows]
                    offsets = counts - len(element.properties) + column if is_after_list else column
                    places.append((self.firsts[rows] + offsets)[counts >= len(element.properties)])
        found = np.concatenate(places)
        initials = self.tokens.chars[self.tokens.starts[self.token_of[found]]]
        words: Array = found[~np.isin(initials, list(b"0123456789+-."))]
        return words

    def add_omitted_lists(self, elements: list[Element]) -> bool:
        """Insert an empty list wherever a line has no room for a declared one. Return True if there was any."""
        if sum(element.rows for element in elements) != len(self.firsts):
            return False
        lines, places, first = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)], 0
        for element in elements:
            rows = np.arange(first, first := first + element.rows)
            at, ends = self.firsts[rows], self.firsts[rows] + self.tokens.counts[rows]
            scalars_left = sum(field.length_type is None for field in element.properties)
            for field in element.properties:
                if field.length_type is None:
                    at, scalars_left = at + 1, scalars_left - 1
                    continue
                is_omitted = ends - at == scalars_left
                lines.append(rows[is_omitted])
                places.append(at[is_omitted])
                at = np.where(is_omitted, at, at + 1 + self._lengths(at).astype(np.intp))
            if (at != ends).any():
                return False
        short, gaps = np.concatenate(lines), np.concatenate(places)
        # A file that was cut within its last row looks the same.
        if not len(short) or short.min() == len(self.firsts) - 1:
            return False
        self.values = np.insert(self.values, gaps, 0)
        self.token_of = np.insert(self.token_of, gaps, self.tokens.firsts[short])
        self.firsts += np.searchsorted(np.sort(short), np.arange(len(self.firsts)))
        return True

    def recounted(self, elements: list[Element]) -> list[Element] | None:
        """Return the elements with the rows that the lines hold, or None unless they are all nearly as declared."""
        if not elements or not len(self.firsts):
            return None
        fits = [self._fits(element) for element in elements]
        is_whole = np.logical_and.reduceat(self.values == np.floor(self.values), self.firsts)
        counted, line = [], 0
        for index, element in enumerate(elements):
            is_own = fits[index][line:]
            # A line of four numbers may be a vertex or a triangle, and is then the triangle if they are whole.
            if index + 1 < len(elements) and elements[index + 1].properties[0].length_type is not None:
                is_own = is_own & ~(fits[index + 1] & is_whole)[line:]
            rows = int(np.append(is_own, False).argmin())
            if rows != element.rows and not damage.is_miscount(element.rows, rows):
                return None
            counted.append(element._replace(rows=rows))
            line += rows
        is_cut = self.tokens.ends_mid_line and counted[-1].rows < elements[-1].rows
        return None if is_cut or line < len(self.firsts) or counted == elements else counted

    def _fits(self, element: Element) -> Array:
        """Return which lines have as many values as a row of `element` needs."""
        needed = np.zeros(len(self.firsts))
        for field in element.properties:
            if field.length_type is not None:
                needed += self._lengths(self.firsts + needed.astype(np.intp))
            needed += 1
        fits: Array = needed == self.tokens.counts
        return fits

    def _lengths(self, places: Array) -> Array:
        """Return the values at `places` as lengths of lists. One that cannot be a length is too long for any line."""
        lengths = self.values.take(places, mode="clip")
        return np.where((lengths >= 0) & (lengths < len(self.values)), lengths, len(self.values))
