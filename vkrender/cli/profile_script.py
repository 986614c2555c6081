"""The part of `vkrender profile` that deals with a Python script."""

import traceback
from collections.abc import Sequence
from pathlib import Path

import click
from click.core import ParameterSource

from vkrender.cli import console
from vkrender.common import files
from vkrender.common.errors import Error
from vkrender.profiling import scripts
from vkrender.profiling.report import Profile

_NOT_FOR_SCRIPTS = ("window", "size", "samples", "exposure", "hide", "root", "up", "unit")


class Script:
    def __init__(self, path: str, arguments: Sequence[str]) -> None:
        if given := [name for name in _NOT_FOR_SCRIPTS if _was_given(name)]:
            raise click.UsageError(f"--{given[0]} is for models and demos. Put the script's own arguments after --")
        files.read_bytes(path)  # This names a missing file, and keeps a report from overwriting the script.
        self._path, self._arguments = path, arguments
        self._failure: BaseException | None = None

    @classmethod
    def of(cls, subject: str, arguments: Sequence[str]) -> Script | None:
        """Return None if the subject is a model or a demo."""
        if subject.lower().endswith((".py", ".pyw")):
            return cls(subject, arguments)
        if arguments:
            raise click.UsageError(f"Got unexpected extra argument ({arguments[0]}): only a .py script takes arguments")
        return None

    def measure(self, frames: int, warm_up: int, device: str | None) -> Profile:
        limit = frames if _was_given("frames") else None
        report, self._failure = scripts.measure(self._path, self._arguments, warm_up, limit, device)
        if report is None:
            self.raise_failure()
            raise Error(f"{self._path} drew no frame in its own process, so there is nothing to report")
        return report

    def raise_failure(self) -> None:
        """End the command as the script ended, unless it succeeded."""
        if (failure := self._failure) is None:
            return
        if isinstance(failure, KeyboardInterrupt):
            raise failure
        if isinstance(failure, SystemExit):
            if not isinstance(failure.code, int):
                raise Error(f"{self._path} exited: {failure.code}")
            console.error(f"{self._path} exited with {failure.code}")
            raise click.exceptions.Exit(failure.code)
        start, script = failure.__traceback__, str(Path(self._path).absolute())
        while start is not None and start.tb_frame.f_code.co_filename != script:
            start = start.tb_next
        traceback.print_exception(type(failure), failure, start)
        raise Error(f"{self._path} raised {type(failure).__name__}")


def _was_given(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) is ParameterSource.COMMANDLINE
