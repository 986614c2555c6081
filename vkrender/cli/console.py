"""Prints for the commands. Results go to standard output, and everything else to standard error."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from vkrender.common.errors import DeviceError, FileWarning
from vkrender.common.terminal import plain
from vkrender.gpu.adapters import choose, devices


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
    """Print a note, but only to a terminal, so that scripts do not see it."""
    if _is_terminal():
        _print_to_stderr("note", message)


def _print_to_stderr(kind: str, message: object) -> None:
    if sys.stderr is not None:
        print(f"vkrender: {kind}: {plain(message)}", file=sys.stderr, flush=True)


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def plain_output() -> Iterator[None]:
    """Print each distinct warning once, on one line, and escape characters that the output's encoding lacks."""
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
    """Print a note if no device was chosen and the default is a software driver."""
    if device is None and not os.environ.get("VKRENDER_DEVICE") and _is_terminal():
        with suppress(DeviceError):  # The command itself is about to report this.
            if (used := choose(devices(), None)).is_software:
                note(f"drawing on the CPU, with {used.name}. `vkrender doctor` tells how to use a GPU")


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[], None]]:
    """Show a progress bar if standard error is a terminal. Yield a function to call after each step."""
    if total < 2 or not _is_terminal():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True, soft_wrap=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(unit, total=total)
        yield lambda: bar.advance(task)
