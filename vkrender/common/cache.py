"""The user's disk cache. It only saves time, so a damaged or read-only one is never an error."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from vkrender.common import files
from vkrender.common.errors import FileError

_DIGEST_SIZE = hashlib.sha256().digest_size


def folder() -> Path | None:
    """Return the cache folder, or None for a user who has no home, as in many containers."""
    if named := os.environ.get("VKRENDER_CACHE"):
        return Path(named)
    import platformdirs

    try:
        usual = Path(platformdirs.user_cache_dir("vkrender", appauthor=False))
    except OSError, RuntimeError, ValueError:
        return None
    return usual if usual.is_absolute() else None  # Older releases of platformdirs leave the "~" in place.


def load(name: str) -> bytes | None:
    """Return the entry's bytes, or None if it is absent or damaged. Drivers can crash on damaged data."""
    stored = b""
    with suppress(OSError):
        if (top := folder()) and (top / name).is_file():  # Reading a pipe would never end.
            stored = (top / name).read_bytes()
    digest, data = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
    return data if hashlib.sha256(data).digest() == digest else None


def store(name: str, data: bytes) -> None:
    if top := folder():
        with suppress(FileError):
            files.write_bytes(top / name, hashlib.sha256(data).digest() + data)
