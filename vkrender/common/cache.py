"""The user's disk cache. It only saves time, so a damaged or read-only one is never an error."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from vkrender.common.errors import FileError
from vkrender.common.files import replacing

_DIGEST_SIZE = hashlib.sha256().digest_size


def folder() -> Path:
    import platformdirs

    return Path(os.environ.get("VKRENDER_CACHE") or platformdirs.user_cache_dir("vkrender", appauthor=False))


def load(name: str) -> bytes | None:
    """The entry's bytes, or None if it is absent or damaged. Drivers can crash on damaged data."""
    try:
        stored = (folder() / name).read_bytes()
    except OSError:
        return None
    digest, data = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
    return data if hashlib.sha256(data).digest() == digest else None


def store(name: str, data: bytes) -> None:
    with suppress(FileError), replacing(folder() / name) as scratch:
        scratch.write_bytes(hashlib.sha256(data).digest() + data)
