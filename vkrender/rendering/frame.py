"""The result of a render: its arrays and its statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.common.files import PathLike, write_bytes
from vkrender.gpu.adapters import DeviceInfo
from vkrender.images import measurements, writing
from vkrender.rendering.view import View

_AXES = {"color": 3, "linear": 3, "depth": 2, "normal": 3, "id": 2}
_BANDS = 16  # Unprojecting takes several times the memory of its result, so it is done in this many bands.


@dataclass(slots=True)
class Stats:
    """The work of one frame. In `draw_calls`, a multi-draw counts as one.

    Hidden nodes and the overlay's are in neither `nodes_drawn` nor `nodes_culled`.
    `triangles` are those of the nodes that are drawn.

    `cpu_ms` is the host's time up to the submit. `gpu_ms` is the device's time for the drawing, or NaN from a
    window or a device with no timestamps. For a software driver it is the time from the first submit to the end.
    `uploaded_bytes` is what the scene's changes sent to the device.
    `pipelines_compiled` counts the graphics pipelines that this renderer first needed in this frame.
    """

    draw_calls: int = 0
    nodes_drawn: int = 0
    nodes_culled: int = 0
    triangles: int = 0
    uploaded_bytes: int = 0
    cpu_ms: float = 0.0
    gpu_ms: float = float("nan")
    pipelines_compiled: int = 0

    def __setstate__(self, state: Any) -> None:
        self.pipelines_compiled = 0  # An older pickle lacks it.
        for name, value in (state[1] if isinstance(state, tuple) else state).items():
            setattr(self, name, value)


class _Output:
    def __init__(self, meaning: str) -> None:
        self.__doc__ = meaning

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, frame: Frame, owner: type | None = None) -> Array:
        if frame is None:
            return self
        if self._name not in frame._arrays:
            raise AttributeError(f"this frame has no {self._name}: ask for it with outputs=(..., {self._name!r})")
        return frame._arrays[self._name]

    def __set__(self, frame: Frame, value: Array) -> None:
        frame._arrays[self._name] = value


class Frame:
    """The arrays that were asked for, top row first. They are the caller's to keep and to change.

    From `render_views`, each has a leading axis of views. `stats` tells the work that they took.
    """

    __slots__ = ("_arrays", "_device", "_views", "stats")

    color = _Output("H×W×4 uint8: sRGB, with straight alpha.")
    linear = _Output("H×W×4 float32: linear light with straight alpha, before exposure, tone mapping and clamping.")
    depth = _Output("H×W float32: metres along the camera's axis, and 0 where nothing was drawn.")
    normal = _Output("H×W×3 float32: unit normals in world space, and 0 where nothing was drawn.")
    id = _Output("H×W uint32: each node's `id`, and 0 where nothing was drawn.")

    def __init__(
        self, arrays: dict[str, Array], stats: Stats, views: Sequence[View] = (), device: DeviceInfo | None = None
    ) -> None:
        self._arrays, self.stats, self._views, self._device = arrays, stats, views, device

    def points(self) -> Array:
        """Return the world position at each pixel's centre as H×W×3 float64, or NaN where `depth` has nothing."""
        points = np.full((*self.depth.shape, 3), np.nan)
        for index, view in enumerate(self._views):
            x, y, width, height = view.area
            step = -(-height // _BANDS)
            for top in range(0, height, step):
                rows = np.arange(top, min(top + step, height))
                place: Any = (*[index][: self.depth.ndim - 2], slice(y + top, y + rows[-1] + 1), slice(x, x + width))
                depth = np.where(self.depth[place] == 0, np.nan, self.depth[place].astype(np.float64))
                points[place] = view.unproject(np.arange(width) + 0.5, rows[:, None] + 0.5, depth)
        return points

    def save(self, path: PathLike, output: str = "color") -> None:
        """Write one output in the format that the extension names. The file appears whole or not at all.

        Depth, normals and ids go to .npy, .exr or .png, and linear light to .npy or .exr.
        """
        if checks.one_of(*_AXES)(output, "output") not in self._arrays:
            raise ValueError(f"this frame has no {output}: the output to save can be {checks.listing(self._arrays)}")
        values = self._arrays[output]
        if values.ndim > _AXES[output]:
            raise ValueError(f"this frame holds several views: save each of frame.{output} on its own")
        if output == "color":
            writing.save(values, path)
            return
        write_bytes(path, measurements.encode(output, values, path))

    def _repr_png_(self) -> bytes | None:
        return writing.encode(self.color, "PNG") if np.ndim(self._arrays.get("color", 0)) == 3 else None

    def __repr__(self) -> str:
        return f"<Frame of {', '.join(f'{name} {array.shape}' for name, array in self._arrays.items())}>"
