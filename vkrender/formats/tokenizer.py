"""Splits text into arrays of tokens and lines, so that large files need no Python loop and errors can name a line."""

import functools
import math
import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vkrender.common.checks import Array
from vkrender.common.errors import FileError

JOINED_LINE = b"\v"
"""Marks a line break within a statement. It acts as a space, but counts in line numbers."""

_LONGEST_NUMBER = 400
_TOKENS_AT_ONCE = 1 << 15
_EXACT_WIDTH = 15  # This many digits, and their power of ten, are exact in a double.
_POWERS = 10.0 ** np.arange(_EXACT_WIDTH + 1)
_KEY_MASKS = np.array([(1 << 8 * length) - 1 for length in range(9)], np.uint64)
_LOWER_CASE = np.uint64(0x2020202020202020)
_WINDOWS_NAN = re.compile(rb"[+-]?(1[.,]#(ind|inf|[qs]nan)\d*|nan\(\w*\))", re.IGNORECASE)
# A # within a name, as in 3ds Max's "Material #25", starts no comment.
_COMMENT_AFTER_NAME = re.compile(r"(?<!\S)#(?!\S).*")


def key(keyword: str) -> np.uint64:
    """Return the value that `Tokens.keys` gives for this keyword."""
    start = keyword.encode()[:8]
    return np.uint64(int.from_bytes(bytes(byte | 0x20 for byte in start), "little"))


def to_number(token: bytes) -> float | None:
    """Parse a number, or return None. This accepts decimal commas, and the NaN that printf writes on Windows."""
    try:
        return float(token.replace(b",", b".").replace(b"_", b"?"))
    except ValueError:
        return math.nan if _WINDOWS_NAN.fullmatch(token) else None


def as_name(text: str) -> str:
    """Return the rest of a line as a name, which may contain spaces."""
    return _COMMENT_AFTER_NAME.sub("", text).strip()


class Tokens:
    """The tokens of `text`, which is UTF-8 with `\\n` line ends. Token i runs from `starts[i]` to `ends[i]`.

    Among the lines that have tokens before any `#`, line j has `counts[j]` such tokens, starting at token `firsts[j]`.
    """

    def __init__(self, text: bytes, name: str, first_line: int = 1) -> None:
        self._name, self._first_line = name, first_line
        self._text = b"".join([b" ", text, b"\n", bytes(_LONGEST_NUMBER)])
        self.chars = np.frombuffer(self._text, np.uint8)
        self.ends_mid_line = text[-1:] != b"\n"
        is_token = self.chars > ord(" ")
        comments = self.find("#")
        comments = comments[self.chars[comments - 1] != ord(".")]
        is_token[comments] = False
        edges = np.flatnonzero(is_token[1:] != is_token[:-1])
        edges += 1
        self.starts, self.ends = edges[::2], edges[1::2]
        breaks = self.find("\n")
        stops = np.searchsorted(edges, breaks, "right") // 2
        firsts = np.append(0, stops[:-1])
        np.minimum.at(stops, np.searchsorted(breaks, comments), np.searchsorted(edges, comments, "right") // 2)
        self.firsts, self.counts = firsts[stops > firsts], (stops - firsts)[stops > firsts]

    def find(self, char: str) -> Array:
        return np.flatnonzero(self.chars == ord(char)) if char.encode() in self._text else np.zeros(0, np.intp)

    def where(self, token: int) -> str:
        return self._where(int(self.starts[token]))

    def _where(self, offset: int) -> str:
        return f"{self._name}, line {self._first_line + np.searchsorted(self._breaks, offset)}"

    @functools.cached_property
    def _breaks(self) -> Array:
        return np.sort(np.append(self.find("\n"), self.find(JOINED_LINE.decode())), kind="stable")

    def error(self, token: int, cause: str) -> FileError:
        return FileError(f"{self.where(token)}: {cause}")

    def quoted(self, token: int) -> str:
        return _quoted(self._text[self.starts[token] : self.ends[token]])

    def rest_of_line(self, token: int) -> str:
        start = self.ends[token]
        rest = self._text[start : self._text.index(b"\n", start)]
        return as_name(rest.replace(JOINED_LINE, b"").decode(errors="replace"))

    def follows_backslash(self, tokens: Array) -> Array:
        """Return whether the line before each token's line ends in a backslash."""
        breaks, ends = self.find("\n"), [found.end() for found in re.finditer(rb"\\[ \t]*\n", self._text)]
        return np.isin(np.searchsorted(breaks, self.starts[tokens]), np.searchsorted(breaks, ends))

    def keys(self, tokens: Array | slice) -> Array:
        """Return a number for each token that encodes its first eight letters, ignoring case."""
        starts = self.starts[tokens]
        eights: Array = np.ndarray(len(self.chars) - 7, "<u8", self._text, strides=(1,))
        keys: Array = (eights[starts] | _LOWER_CASE) & _KEY_MASKS[np.minimum(self.ends[tokens] - starts, 8)]
        return keys

    def numbers(self, tokens: Array) -> Array:
        """Return the value of each token, in the shape of `tokens`."""
        return self.numbers_between(self.starts[tokens].ravel(), self.ends[tokens].ravel()).reshape(tokens.shape)

    def numbers_between(self, starts: Array, ends: Array) -> Array:
        """Return the values of parts of tokens. An empty part is 0."""
        values = np.empty(len(starts))
        for first in range(0, len(starts), _TOKENS_AT_ONCE):
            part = slice(first, first + _TOKENS_AT_ONCE)
            lengths = ends[part] - starts[part]
            values[part], is_plain = _plain_decimals(self.chars, starts[part], lengths)
            if len(others := np.flatnonzero(~is_plain)):
                values[first + others] = self._other_numbers(starts[first + others], lengths[others])
        return values

    def _other_numbers(self, starts: Array, lengths: Array) -> Array:
        width = int(lengths.max())
        if width <= _LONGEST_NUMBER:
            letters = sliding_window_view(self.chars, width)[starts] * (np.arange(width) < lengths[:, None])
            letters[letters == ord("_")] = ord("?")  # Python would read 1_0 as 10.
            try:
                with np.errstate(over="ignore"):
                    values: Array = letters.view(f"S{width}")[:, 0].astype(np.float64)
                return values
            except ValueError:
                pass
        return np.array([self._number(*span) for span in zip(starts.tolist(), lengths.tolist(), strict=True)])

    def _number(self, start: int, length: int) -> float:
        token = self._text[start : start + length]
        if (value := to_number(token)) is None:
            is_last = self.ends_mid_line and start + length == self.ends[-1]
            hint = ". The file may be cut short" if is_last else ""
            raise FileError(f"{self._where(start)}: {_quoted(token)} is not a number{hint}")
        return value


def _quoted(token: bytes) -> str:
    return repr(token[:40].decode(errors="replace"))


def _plain_decimals(chars: Array, starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Parse short tokens such as -12.5, faster than NumPy does. Return the values, and which of them are valid."""
    is_short = lengths <= _EXACT_WIDTH
    sizes = np.where(is_short, lengths, 0).astype(np.uint8)
    whole = np.zeros(len(starts))
    digits, points, decimals = np.zeros((3, len(starts)), np.uint8)
    for column in range(int(sizes.max())):
        char = chars[column:].take(starts) * (sizes > column)
        digit = char - np.uint8(ord("0"))
        is_digit = digit < 10
        whole *= is_digit * np.uint8(9) + np.uint8(1)
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit & (points > 0)
        points += char == ord(".")
    is_negative = (chars.take(starts) == ord("-")) & (sizes > 0)
    is_plain = is_short & (digits + points + is_negative == sizes) & (points <= 1) & ((digits > 0) | (sizes == 0))
    whole /= _POWERS.take(decimals)
    return np.where(is_negative, -whole, whole), is_plain
