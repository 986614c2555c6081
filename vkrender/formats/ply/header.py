"""A PLY file's header: its elements and their properties."""

import re
from typing import Any, NamedTuple

import numpy as np

from vkrender.common import checks, files
from vkrender.common.errors import FileError
from vkrender.formats import limits
from vkrender.formats.resources import Resources

MAX_DECLARATIONS = 10_000

_REMARKS = ("", "comment", "obj_info")
_BYTE_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    **{f"{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)},
    **dict.fromkeys(("bool", "boolean", "byte", "ubyte"), "u1"),
    "longlong": "i8",
    "ulonglong": "u8",
    "half": "f2",
    "float": "f4",
    "double": "f8",
    "float16": "f2",
    "float32": "f4",
    "float64": "f8",
}
_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\r|\n|\Z)", re.IGNORECASE)
_TEXTURE = re.compile(r"\s*comment\s+TextureFile\s+(\S.*)", re.IGNORECASE)


class Property(NamedTuple):
    name: str
    type: np.dtype[Any]
    length_type: np.dtype[Any] | None
    """The type of a list's length, or None if this is not a list."""
    may_be_word: bool = False
    """In a text file, its value may be a word such as "true"."""


class Element(NamedTuple):
    name: str
    rows: int
    properties: list[Property]


class Header(NamedTuple):
    byte_order: str | None
    """The byte order, or None for text."""
    elements: list[Element]
    textures: list[tuple[str, str]]
    """Each image's path, and the place that names it."""
    line_count: int
    data: bytes
    body_start: int


def parse(data: bytes, resources: Resources) -> Header:
    path = resources.path
    if not re.match(r"\s*ply\s", files.decode_text(data[:1024].removeprefix(b"\xef\xbb\xbf")) + "\n", re.IGNORECASE):
        raise FileError(f"{path}: this is not a PLY file: it does not start with 'ply'")
    if b"\0" in data[:4]:  # The header is in UTF-16 or UTF-32.
        data = files.decode_text(data).encode()
    if not (end := _END.search(data)):
        raise FileError(f"{path}: the file is cut short: it has no 'end_header'")
    # Where lines end in a bare CR, a byte after the last one that looks like LF is data.
    body_start = end.end() - (end[1] == b"\r\n" and b"\n" not in data[: end.start(1)])
    lines = resources.text(data[: end.start(1)].removeprefix(b"\xef\xbb\xbf")).replace("\0", " ").split("\n")
    encoding, declarations = None, 0
    elements: list[Element] = []
    textures = []
    for number, line in enumerate(lines, 1):
        where = f"{path}, line {number}"
        keyword, *words = line.lower().split() or [""]
        declarations += keyword not in _REMARKS
        if declarations > MAX_DECLARATIONS:
            raise FileError(f"{where}: the header has more declarations than the limit of {MAX_DECLARATIONS:,}")
        if keyword == "format":
            encoding = _known(words[0] if words else "", _BYTE_ORDERS, "format", where)
        elif keyword == "element":
            elements.append(_element(words, where))
        elif keyword == "property":
            if not elements:
                raise FileError(f"{where}: this property comes before any element")
            elements[-1].properties.append(_property(words, where, encoding == "ascii", resources))
        elif texture := _TEXTURE.match(line):
            textures.append((texture[1].strip().strip('"'), where))
        elif keyword not in _REMARKS and (hint := checks.suggestion(keyword, ("element", "property"))):
            # Any other unknown line is taken as a comment.
            raise FileError(f"{where}: {keyword!r} is no keyword of a header.{hint}")
    if encoding is None:
        raise FileError(f"{path}: the header has no 'format' line")
    return Header(_BYTE_ORDERS[encoding], elements, textures, len(lines), data, body_start)


def _known(word: str, table: dict[str, Any], kind: str, where: str) -> str:
    if word not in table:
        raise FileError(f"{where}: {word[:40]!r} is not a known {kind}.{checks.suggestion(word, table)}")
    return word


def _element(words: list[str], where: str) -> Element:
    if len(words) != 2 or not re.fullmatch(r"[0-9]{1,100}", words[1]):
        raise FileError(f"{where}: an element needs a name and a count, not {' '.join(words)[:60]!r}")
    if (rows := int(words[1])) > limits.MAX_ELEMENTS:
        raise FileError(f"{where}: {rows:,} rows of {words[0]!r} are over the limit of {limits.MAX_ELEMENTS:,}")
    return Element(words[0], rows, [])


def _property(words: list[str], where: str, is_text: bool, resources: Resources) -> Property:
    is_list = words[:1] == ["list"]
    if len(words) < (4 if is_list else 2):
        raise FileError(f"{where}: a property needs {'two types' if is_list else 'a type'} and a name")
    type_names, name = (words[1:3], words[3:]) if is_list else (words[:1], words[1:])
    # Text can be read without knowing the size of a type, but a position must not be guessed at.
    if is_text and not is_list and words[0] not in _TYPES and name[0] not in ("x", "y", "z"):
        resources.warn_once(where, "a property of an unknown type is read as a number, or as 0 if it is a word")
        return Property(" ".join(name), np.dtype("f8"), None, may_be_word=True)
    types = [np.dtype(_TYPES[_known(word, _TYPES, "type", where)]) for word in type_names]
    return Property(" ".join(name), types[-1], types[0] if is_list else None, type_names[0].startswith("bool"))
