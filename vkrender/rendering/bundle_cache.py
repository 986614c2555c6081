"""Reuses the commands of a frame for as long as only what they read from buffers changes."""

import functools
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from vkrender.gpu.bundles import RenderBundle
from vkrender.gpu.context import Context


@dataclass(slots=True)
class _Entry:
    key: object
    bundle: RenderBundle | None = None
    draw_calls: int = 0


class BundleCache:
    """Commands are bundled when they come twice in a row, so a scene that never repeats them pays only for the key."""

    def __init__(self, gpu: Context) -> None:
        self._gpu, self._version = gpu, -1
        self._entries: dict[Hashable, _Entry] = {}
        self._spare: list[RenderBundle] = []

    def run(self, slot: Hashable, key: object, record: Callable[[RenderBundle | None], int]) -> int:
        """Add the commands of `record` to the open command buffer, and return its count of draw calls.

        `slot` names buffers that no pending frame uses. With `key`, it must fix all that `record` would record.
        """
        device, commands = self._gpu.device, self._gpu.queue.commands
        if device.version != self._version:  # Any bundle may refer to something that has been replaced.
            self.clear()
        entry = self._entries.get(slot)
        if entry is None or entry.key != key or not (entry.bundle is None or entry.bundle.can_run):
            self._release(entry)
            entry = self._entries[slot] = _Entry(key, draw_calls=record(None))
        else:
            if entry.bundle is None:
                entry.bundle = self._spare.pop() if self._spare else RenderBundle(device)
                entry.bundle.begin()
                entry.draw_calls = record(entry.bundle)
                entry.bundle.end()
            entry.bundle.run(commands)
        self._version = device.version
        return entry.draw_calls

    @contextmanager
    def unaffected(self) -> Iterator[None]:
        """Enclose work that creates and destroys only objects that no bundle refers to."""
        was_current = self._gpu.device.version == self._version
        yield
        if was_current:
            self._version = self._gpu.device.version

    def clear(self) -> None:
        while self._entries:
            self._release(self._entries.popitem()[1])

    def _release(self, entry: _Entry | None) -> None:
        if entry is not None and entry.bundle is not None:
            self._gpu.queue.retire(functools.partial(self._spare.append, entry.bundle))
            self._gpu.queue.retire(entry.bundle.run_completions)
