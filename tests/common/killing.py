"""Other processes that are in the midst of writing files."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import vkrender as vr

_WRITER = """
import sys
from contextlib import ExitStack
from vkrender.common import files

with ExitStack() as pending:
    for path in sys.argv[1:]:
        pending.enter_context(files.replacing(path)).write_bytes(b"theirs")
    print(flush=True)
    sys.stdin.read()
"""


@contextmanager
def paused(program, *arguments):
    """Yields a process once it has printed a line. It goes on when the block ends, and closes its input."""
    command = [sys.executable, "-c", program, *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(vr.__file__).parents[1], **pipes) as process:
        assert process.stdout.readline()
        yield process


def writing(*paths):
    return paused(_WRITER, *paths)


def killed_while_writing(*paths):
    with writing(*paths) as process:
        process.kill()
