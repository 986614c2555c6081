"""Small programs, each run in an interpreter of its own."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import vkrender as vr
from tests.helpers import centre

ROOT = Path(__file__).parents[2]
PATIENCE = 120

DRAW = """
import os, sys, threading
import vkrender as vr
scene = vr.Scene("red")
camera = scene.add(vr.PerspectiveCamera())
renderer = vr.Renderer(4, 4)
assert renderer.render(scene, camera).color[0, 0, 0] == 255
"""


def run(code, *flags, **options):
    """Whatever it forks is ended with it, so that a hang fails a test and leaves nothing behind."""
    command, pipes = [sys.executable, *flags, "-c", code], {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, text=True, start_new_session=True, **pipes, **options) as process:
        try:
            output = process.communicate(timeout=PATIENCE)
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
    return subprocess.CompletedProcess(command, process.returncode, *output)


def cleanly(code):
    """What it prints. It must exit with 0 and no complaint, in Python's development mode."""
    result = run(code, "-X", "dev", "-W", "ignore:This process:DeprecationWarning")  # about forking with threads
    assert (result.returncode, result.stderr) == (0, ""), result.stderr
    return result.stdout


def centre_in_new_renderer(view):
    with vr.Renderer(8, 8) as renderer:
        return centre(renderer.render(*view)).tolist()
