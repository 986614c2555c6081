"""Guesses the code page of text that is not Unicode, and lists the ways in which a name may have been misread."""

import codecs
import functools
import re
import unicodedata
from contextlib import suppress

import numpy as np

WESTERN = "cp1252"

# For Shift JIS, EUC-KR, GBK and Big5, these are the byte pairs of the characters in everyday use. The first wins a tie.
_COMMON = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "cp949": re.compile(rb"[\xb0-\xc8][\xa1-\xfe]"),
    "gbk": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
}
_CODE_PAGES = (WESTERN, *_COMMON, "euc_jp", "koi8_r", "cp874", *(f"cp{n}" for n in (1251, 1250, *range(1253, 1259))))
# Programs that unpack archives read names in these too.
_ARCHIVE_CODE_PAGES = ("cp437", "cp850", "cp866", "mac_roman", "latin-1")
_WORD = re.compile(r"[A-Za-z]*[^\0-\x7f](?:[^\0-\x7f]|[A-Za-z])*")
_WESTERN_WORD = re.compile(r"(?=.*[A-Za-z])(?:[A-Za-z]|[À-ÖØ-öø-ÿŒœŠšŽž\u2019]{1,2}(?![^A-Za-z]))+|.")
_RUSSIAN_WORD = re.compile(r"[\u0401-\u042f]?[\u0430-\u0451]{2,}|[\u0401-\u042f]{5,}")
_SAMPLE_BYTES = 1 << 16
_SAMPLE_REACH = 64


def is_unicode(data: bytes) -> bool:
    """Return True for UTF-8, and for what starts as UTF-16 or UTF-32 does."""
    if data.isascii() or b"\0" in data[:2] or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def guess(data: bytes) -> str:
    """Return the code page in which most of the text's other characters than ASCII are common ones."""
    is_high = np.frombuffer(data, np.uint8) > 127
    pieces: list[bytes] = []
    end = 0
    for place in np.flatnonzero(is_high)[:_SAMPLE_BYTES].tolist():
        if place >= end and len(pieces) < _SAMPLE_REACH:
            start = max(data.rfind(b"\n", end, place), end, place - _SAMPLE_REACH)
            end = min((data.find(b"\n", place) + 1) or len(data), place + _SAMPLE_BYTES // _SAMPLE_REACH)
            pieces.append(data[start:end])
    sample = b"\n".join(pieces)
    scores = {name: _score(sample, name) for name in (WESTERN, *_COMMON, "cp1251")}
    best = max(scores, key=scores.__getitem__)
    # Latin-1 loses no byte, so that a file's name can still be found in its own code page.
    return best if scores[best] > 0.5 else "latin-1" if "\ufffd" in sample.decode(WESTERN, "replace") else WESTERN


def _score(sample: bytes, encoding: str) -> float:
    text = sample.decode(encoding, "replace")
    letters = [letter for letter in text if not letter.isascii()]
    if encoding in _COMMON:
        common = sum(bool(_COMMON[encoding].fullmatch(letter.encode(encoding, "replace"))) for letter in letters)
    else:
        pattern = _WESTERN_WORD if encoding == WESTERN else _RUSSIAN_WORD
        common = sum(not letter.isascii() for word in _WORD.findall(text) if pattern.fullmatch(word) for letter in word)
    return (common - 4 * text.count("\ufffd")) / max(len(letters), 1)


@functools.lru_cache(256)
def respellings(name: str) -> tuple[str, ...]:
    """Return what `name` becomes if it is written in one encoding and read in another."""
    if name.isascii():
        return ()
    names = ("utf-8", *_CODE_PAGES, *_ARCHIVE_CODE_PAGES)
    written: dict[bytes, None] = {}
    for encoding in names:
        with suppress(UnicodeError):
            written[unicodedata.normalize("NFC", name).encode(encoding, "surrogateescape")] = None
    read: dict[str, None] = {}
    for data in written:
        for encoding in names:
            with suppress(UnicodeError):
                read[data.decode(encoding, "surrogateescape")] = None
    return tuple(spelling for spelling in read if spelling != name)
