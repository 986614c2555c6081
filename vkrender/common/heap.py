"""The C library's heap."""

from __future__ import annotations

import ctypes
import sys


def hand_back_free_memory() -> None:
    """Return freed memory to the system. glibc otherwise keeps it for the freeing thread. Elsewhere, do nothing."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
