"""Rendering with no display."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Sequence
from typing import TypeVar

from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.gpu import instrumentation as probe
from vkrender.gpu.adapters import Choice, DeviceInfo
from vkrender.gpu.device import Device
from vkrender.rendering import many_views
from vkrender.rendering.encoder import TRANSPARENCIES, Painter
from vkrender.rendering.frame import Frame
from vkrender.rendering.targets import PLANES, SAMPLE_COUNTS, Offscreen
from vkrender.rendering.view import Cameras
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial import affine

T = TypeVar("T")

_side = checks.integer(1)
_output = checks.one_of(*PLANES)

as_transparency = checks.one_of(*TRANSPARENCIES)


def as_samples(value: int) -> int:
    if _side(value, "samples") not in SAMPLE_COUNTS:
        raise ValueError(f"samples must be one of {SAMPLE_COUNTS}, not {value}")
    return int(value)


def _close_unasked(device: Device, lock: threading.RLock) -> None:
    """At exit a daemon thread may be drawing. It finishes its frame, and then waits on the lock, which is kept."""
    if not device.is_inherited:
        lock.acquire()
        device.close()


class Renderer:
    """Draws scenes into arrays. Use it in a `with` block, or call `close`. It works from any thread.

    `device` is an index, part of a name, or "cpu"; unset, it is VKRENDER_DEVICE, else the best there is.
    `transparency` is "exact", which is right in each pixel, or "sorted", which blends whole objects from far to near.
    `validate`, or VKRENDER_VALIDATE=1, turns on Vulkan's validation, and any message from it raises.
    """

    __slots__ = ("__weakref__", "_close", "_device", "_lock", "_painter", "_samples", "_target")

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
        self._device = Device(device, validate)
        self._close = weakref.finalize(self, _close_unasked, self._device, self._lock)
        try:
            self._painter = Painter(self._device, self._samples, transparency)
            self._target = Offscreen(self._device, *size)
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
        """How many a pixel has, for smooth edges."""
        return self._samples

    @property
    def device(self) -> DeviceInfo:
        """The `DeviceInfo` of what it draws on."""
        return self._device.info

    def render(self, scene: Scene, camera: Cameras, outputs: Sequence[str] = ("color",)) -> Frame:
        """Draw `scene` as the node `camera` sees it. A list of `Viewport`s puts several cameras in one frame."""
        return self._frame(lambda: self._painter.capture(scene, camera, self._target), scene, outputs)

    def render_views(self, scene: Scene, camera: Node, poses: ArrayLike, outputs: Sequence[str] = ("color",)) -> Frame:
        """Draw from each of N×4×4 camera-to-world `poses`, faster than one by one. Each array gains a leading N."""
        checked = affine.checked(poses, "poses", (None,))
        checks.instance_of(Node)(camera, "camera")
        return self._frame(
            lambda: many_views.draw(self._device.queue, self._painter, self._target, scene, camera, checked),
            scene,
            outputs,
        )

    def _frame(self, draw: Callable[[], Frame], scene: Scene, outputs: Sequence[str]) -> Frame:
        checks.instance_of(Scene)(scene, "scene")
        names = [_output(name, "each of the outputs") for name in ([outputs] if isinstance(outputs, str) else outputs)]
        if not names:
            raise ValueError(f"outputs must name at least one of {checks.listing(PLANES)}")

        def work() -> Frame:
            self._target.names = list(dict.fromkeys(names))
            if probe.listener:
                probe.listener.begin_frame(self._device, scene, self._target.size, self._samples, in_window=False)
            frame = self._painter.exactly(draw)
            if probe.listener:
                probe.listener.end_frame(frame.stats)
            return frame

        return self._in_turn(work)

    def resize(self, width: int, height: int) -> None:
        """Change the size of later frames. What the device holds of each scene is kept."""
        resized = Offscreen(self._device, _side(width, "width"), _side(height, "height"))

        def work() -> None:
            self._target.retire()
            self._target = resized
            self._painter.drop_canvas()
            self._device.queue.finish()  # frees the old images, since there may not be room for the new beside them

        self._in_turn(work)

    def close(self) -> None:
        """Free everything on the device. Closing twice does no harm."""
        if self._device.is_usable:
            with self._lock:
                self._close.detach()
                self._device.close()

    def _in_turn(self, work: Callable[[], T]) -> T:
        if self._device.is_inherited:  # first, because after a fork the lock may be held for ever
            self._device.check_usable()
        with self._lock:
            self._device.check_usable()
            return self._painter.attempt(work, self._target)

    def __enter__(self) -> Renderer:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Renderer {self.width}×{self.height} on {self.device.name}>"
