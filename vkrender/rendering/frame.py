"""What a render gives."""

from __future__ import annotations

from dataclasses import dataclass

from vkrender.common.checks import Array
from vkrender.common.files import PathLike
from vkrender.images import writing


@dataclass(slots=True)
class Stats:
    """The work of one frame. Hidden nodes count as neither drawn nor culled, and the overlay's not at all.

    `cpu_ms` is the host's time up to the submit. `gpu_ms` is the device's time for the drawing, or NaN if it
    has no timestamps. `uploaded_bytes` is what the scene's changes sent to the device.
    """

    draw_calls: int = 0
    nodes_drawn: int = 0
    nodes_culled: int = 0
    triangles: int = 0
    uploaded_bytes: int = 0
    cpu_ms: float = 0.0
    gpu_ms: float = float("nan")


@dataclass(eq=False, repr=False, slots=True)
class Frame:
    """A picture. `color` is H×W×4 uint8, sRGB with straight alpha, top row first, and is the caller's to change."""

    color: Array
    stats: Stats

    def save(self, path: PathLike) -> None:
        """Write the picture in the format that the extension names. The file appears whole or not at all."""
        writing.save(self.color, path)

    def _repr_png_(self) -> bytes:
        return writing.encode(self.color, "PNG")

    def __repr__(self) -> str:
        return f"<Frame {self.color.shape[1]}×{self.color.shape[0]}>"
