"""Rasterises text to a coverage bitmap, with Pillow's FreeType."""

from __future__ import annotations

import fnmatch
import functools
import io
import itertools
import math
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vkrender.common import files, legacy
from vkrender.common.checks import Array
from vkrender.common.errors import FileError

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont

Font = bytes | Path | None
"""The contents of a font file, the path of a system font, or None for the built-in font."""

MAX_SIDE = 16384

_PROBE_SIZE = 24
_NO_CHARACTER = "\uffff"
_FALLBACK_FILES = (
    *("dejavusans.ttf", "notosans-regular.ttf", "segoeui.ttf", "helvetica.ttc", "arial.ttf", "liberationsans-r*.ttf"),
    *("notosanscjk*regular.*", "msyh.ttc", "yugothr.ttc", "malgun.ttf", "nirmala.tt?", "seguisym.ttf"),
    *("arial unicode.ttf", "apple symbols.ttf", "wqy-*.ttc", "droidsansfallback*.ttf", "notosans*-regular.?tf"),
    *("freesans.?tf", "symbola*.ttf", "unifont.?tf"),
)


class Bitmap(NamedTuple):
    """Coverage from 0 to 255, and the position of its top left. A glyph may extend beyond its advance."""

    coverage: Array
    left: int
    top: int


class Line(NamedTuple):
    """One line of text. Its bitmap is positioned relative to the start of its baseline."""

    bitmap: Bitmap
    width: int


class TextLayout(NamedTuple):
    """A block of text. Its bitmap is positioned relative to the top left of a box of `size`."""

    bitmap: Bitmap
    size: tuple[int, int]
    lines: dict[str, Line]


def read_font(path: files.PathLike) -> bytes:
    data = _kept_once(files.read_bytes(path))
    try:
        _glyph(data, _NO_CHARACTER)
    except OSError as error:
        raise FileError(f"{path}: cannot be read as a scalable TrueType or OpenType font: {error}") from None
    return data


def rasterize(text: str, font: Font, size: float, known: dict[str, Line]) -> TextLayout:
    """Draw `text` with an em of `size` pixels. `known` holds lines that are already drawn in this font and size."""
    rows = re.split(r"\r\n|[\n\r\v\f\x85\u2028\u2029]", unicodedata.normalize("NFC", text)) if text else []
    ascent, descent = _face(font, size).getmetrics()
    height = len(rows) * (ascent + descent)
    _check_side(height, "high")
    try:
        lines = {row: known.get(row) or _line(row.expandtabs(4), font, size) for row in set(rows)}
    except OSError as error:
        raise ValueError(f"the font cannot draw this text at size {size:g}: {error}") from None
    bitmaps = [lines[row].bitmap for row in rows]
    placed = [
        bitmap._replace(top=bitmap.top + ascent + index * (ascent + descent)) for index, bitmap in enumerate(bitmaps)
    ]
    return TextLayout(merged(placed), (max((line.width for line in lines.values()), default=0), height), lines)


def line_height(font: Font, size: float) -> int:
    return sum(_face(font, size).getmetrics())


def built_in_font() -> bytes:
    """Return the file of the built-in font, for another rasteriser."""
    return _face(None, _PROBE_SIZE).font_bytes


def fallback_font(character: str) -> Font:
    """Return the system font that draws a character which the built-in font lacks, or None."""
    return _font_for(character, None)


def _line(text: str, font: Font, size: float) -> Line:
    from PIL import Image, ImageDraw

    bitmaps, pen = [], 0.0
    for run, run_font in _runs(text, font):
        face, start = _face(run_font, size), round(pen)
        pen += face.getlength(run)
        left, top, right, bottom = map(int, face.getbbox(run, anchor="ls"))
        _check_side(max(math.ceil(pen), right - left), "wide")
        _check_side(bottom - top, "high")
        image = Image.new("L", (right - left, bottom - top))
        ImageDraw.Draw(image).text((-left, -top), run, fill=255, font=face, anchor="ls")
        bitmaps.append(Bitmap(np.asarray(image), start + left, top))
    return Line(merged(bitmaps), math.ceil(pen))


def merged(bitmaps: list[Bitmap]) -> Bitmap:
    """Return the smallest bitmap that holds all of these, each at its position."""
    bitmaps = [bitmap for bitmap in bitmaps if bitmap.coverage.size]
    if len(bitmaps) < 2:
        return bitmaps[0] if bitmaps else Bitmap(np.zeros((1, 1), np.uint8), 0, 0)
    left, top = min(bitmap.left for bitmap in bitmaps), min(bitmap.top for bitmap in bitmaps)
    right = max(bitmap.left + bitmap.coverage.shape[1] for bitmap in bitmaps)
    bottom = max(bitmap.top + bitmap.coverage.shape[0] for bitmap in bitmaps)
    coverage = np.zeros((bottom - top, right - left), np.uint8)
    for bitmap in bitmaps:
        height, width = bitmap.coverage.shape
        area = coverage[bitmap.top - top :, bitmap.left - left :][:height, :width]
        np.maximum(area, bitmap.coverage, out=area)
    return Bitmap(coverage, left, top)


def _check_side(pixels: int, direction: str) -> None:
    if pixels > MAX_SIDE:
        raise ValueError(f"the text would be {pixels:,} pixels {direction}, but the limit is {MAX_SIDE:,}: split it")


def _runs(text: str, font: Font) -> list[tuple[str, Font]]:
    """Split text into runs of one font. A word stays in one if it can, so its letters match, join and take accents."""
    if all(_covers(font, character) for character in set(text)):
        return [(text, font)]
    pieces = [piece for word in re.findall(r" +|[^ ]+", text) for piece in _pieces(word, font)]
    for index in range(1, len(pieces) - 1):
        # Words that are written from right to left are put in order only within a run.
        if pieces[index][0].isspace() and pieces[index - 1][1] == pieces[index + 1][1]:
            pieces[index] = pieces[index][0], pieces[index - 1][1]
    groups = itertools.groupby(pieces, key=lambda piece: piece[1])
    return [("".join(part for part, _ in group), chosen) for chosen, group in groups]


def _pieces(word: str, font: Font) -> list[tuple[str, Font]]:
    found = [(character, _font_for(character, font)) for character in word]
    found = [(character, chosen) for character, chosen in found if _covers(chosen, character) or _is_visible(character)]
    word = "".join(character for character, _ in found)
    for chosen in dict.fromkeys(chosen for _, chosen in found):
        if all(_covers(chosen, character) for character in word):
            return [(word, chosen)]
    return found


def _is_visible(character: str) -> bool:
    """Return False for joiners, direction marks and variation selectors, which get no box if a font lacks them."""
    return unicodedata.category(character) != "Cf" and not "\ufe00" <= character <= "\ufe0f"


@functools.lru_cache(maxsize=4096)
def _font_for(character: str, font: Font) -> Font:
    if _covers(font, character):
        return font
    return next((other for other in (None, *_system_fonts()) if _covers(other, character)), font)


@functools.lru_cache(maxsize=8192)
def _covers(font: Font, character: str) -> bool:
    """Return True if the font has the character.

    Pillow does not expose the character map, but a missing character is drawn like one that cannot exist.
    """
    try:
        return character == " " or _glyph(font, character) != _glyph(font, _NO_CHARACTER)
    except OSError:
        return False


def _glyph(font: Font, character: str) -> tuple[object, ...]:
    face = _face(font, _PROBE_SIZE, shapes=False)
    return face.getlength(character), face.getbbox(character), bytes(face.getmask(character))


@functools.lru_cache(maxsize=32)
def _face(font: Font, size: float, shapes: bool = True) -> FreeTypeFont:
    from PIL import ImageFont

    if font is None:
        return ImageFont.load_default(size)  # type: ignore[return-value]
    source = io.BytesIO(font) if isinstance(font, bytes) else str(font)
    return ImageFont.FreeTypeFont(source, size, layout_engine=None if shapes else ImageFont.Layout.BASIC)


@functools.lru_cache(maxsize=8)
def _kept_once(data: bytes) -> bytes:
    """Intern a font's bytes, so that texts in one font share them, in memory and in a pickle."""
    return data


@functools.cache
def _system_fonts() -> tuple[Path, ...]:
    paths = {
        name.lower(): Path(folder, name)
        for top in _font_folders()
        for folder, _, names in os.walk(top)
        for name in names
    }
    names = (name for pattern in _FALLBACK_FILES for name in sorted(fnmatch.filter(paths, pattern)))
    return tuple(paths[name] for name in dict.fromkeys(names))


def _font_folders() -> Iterator[Path]:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises for a user who has none)
    if sys.platform == "win32":
        yield Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts")
        yield home / "AppData/Local/Microsoft/Windows/Fonts"
    elif sys.platform == "darwin":
        yield from (Path("/System/Library/Fonts"), Path("/Library/Fonts"), home / "Library/Fonts")
    else:
        shared = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
        yield from (Path(folder, "fonts") for folder in shared.split(":") if folder)
        yield from (Path(os.environ.get("XDG_DATA_HOME") or home / ".local/share", "fonts"), home / ".fonts")


legacy.add_released_names(__name__)
