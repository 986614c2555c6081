"""Temporary files that do not outlive a killed process for long.

They sit in one hidden folder beside the output, which exists only while it holds something. Each process names its
files after a lock file that it holds there. The system releases a lock however its process ends, so the next writer can
tell abandoned files from those in use, and never has to list the output's folder, which may be huge.
"""

import errno
import functools
import itertools
import os
import re
import stat
import sys
import time
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vkrender.common.locks import process_lock

UNSUPPORTED = (errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
"""The error numbers with which a file system reports that it lacks a feature."""

_FOLDER = f".vkrender-{os.getuid() if hasattr(os, 'getuid') else 0}.part"
_OWNER = re.compile(r"[0-9a-f]{16}(?=\.)")
_ATTEMPTS = 100
_PATIENCE = 24 * 3600  # After this many idle seconds, files count as abandoned even though no lock can prove it.

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def try_lock(descriptor: int) -> bool | None:
    """Lock an open file until it is closed. Return False if it is locked already, or None if the drive has no locks."""
    try:
        _lock(descriptor)
    except BlockingIOError, PermissionError:
        return False
    except OSError as error:
        if error.errno not in (errno.ENOLCK, *UNSUPPORTED):
            raise
        return None
    return True


class _Claim:
    """A process's lock in one folder. Its files share it, because a video has more frames than can be kept open."""

    def __init__(self, parent: Path) -> None:
        self.users, self.numbers = 0, itertools.count()
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                if self._take(_make_folder(parent)):
                    return
            except FileNotFoundError:  # Another writer has just finished, and removed the empty folder.
                if attempt == _ATTEMPTS:
                    raise
        raise OSError("its temporary file cannot be locked")

    def _take(self, folder: Path) -> bool:
        """Return False if another writer took the new lock file for an abandoned one before it could be locked."""
        self.path, is_ours = folder / f"{_machine()}{os.urandom(4).hex()}.lock", False
        try:
            self._file = self.path.open("xb")
            is_ours = try_lock(self._file.fileno()) is not False and self.path.exists()
        finally:
            if not is_ours:
                self.release()
        return is_ours

    def release(self) -> None:
        with suppress(OSError, AttributeError):  # The file may never have been opened.
            self._file.close()
        _remove(self.path)
        with suppress(OSError):
            self.path.parent.rmdir()


_claims: dict[tuple[int, Path], _Claim] = {}
_claims_lock = process_lock()


@contextmanager
def reserved(parent: Path, suffix: str = "") -> Iterator[Path]:
    """Yield an unused path on the drive of the folder `parent`. A file or a folder made there is removed afterwards."""
    key = os.getpid(), parent  # A forked child needs a lock of its own.
    with _claims_lock:
        claim = _claims[key] = _claims.get(key) or _Claim(parent)
        claim.users += 1
        path = claim.path.with_name(f"{claim.path.stem}.{next(claim.numbers)}{suffix}")
    try:
        yield path
    finally:
        _remove(path)
        with _claims_lock:
            claim.users -= 1
            if not claim.users:
                _claims.pop(key).release()


def sweep(parent: Path) -> None:
    """Remove what killed writers left in the folder `parent`."""
    with suppress(OSError):
        if _is_trusted(folder := parent / _FOLDER):
            _remove_abandoned(folder)
            folder.rmdir()


def _make_folder(parent: Path) -> Path:
    folder = parent / _FOLDER
    try:
        folder.mkdir()
    except FileExistsError:
        if _is_trusted(folder):
            _remove_abandoned(folder)
            return folder
        (folder := parent / f".{os.urandom(6).hex()}.part").mkdir()
    mode = stat.S_IMODE(folder.stat().st_mode)
    if ~mode & stat.S_IRWXU:  # The umask may be meant for files.
        with suppress(OSError):
            folder.chmod(mode | stat.S_IRWXU)
    return folder


def _is_trusted(folder: Path) -> bool:
    """Return False for a link, and for a folder that another user has planted in a shared one."""
    status = folder.lstat()
    is_foreign = sys.platform != "win32" and status.st_uid != os.geteuid()
    return stat.S_ISDIR(status.st_mode) and not (is_foreign and folder.parent.stat().st_mode & stat.S_ISVTX)


def _remove_abandoned(folder: Path) -> None:
    by_owner = defaultdict(list)
    for path in folder.iterdir():
        if owner := _OWNER.match(path.name):
            by_owner[owner[0]].append(path)
    for name, paths in by_owner.items():
        lock = folder / f"{name}.lock"
        with suppress(OSError):
            with lock.open("ab") as file:
                is_free = try_lock(file.fileno())
                # Some network drives keep each machine's locks to itself.
                is_proved = is_free and name.startswith(_machine())
                if is_free is False or not (is_proved or _is_idle(paths)):
                    continue
                for path in paths:
                    _remove(path)
            _remove(lock)  # Windows removes a file only once it is closed.


def _is_idle(paths: list[Path]) -> bool:
    return time.time() - max(path.lstat().st_mtime for path in paths) > _PATIENCE


def _remove(path: Path) -> None:
    with suppress(OSError):
        if stat.S_ISDIR(path.lstat().st_mode):
            import shutil

            shutil.rmtree(path)
        else:
            path.unlink()


@functools.cache
def _machine() -> str:
    """Return eight digits that stand for this kernel. Its containers share its locks, though not its host name."""
    try:
        name = Path("/proc/sys/kernel/random/boot_id").read_bytes()
    except OSError:
        import platform

        name = platform.node().encode(errors="replace")
    return f"{zlib.crc32(name):08x}"
