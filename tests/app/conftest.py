import os
import shutil
import subprocess

import pytest

from tests.app.browsing import chromium
from tests.app.driving import Desktop
from tests.app.viewing import Session
from tests.simulation.fixture import simulator  # noqa: F401


@pytest.fixture(scope="session")
def x_server():
    """The name of a display of our own. It has no window manager, so windows open at the top left."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("Xvfb and xdotool are needed: tools/test installs them")
    reading, writing = os.pipe()
    command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "800x600x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, pass_fds=[writing], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            os.close(writing)
            with os.fdopen(reading) as announcement:
                number = announcement.readline().strip()
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            server.terminate()


@pytest.fixture
def desktop(x_server, monkeypatch):
    monkeypatch.setenv("DISPLAY", x_server)
    return Desktop()


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def watch():
    sessions = []
    yield lambda *arguments, **options: sessions.append(Session(*arguments, **options)) or sessions[-1]
    for session in sessions:
        session.frames.close()
