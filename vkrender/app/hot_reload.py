"""Watches files for changes, and reloads effects."""

import weakref
from collections.abc import Iterable
from pathlib import Path

from vkrender.common.errors import FileError
from vkrender.common.files import PathLike
from vkrender.scene import queries
from vkrender.scene.effects.effect import Effect, EffectMaterial
from vkrender.scene.scene import Scene


class FileWatcher:
    """Polls files. Unlike notifications, this works on network drives and with editors that replace the file."""

    def __init__(self, paths: Iterable[PathLike]) -> None:
        self.paths = tuple(paths)
        self._reported = self._latest = self._stamps()

    def add(self, paths: Iterable[PathLike]) -> None:
        new = [path for path in dict.fromkeys(paths) if path not in self.paths]
        stamps = [_stamp(Path(path)) for path in new]
        self.paths, self._reported, self._latest = (*self.paths, *new), self._reported + stamps, self._latest + stamps

    def has_changed(self) -> bool:
        """Return True once per change, when two polls in a row agree, so that a half-written file is ignored."""
        previous, self._latest = self._latest, self._stamps()
        if self._latest != previous or self._latest == self._reported:
            return False
        self._reported = self._latest
        return True

    def _stamps(self) -> list[tuple[int, ...]]:
        return [_stamp(Path(path)) for path in self.paths]


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError, ValueError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


class EffectReloader:
    def __init__(self) -> None:
        self._watchers: weakref.WeakKeyDictionary[Effect, FileWatcher] = weakref.WeakKeyDictionary()
        self._errors: weakref.WeakKeyDictionary[Effect, str] = weakref.WeakKeyDictionary()
        self.error = ""
        """The errors of the effects that failed to reload, and so still use their last good version."""

    def check(self, scene: Scene) -> bool:
        """Reload the scene's effects whose files have changed. Return True if there were any."""
        materials = queries.materials(scene)
        effects = dict.fromkeys(material.effect for material in materials if isinstance(material, EffectMaterial))
        changed = [effect for effect in effects if self._watcher_of(effect).has_changed()]
        for effect in changed:
            self._errors.pop(effect, None)
            try:
                effect.reload()
            except FileError as error:
                self._errors[effect] = str(error)
            self._watcher_of(effect)  # It may include a new file now, whose next change must not be missed.
        self.error = "\n".join(self._errors[effect] for effect in effects if effect in self._errors)
        return bool(changed)

    def _watcher_of(self, effect: Effect) -> FileWatcher:
        if effect not in self._watchers or self._watchers[effect].paths != effect.files:
            self._watchers[effect] = FileWatcher(effect.files)
        return self._watchers[effect]
