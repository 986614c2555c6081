"""The C library's heap."""

import ctypes
import functools
import sys

# glibc adapts its thresholds to a freed block of up to 32 MiB.
_LARGEST_ADAPTIVE_BLOCK = 31 << 20


def hand_back_free_memory() -> None:
    """Return freed memory to the system. This is needed only on glibc, which keeps it for the freeing thread."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@functools.cache
def keep_free_memory() -> None:
    """Make glibc keep up to 62 MiB of freed memory for reuse, so that it is not faulted in again in each frame.

    Freeing one large block has this effect, as freeing an array of that size would. Unlike `mallopt`, it leaves in
    force any thresholds that the user has set. The block is never touched, so it costs no memory.
    """
    if sys.platform == "linux":
        libc = ctypes.CDLL(None)
        libc.malloc.restype = ctypes.c_void_p
        libc.free(ctypes.c_void_p(libc.malloc(ctypes.c_size_t(_LARGEST_ADAPTIVE_BLOCK))))
