"""Reads files with clear errors, and writes them atomically."""

import codecs
import errno
import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from vkrender.common.errors import FileError
from vkrender.common.scratch import UNSUPPORTED, reserved

PathLike = str | os.PathLike[str]

_RENAME_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.3, 0.5, 1)  # These are in seconds.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_recordings: dict[int, list[Path]] = {}


@contextmanager
def recording() -> Iterator[list[Path]]:
    """Yield a list of the files read meanwhile, in any thread. Only reading a model reveals the files it names."""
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
    """Decode text in whichever encoding an editor saved it, and end each line with `\\n`."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def write_bytes(path: PathLike, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to write, which replaces `path` only if the block succeeds."""
    with ExitStack() as held:
        with blaming(path, "written"):
            final = Path(os.path.realpath(path))
            older = _prepare(final)
            scratch = held.enter_context(reserved(final.parent, final.suffix))
        try:
            yield scratch
            if older is not None:
                _flush(scratch)
                with suppress(OSError):  # FAT, and many network drives, keep no permissions.
                    scratch.chmod(stat.S_IMODE(older))
            _rename(scratch, final)
        except OSError as error:
            # The code that feeds the block has failed, on a file of its own.
            if error.filename not in (None, str(scratch)):
                raise
            raise FileError(f"{path}: cannot be written: {_cause(error)}") from None


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yield an empty, private folder. If the process is killed, the next call removes what it left."""
    import tempfile

    with reserved(Path(tempfile.gettempdir())) as folder:
        folder.mkdir(stat.S_IRWXU)
        yield folder


@contextmanager
def blaming(path: PathLike, action: str) -> Iterator[None]:
    """Turn an OSError into a FileError that says "`path`: cannot be `action`", followed by the cause."""
    try:
        yield
    except OSError as error:
        raise FileError(f"{path}: cannot be {action}: {_cause(error)}") from None


def _prepare(final: Path) -> int | None:
    """Create the file's folder. Return the mode of the existing file, or None if there is none."""
    try:
        mode = final.stat().st_mode
    except FileNotFoundError, NotADirectoryError:
        try:
            final.parent.mkdir(parents=True, exist_ok=True)
        except FileExistsError, NotADirectoryError:
            raise OSError("a file is in the place of its folder") from None
        return None
    if not stat.S_ISREG(mode):
        raise OSError("it is not an ordinary file")
    if not mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):  # A rename ignores this, except on Windows.
        raise OSError("it is read-only")
    return mode


def _flush(scratch: Path) -> None:
    """Sync the file. Some disks only now report that they are full, and a power cut must not lose both versions."""
    with scratch.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, *UNSUPPORTED):
                raise


def _rename(scratch: Path, final: Path) -> None:
    """Rename, with retries on Windows, which refuses while a virus scanner or an indexer has either file open."""
    for pause in _RENAME_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            scratch.replace(final)
            return
        time.sleep(pause)
    scratch.replace(final)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
