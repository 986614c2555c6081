"""A device together with its memory allocator and its queue."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from vkrender.common.errors import DeviceError, DeviceLostError
from vkrender.gpu.adapters import Choice
from vkrender.gpu.device import Device, Presentation
from vkrender.gpu.memory import Allocator
from vkrender.gpu.queue import Queue
from vkrender.gpu.scatter import ScatterShader

_PIPELINE_OBJECTS = ("DescriptorSetLayout", "Pipeline", "PipelineCache", "PipelineLayout")


class Context:
    """Contexts share nothing but, at most, an instance. They can be closed in any order."""

    def __init__(self, choice: Choice = None, validate: bool = False, window: Presentation | None = None) -> None:
        self.device = Device(choice, validate, window)
        self.queue = Queue(self.device)
        self.before_closing: list[Callable[[], None]] = []
        """These run only if the device still works."""
        self.scatter_shader = ScatterShader(self.device)
        self.draw_log: list[tuple[Any, ...]] | None = None
        """While a frame is being explained, this receives the label of each draw, and what it draws."""
        try:
            self._start()
        except BaseException:
            self.close()
            raise

    def _start(self) -> None:
        self.allocator = Allocator(self.device)
        self.queue.start(self.allocator)

    def reset(self) -> None:
        """Drop the open submission, and destroy everything but the pipelines, which are slow to create."""
        self.queue.drain()
        self.device.destroy_all(but=_PIPELINE_OBJECTS)
        self.scatter_shader.forget_descriptors()
        self._start()

    def mark_lost(self, error: DeviceLostError) -> None:
        self.device.loss = str(error)
        self.queue.forget_pending()
        self.device.instance.stop_sharing()  # A reset may have taken its physical device too.

    def close(self) -> None:
        if not self.device.is_usable:
            return
        self.device.is_open = is_idle = False
        try:
            if not self.device.watchdog.is_stuck:
                with suppress(DeviceError):  # A lost device can still be destroyed.
                    self.queue.drain()
                    is_idle = True
                    for action in self.before_closing:
                        action()
        finally:
            self.device.close(is_idle)
