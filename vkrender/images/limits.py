"""Limits on what an image file may declare. Readers check them before they allocate memory.

A reader's `FileError` gives the place and the cause, and `reading.decode` adds the file's name.
"""

from vkrender.common.errors import FileError

MAX_SIDE = 1 << 16
MAX_PIXELS = 1 << 29


def check_size(width: int, height: int, faces: int = 1) -> None:
    if width < 1 or height < 1:
        raise FileError(f"the header declares an empty image, {width}×{height}")
    if max(width, height) > MAX_SIDE or width * height * faces > MAX_PIXELS:
        raise FileError(
            f"the header declares {'six faces of ' if faces == 6 else ''}{width}×{height} pixels, "
            f"but the limits are {MAX_SIDE:,} a side and {MAX_PIXELS:,} in all"
        )
    if faces == 6 and width != height:
        raise FileError(f"the faces of a cube map must be square, not {width}×{height}")


def part(data: bytes, start: int, length: int, what: str) -> memoryview:
    """Return `length` bytes from `start`, all of which must be there."""
    if start + length > len(data):
        raise FileError(f"the file is cut short: {what} would end at byte {start + length:,} of {len(data):,}")
    return memoryview(data)[start : start + length]
