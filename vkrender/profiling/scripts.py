"""Runs a user's script under the profiler, as `python script.py` would run it."""

import os
import runpy
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from vkrender.profiling.profiler import Profiler
from vkrender.profiling.report import Profile


class Outcome(NamedTuple):
    report: Profile | None
    """None if the script drew nothing."""
    failure: BaseException | None
    """What ended the script, unless it succeeded."""


class _EnoughFrames(BaseException):
    """This is no `Exception`, so that a script's own handlers let it pass."""


def measure(path: str, arguments: Sequence[str], warm_up: int, frames: int | None, device: str | None) -> Outcome:
    """Run the script to its end, or until it has drawn `frames` after the warm-up."""
    profiler, thread = Profiler(path, warm_up=warm_up), threading.current_thread()
    failure: BaseException | None = None

    def stop_if_done(count: int) -> None:
        if frames is not None and count >= warm_up + frames and threading.current_thread() is thread:
            raise _EnoughFrames

    try:
        with _as_main(path, arguments, device), profiler:
            assert profiler._recorder is not None
            profiler._recorder.after_frame = stop_if_done
            try:
                runpy.run_path(str(Path(path).absolute()), run_name="__main__")
            except _EnoughFrames:
                pass
            except SystemExit as error:
                failure = error if error.code not in (None, 0) else None
    except BaseException as error:  # The frames so far are reported, however the script ended.
        failure = error
    return Outcome(profiler._report, failure)


@contextmanager
def _as_main(path: str, arguments: Sequence[str], device: str | None) -> Iterator[None]:
    """The folder is restored too, because the reports' paths are relative to it."""
    argv, search_path, folder, chosen = sys.argv, sys.path[:], Path.cwd(), os.environ.get("VKRENDER_DEVICE")
    sys.argv = [path, *arguments]
    sys.path.insert(0, str(Path(path).resolve().parent))
    if device is not None:
        os.environ["VKRENDER_DEVICE"] = device
    try:
        yield
    finally:
        sys.argv, sys.path[:] = argv, search_path
        os.environ.pop("VKRENDER_DEVICE", None)
        if chosen is not None:
            os.environ["VKRENDER_DEVICE"] = chosen
        with suppress(OSError):
            os.chdir(folder)
