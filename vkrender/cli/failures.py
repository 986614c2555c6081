"""Turns every way in which a command can end into an exit code and at most one message."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import click

from vkrender.cli import console
from vkrender.common.errors import Error

FAILED, WRONG_CALL = 1, 2


@contextmanager
def _naming_closed_pipes() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise Error("standard output was closed") from None


class Commands(click.Group):
    """Click's own group meets a closed pipe by exiting without a word."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _naming_closed_pipes():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with _naming_closed_pipes():
            return super().invoke(ctx)


def exit_code(run: Callable[[], int | None]) -> int:
    try:
        return run() or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return WRONG_CALL
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("VKRENDER_TRACEBACK"):
            raise
        code, message = _explain(error)
        _drop_unwritten_output()
        with suppress(OSError):
            console.error(message)
        return code


def _explain(error: BaseException) -> tuple[int, str]:
    if isinstance(error, click.UsageError):
        command = error.ctx.command_path if error.ctx else "vkrender"
        return WRONG_CALL, f"{error.format_message().rstrip('.')} (see `{command} --help`)"
    if type(error) is ValueError:  # its subclasses come from libraries, and say nothing about the call
        return WRONG_CALL, str(error)
    if isinstance(error, click.Abort | KeyboardInterrupt):
        return FAILED, "interrupted"
    if isinstance(error, MemoryError):
        return FAILED, "there is not enough memory"
    if isinstance(error, Error | OSError):
        return FAILED, str(error)
    return FAILED, f"unexpected {type(error).__name__}: {error}. VKRENDER_TRACEBACK=1 shows where"


def _drop_unwritten_output() -> None:
    """Else Python tries again as it exits, and complains."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Take a request to terminate as Ctrl+C, so that scratch files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
