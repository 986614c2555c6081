"""Says what a run of pytest did to the stored images."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from vkrender.common.terminal import plain
from vkrender.testing.image_comparison import Record


def update_lines(records: Sequence[Record], used: set[str], find_gap: Callable[[], str], root: Path) -> list[str]:
    """List the new, changed, blank and unused images. `find_gap` says why a test may have been left out, if one was."""
    # An image that two tests share is listed once, with what the one that wrote it did.
    by_path = {each["path"]: each for each in sorted(records, key=lambda each: each["status"] in ("new", "changed"))}
    lines = []
    for status in ("new", "changed"):
        for path, record in sorted(by_path.items()):
            if record["status"] == status:
                reason = f": {plain(' '.join(record['message'].splitlines()))}" if status == "changed" else ""
                lines.append(f"{status}: {_shown(path, root)}{reason}")
    blank = {each["path"] for each in records if each["is_blank"] and each["status"] != "failed"}
    lines += [f"warning: {_shown(path, root)} is blank. Is anything in view, and lit?" for path in sorted(blank)]

    counts = Counter(record["status"] for record in by_path.values())
    total = f"{counts['new']} new, {counts['changed']} changed, {len(by_path) - counts['new'] - counts['changed']} kept"
    others = _other_images({Path(path).parent for path in by_path}, used)
    if others and (gap := find_gap()):
        return [*lines, total, f"{len(others)} more in the same folders may still be needed, because {plain(gap)}"]
    return [*lines, *(f"unused: {_shown(path, root)}" for path in others), f"{total}, {len(others)} unused"]


def sharing_lines(records: Sequence[tuple[str, Record]], root: Path) -> list[str]:
    """Name each image that one test matches and another does not, since no update can then satisfy both."""
    matched = {record["path"]: test for test, record in records if record["status"] == "matched"}
    return [
        f"{_shown(path, root)} matches in {plain(matched[path])} but not in {plain(test)}. Should each have its own?"
        for test, record in records
        if record["status"] == "failed" and (path := record["path"]) in matched
    ]


def _other_images(folders: set[Path], used: set[str]) -> list[str]:
    # A file is known by its inode, since a link, or a disk that ignores case, gives it several names.
    files = [file for folder in folders for file in folder.glob("*.[pP][nN][gG]") if not file.name.startswith(".")]
    known = {_identity(Path(path)) for path in used}
    return sorted(str(file) for file in files if file.is_file() and _identity(file) not in known)


def _identity(file: Path) -> tuple[int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _shown(path: str, root: Path) -> str:
    return plain(path.removeprefix(f"{os.path.realpath(root)}{os.sep}"))
