"""The C library's heap."""

from __future__ import annotations

import ctypes
import sys


def hand_back_free_memory() -> None:
    """Return freed memory to the system. This is needed only on glibc, which keeps it for the freeing thread."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
