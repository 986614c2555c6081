"""Reading files with clear errors, and writing them whole or not at all."""

from __future__ import annotations

import codecs
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vkrender.common.errors import FileError

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_recordings: dict[int, list[Path]] = {}


@contextmanager
def recording() -> Iterator[list[Path]]:
    """Gives a list that gains each file read meanwhile, in any thread. Only reading a model shows what it names."""
    paths: list[Path] = []
    _recordings[id(paths)] = paths
    try:
        yield paths
    finally:
        del _recordings[id(paths)]


def read_bytes(path: PathLike) -> bytes:
    for paths in list(_recordings.values()):
        paths.append(Path(path))
    try:
        data = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise FileError(f"{path}: cannot be read: {_cause(error)}") from None
    if data.startswith(b"version https://git-lfs."):
        raise FileError(f"{path}: this is a Git LFS pointer, not the file itself. Run: git lfs pull")
    return data


def decode_text(data: bytes) -> str:
    """Text however an editor saved it, with `\\n` ending each line."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch path to write, which takes the place of `path` only if the block succeeds."""
    final = Path(os.path.realpath(path))
    scratch = final.with_name(f".{os.urandom(6).hex()}.part{final.suffix}")
    try:
        existing = final.stat().st_mode if final.exists() else None
        if existing is not None and not stat.S_ISREG(existing):
            raise FileError(f"{path}: cannot be written: it is not an ordinary file")
        final.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if existing is not None:
            scratch.chmod(stat.S_IMODE(existing))
        scratch.replace(final)
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {_cause(error)}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
