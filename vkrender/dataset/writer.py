"""Writes a data set's folder: locks it, finds the missing samples, and adds them."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from vkrender.common import scratch
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike, blaming, replacing, write_bytes
from vkrender.common.terminal import plain
from vkrender.dataset import coco, contact_sheet, layout
from vkrender.dataset.layout import Record
from vkrender.dataset.reader import Dataset
from vkrender.images import writing
from vkrender.studio.output_paths import check_folder

_LOCK = ".lock"
_OLD_SCRATCH = re.compile(r"\.[0-9a-f]{12}\.part\.(json|npz|png)")  # The first release left these when it was killed.
_CLUTTER = {"Thumbs.db", "desktop.ini", "lost+found"}
_DIGESTS = {"scene": "the scene", "arrange": "the arrange function"}


class DatasetWriter:
    def __init__(self, path: Path, manifest: Record) -> None:
        self._path, self._manifest = path, manifest
        self._has_changed = False

    def missing(self) -> list[int]:
        """Return the indices of the samples that lack a file."""
        sizes = {
            f"{kind}/{entry.name}": entry.stat().st_size for kind in layout.SUFFIXES for entry in self._entries(kind)
        }
        indices = range(self._manifest["views"])
        return [i for i in indices if not all(sizes.get(layout.name_of(kind, i)) for kind in layout.SUFFIXES)]

    def add(self, index: int, contents: dict[str, bytes]) -> None:
        if not self._has_changed:
            # The manifest waits for the first sample, so that a job that fails at once can be fixed and run again in
            # the same folder.
            if not (self._path / layout.MANIFEST).exists():
                write_bytes(self._path / layout.MANIFEST, layout.encode_json(self._manifest, indent=2))
            for name in (layout.ANNOTATIONS, layout.CONTACT_SHEET):
                _remove(self._path / name)
            self._has_changed = True
        _remove(self._path / layout.name_of("samples", index))  # A record marks its sample as complete.
        for kind in layout.SUFFIXES:
            write_bytes(self._path / layout.name_of(kind, index), contents[kind])

    def finish(self) -> Dataset:
        dataset = Dataset(self._path)
        if not (sheet := self._path / layout.CONTACT_SHEET).exists():
            writing.save(contact_sheet.draw(dataset), sheet)
        if not (annotations := self._path / layout.ANNOTATIONS).exists():
            with replacing(annotations) as partial, partial.open("wb") as stream:
                coco.write(dataset, self._manifest["categories"], stream)
        return dataset

    def remove_partial_files(self) -> None:
        """Remove the temporary files that a killed run left behind."""
        for kind in (".", *layout.SUFFIXES):
            scratch.sweep(self._path / kind)
            for entry in [entry for entry in self._entries(kind) if _OLD_SCRATCH.fullmatch(entry.name)]:
                _remove(Path(entry))

    def check_job(self) -> None:
        """Raise unless the folder is empty or holds the same job."""
        if (self._path / layout.MANIFEST).exists():
            if changes := _changes(layout.read_manifest(self._path), self._manifest):
                raise ValueError(plain(f"{self._path} holds a different data set ({changes}): choose another folder"))
        elif names := sorted(e.name for e in self._entries(".") if e.name[0] != "." and e.name not in _CLUTTER):
            raise ValueError(
                plain(f"{self._path} is not a data set, and holds {names[0]}: choose a new or empty folder")
            )

    def _entries(self, name: str) -> Iterator[os.DirEntry[str]]:
        folder = self._path / name
        with blaming(folder, "read"), suppress(FileNotFoundError), os.scandir(folder) as entries:
            yield from entries


def _remove(path: Path) -> None:
    with blaming(path, "removed"), suppress(FileNotFoundError):
        path.unlink()


@contextmanager
def open_writer(path: PathLike, manifest: Record) -> Iterator[DatasetWriter]:
    """Lock the folder and yield its writer. The system releases the lock however the process ends."""
    check_folder(path, path)
    writer, lock = DatasetWriter(Path(path), manifest), Path(path, _LOCK)
    if not lock.exists():
        writer.check_job()  # Do not leave a lock file in a folder that is not ours.
    with ExitStack() as held:
        with blaming(lock, "locked"):
            lock.parent.mkdir(parents=True, exist_ok=True)
            is_ours = _try_lock(held.enter_context(lock.open("ab")).fileno(), path)
        if not is_ours:
            raise FileError(f"{path}: another process is writing this data set. Wait for it, or choose another folder")
        writer.check_job()
        writer.remove_partial_files()
        yield writer


def _try_lock(descriptor: int, folder: PathLike) -> bool:
    if (is_ours := scratch.try_lock(descriptor)) is None:  # Some clusters' shared drives have no locks.
        message = f"{plain(folder)}: this drive has no locks, so make sure that only one job writes here"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
    return is_ours is not False


def _changes(old: Record, new: Record) -> str:
    was, now = ({key: each[key] for key in ("views", "width", "height")} | each["job"] for each in (old, new))
    return "; ".join(
        f"{_DIGESTS[key]} differs" if key in _DIGESTS else f"{key} was {was.get(key)}, and is now {value}"
        for key, value in now.items()
        if was.get(key) != value
    )
