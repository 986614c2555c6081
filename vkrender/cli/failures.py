"""Turns every way in which a command can end into an exit code and at most one message."""

import errno
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

import click

from vkrender.cli import console
from vkrender.common.errors import Error

FAILED, USAGE_ERROR, GATE_FAILED = 1, 2, 3


class GateError(Error):
    """A gate of `profile --gate` failed. It has its own exit code, so that CI can tell it from a broken run."""


@contextmanager
def _naming_closed_pipes() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument: https://github.com/python/cpython/issues/79935
        is_closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
        if isinstance(error, BrokenPipeError) or is_closed_on_windows:
            raise Error("standard output was closed") from None
        raise


class Commands(click.Group):
    """A group that reports a closed pipe. Click's own exits silently."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _naming_closed_pipes():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            with _naming_closed_pipes():
                return super().invoke(ctx)
        except click.UsageError as error:
            if error.ctx is None and (name := ctx.invoked_subcommand):  # This happens when an option lacks its value.
                error.ctx = click.Context(self.commands[name], ctx, name)
            raise


def exit_code(run: Callable[[], int | None]) -> int:
    try:
        return run() or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return USAGE_ERROR
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("VKRENDER_TRACEBACK"):
            raise
        code, message = _explain(error)
        if _drop_unwritten_output() and isinstance(error, OSError) and error.filename is None:
            message = f"standard output cannot be written: {error.strerror}"
        with suppress(OSError):
            console.error(message)
        return code


def _explain(error: BaseException) -> tuple[int, str]:
    if isinstance(error, click.UsageError):
        command = error.ctx.command_path if error.ctx else "vkrender"
        return USAGE_ERROR, f"{error.format_message().rstrip('.')} (see `{command} --help`)"
    if type(error) is ValueError:  # Its subclasses come from libraries, and do not indicate bad arguments.
        return USAGE_ERROR, str(error)
    if isinstance(error, click.Abort | KeyboardInterrupt):
        return FAILED, "interrupted"
    if isinstance(error, MemoryError):
        return FAILED, "there is not enough memory"
    if isinstance(error, GateError):
        return GATE_FAILED, str(error)
    if isinstance(error, Error | OSError):
        return FAILED, str(error)
    return FAILED, f"unexpected {type(error).__name__}: {error}. VKRENDER_TRACEBACK=1 shows where"


def _drop_unwritten_output() -> bool:
    """Discard output that cannot be written, and return True if there was any.

    Otherwise Python would try to write it again at exit, and print an error.
    """
    try:
        print(end="", flush=True)
        with suppress(AttributeError, ValueError):  # There may be no standard output, or no file behind it.
            os.write(sys.stdout.fileno(), b"")  # An unbuffered stream has nothing left to flush.
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return True
    return False


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Treat SIGTERM, SIGHUP and Ctrl+Break as Ctrl+C, so that temporary files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    # A signal that is ignored, as under nohup, stays ignored.
    previous = {each: signal.signal(each, _interrupt) for each in numbers if signal.getsignal(each) == signal.SIG_DFL}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Call the current SIGINT handler, because a window installs one that defers the exception until it is safe."""
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)
