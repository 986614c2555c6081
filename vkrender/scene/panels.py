"""An app's panels as plain data. They belong to the frame that is shown, so no other image of the scene has them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture


class DrawCommand(NamedTuple):
    """A run of triangles. `clip` is a left, top, right and bottom, in logical pixels."""

    texture: Texture
    clip: tuple[float, float, float, float]
    index_count: int
    first_index: int
    first_vertex: int


class DrawData(NamedTuple):
    """Two are equal if they draw the same image."""

    vertices: bytes
    """Each is a position in logical pixels and a UV, as 32-bit floats, and then four bytes of sRGB and alpha."""
    indices: bytes
    """Each has 16 bits."""
    commands: tuple[DrawCommand, ...]
    scale: float
    texture_edits: tuple[int, ...]


class Panels(NamedTuple):
    draw_data: DrawData
    above: Scene
    """This scene's overlay is drawn over the panels."""


shown: ContextVar[Panels | None] = ContextVar("shown", default=None)


@contextmanager
def showing(panels: Panels | None) -> Iterator[None]:
    """Add the panels to what this thread draws within the block."""
    token = shown.set(panels)
    try:
        yield
    finally:
        shown.reset(token)
