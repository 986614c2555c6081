"""Offscreen rendering."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.gpu import instrumentation
from vkrender.gpu.adapters import Choice, DeviceInfo
from vkrender.gpu.context import Context
from vkrender.rendering.attachment_pool import SAMPLE_COUNTS
from vkrender.rendering.encoder import FrameEncoder
from vkrender.rendering.frame import Frame
from vkrender.rendering.passes.base import PassSettings
from vkrender.rendering.request import COLOR_ALONE, RenderRequest
from vkrender.rendering.targets import Offscreen
from vkrender.rendering.view import Cameras
from vkrender.scene.hit import Hit
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene

if TYPE_CHECKING:
    from vkrender.rendering.explanation import Explanation

_side = checks.integer(1)

as_transparency = checks.one_of("exact", "sorted")


def as_samples(value: int) -> int:
    if _side(value, "samples") not in SAMPLE_COUNTS:
        raise ValueError(f"samples must be one of {SAMPLE_COUNTS}, not {value}")
    return int(value)


def _finalize(gpu: Context, lock: threading.RLock) -> None:
    """At exit a daemon thread may be drawing. It finishes its frame, and then waits on the lock, which is kept."""
    if not gpu.device.is_inherited:
        lock.acquire()
        gpu.close()


class Renderer:
    """Draws scenes into arrays. Use it in a `with` block, or call `close`. It works from any thread.

    `device` is an index, part of a name, or "cpu"; unset, it is VKRENDER_DEVICE, else the best there is.
    `transparency` is "exact", which is right in each pixel, or "sorted", which blends whole objects from far to near.
    `validate`, or VKRENDER_VALIDATE=1, turns on Vulkan's validation, and any message from it raises.
    """

    __slots__ = ("__weakref__", "_close", "_encoder", "_gpu", "_lock", "_samples", "_target")

    def __init__(
        self,
        width: int,
        height: int,
        *,
        samples: int = 4,
        device: Choice = None,
        transparency: str = "exact",
        validate: bool = False,
    ) -> None:
        size, self._samples = (_side(width, "width"), _side(height, "height")), as_samples(samples)
        as_transparency(transparency, "transparency")
        self._lock = threading.RLock()
        self._gpu = Context(device, validate)
        self._close = weakref.finalize(self, _finalize, self._gpu, self._lock)
        try:
            self._encoder = FrameEncoder(self._gpu, PassSettings(self._samples, transparency))
            self._target = Offscreen(self._gpu, *size)
        except BaseException:
            self.close()
            raise

    @property
    def width(self) -> int:
        """In pixels. `resize` changes it."""
        return self._target.size[0]

    @property
    def height(self) -> int:
        """In pixels. `resize` changes it."""
        return self._target.size[1]

    @property
    def samples(self) -> int:
        """The number of samples in a pixel, for anti-aliasing."""
        return self._samples

    @property
    def device(self) -> DeviceInfo:
        """The `DeviceInfo` of the device that draws."""
        return self._gpu.device.info

    def render(self, scene: Scene, camera: Cameras, outputs: Sequence[str] = COLOR_ALONE) -> Frame:
        """Draw `scene` as the node `camera` sees it. A list of `Viewport`s puts several cameras in one frame."""
        with self._frame_lock():
            if listener := instrumentation.listener:
                listener.begin_frame(self._gpu, scene, self._target.size, self._samples, in_window=False)
            return self._capture(RenderRequest.single(scene, camera, self._target, outputs))

    def render_views(self, scene: Scene, camera: Node, poses: ArrayLike, outputs: Sequence[str] = COLOR_ALONE) -> Frame:
        """Draw from each of N×4×4 camera-to-world `poses`, faster than one by one. Each array gains a leading N."""
        with self._frame_lock():
            if listener := instrumentation.listener:
                listener.begin_frame(self._gpu, scene, self._target.size, self._samples, in_window=False)
            return self._capture(RenderRequest.batch(scene, camera, poses, self._target, outputs))

    def pick(self, scene: Scene, camera: Cameras, x: float, y: float, *, radius: float = 0) -> Hit | None:
        """Return what `render` would draw at the pixel nearest to (`x`, `y`), in `project`'s coordinates, or None.

        If nothing is drawn there, the closest drawn pixel within `radius` pixels is taken. That is at most 31.
        """
        from vkrender.rendering.picking import PickRequest

        with self._frame_lock():
            if (request := PickRequest.of(scene, camera, self._target.size, x, y, radius)) is None:
                return None
            with self._encoder.recovering(self._target, is_frame=False):
                return self._encoder.pick(request)

    def explain(self, scene: Scene, camera: Cameras, outputs: Sequence[str] = COLOR_ALONE) -> Explanation:
        """Draw a frame, and return its draw calls in order. Print the result to see a table.

        Each has its `nodes`, and the `reason` why it was not merged with the one before.
        """
        from vkrender.rendering.explanation import explain

        with self._frame_lock():
            request = RenderRequest.single(scene, camera, self._target, outputs)
            with self._encoder.recovering(self._target):
                return explain(self._gpu, self._encoder, request, self._target)

    def _capture(self, request: RenderRequest) -> Frame:
        with self._encoder.recovering(self._target):
            frame = self._encoder.capture(request, self._target)
        if listener := instrumentation.listener:
            listener.end_frame(frame.stats)
        return frame

    def resize(self, width: int, height: int) -> None:
        """Change the size of later frames. What the device holds of each scene is kept."""
        resized = Offscreen(self._gpu, _side(width, "width"), _side(height, "height"))
        with self._frame_lock(), self._encoder.recovering(self._target):
            self._target.retire()
            self._target = resized
            self._encoder.free_attachments()
            self._gpu.queue.finish()  # This frees the old images, since there may be no room for the new beside them.

    def close(self) -> None:
        """Free everything on the device. Closing twice does no harm."""
        if self._gpu.device.is_usable:
            with self._lock:
                self._close.detach()
                self._gpu.close()

    def _frame_lock(self) -> threading.RLock:
        self._gpu.device.check_usable()  # This comes first, because after a fork the lock may be held for ever.
        return self._lock

    def __enter__(self) -> Renderer:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Renderer {self.width}×{self.height} on {self.device.name}>"
