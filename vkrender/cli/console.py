"""What the commands print. Results go to standard output, and all else to standard error."""

from __future__ import annotations

import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from vkrender.common.errors import DeviceError, FileWarning
from vkrender.gpu.adapters import choose, devices

# Controls, the halves of undecodable names, line and paragraph breaks; and what reverses the direction of text.
_UNSAFE_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_UNSAFE_DIRECTIONS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def plain(text: object) -> str:
    """One line that a terminal shows and does not obey, whatever a file or its name holds."""
    return "".join(ascii(letter)[1:-1] if _is_unsafe(letter) else letter for letter in str(text))


def _is_unsafe(letter: str) -> bool:
    return unicodedata.category(letter) in _UNSAFE_CATEGORIES or unicodedata.bidirectional(letter) in _UNSAFE_DIRECTIONS


def say(text: object = "") -> None:
    print(plain(text), flush=True)


def table(rows: Iterable[tuple[str, object]], indent: str = "") -> None:
    listed = list(rows)
    width = max((len(label) for label, _ in listed), default=0)
    for label, value in listed:
        say(f"{indent}{label:{width}}  {value}")


def error(message: object) -> None:
    _print_to_stderr("error", message)


def note(message: str) -> None:
    """For someone at a terminal. A script is not told."""
    if _is_terminal():
        _print_to_stderr("note", message)


def _print_to_stderr(kind: str, message: object) -> None:
    if sys.stderr is not None:
        print(f"vkrender: {kind}: {plain(message)}", file=sys.stderr, flush=True)


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def plain_output() -> Iterator[None]:
    """Each warning is one line, said once, and a letter that the output's encoding lacks is escaped."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    said = set()

    def show(message: Warning | str, *place: object, **more: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            _print_to_stderr("warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", FileWarning)
        warnings.showwarning = show
        yield


def note_software(device: str | None) -> None:
    """Tell someone at a terminal, who asked for no device, that the CPU will draw."""
    if device is None and not os.environ.get("VKRENDER_DEVICE") and _is_terminal():
        with suppress(DeviceError):  # the command itself is about to say so
            if (used := choose(devices(), None)).is_software:
                note(f"drawing on the CPU, with {used.name}. `vkrender doctor` tells how to use a GPU")


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[], None]]:
    """A bar, on a terminal alone. Call what it gives after each step."""
    if total < 2 or not _is_terminal():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True, soft_wrap=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(unit, total=total)
        yield lambda: bar.advance(task)
