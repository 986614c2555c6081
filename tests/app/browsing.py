"""Drives served apps from a real Chromium, as a user would.

with serving("view", path) as server:
    tab = browser.open(server.url)  # `browser` is a fixture
    before = tab.sharp_image()
    tab.drag((100, 100), (200, 100))
    tab.wait_for(lambda image: (image != before).any())
"""

import base64
import io
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

PATIENCE = 120

_OFFLINE = ("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic")


class Server:
    """A process whose first line of output is its URL."""

    def __init__(self, process, errors):
        self.process, self._errors = process, errors
        self.url = process.stdout.readline().strip()
        assert self.url.startswith("http://"), f"it printed {self.url!r}, and this error: {self.errors()}"
        self.port = urlsplit(self.url).port

    def errors(self):
        self._errors.seek(0)
        return self._errors.read()


@contextmanager
def serving_python(*arguments, **options):
    """Run Python with these arguments. On exit the server must still be alive, and must stop cleanly when told to."""
    command = [sys.executable, *map(str, arguments)]
    with (
        tempfile.TemporaryFile("a+") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True, **options) as process,
    ):
        try:
            server = Server(process, errors)
            yield server
            assert process.poll() is None, f"the server ended: {server.errors()}"
            process.terminate()
            assert process.wait(PATIENCE) == 0, server.errors()
            assert "Traceback" not in server.errors(), server.errors()
        except BaseException as error:
            errors.seek(0)
            error.add_note(f"The server's standard error: {errors.read()}")
            raise
        finally:
            process.kill()


def serving(*arguments, **options):
    """Run a vkrender command with `--serve 0`. The options, such as `cwd`, go to `Popen`."""
    return serving_python("-m", "vkrender", *arguments, "--serve", 0, **options)


@contextmanager
def chromium():
    """Yield a `Browser`. Playwright keeps an asyncio loop on this thread meanwhile, so this must not outlast a test."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is needed: tools/test installs it")
    with playwright.sync_playwright() as driver:
        browser = Browser(driver.chromium.launch(executable_path=path, args=[*_OFFLINE, "--disable-gpu"]))
        try:
            yield browser
            assert not browser.script_errors
        finally:
            browser.chromium.close()


class Browser:
    def __init__(self, chromium):
        self.chromium, self.script_errors = chromium, []

    def open(self, url, size=(640, 480), scale=1):
        """Open a tab of `size` CSS pixels, each of which is `scale` pixels of the image."""
        context = self.chromium.new_context(
            viewport={"width": size[0], "height": size[1]},
            device_scale_factor=scale,
            permissions=["clipboard-read", "clipboard-write"],
        )
        context.set_default_timeout(1000 * PATIENCE)
        page = context.new_page()
        page.on("pageerror", lambda error: self.script_errors.append(error))
        page.goto(url)
        return Tab(page)


class Tab:
    """`page` is Playwright's, with `mouse`, `keyboard` and `screenshot`. Points are in CSS pixels from the canvas."""

    def __init__(self, page):
        self.page, self.canvas = page, page.locator(".vkrender canvas").first

    def until(self, condition):
        """Wait until `condition()` is true, and return its value."""
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            self.page.wait_for_timeout(50)
        return value

    @property
    def frames(self):
        """How many frames the canvas has been sent."""
        return int(self.canvas.get_attribute("data-frames") or 0)

    def wait_for(self, condition, sharp=True):
        """Return the canvas's RGB pixels once they meet `condition`. With `sharp`, they are exactly the app's."""
        read = """(canvas, [sharp, seen]) => {
            const frames = Number(canvas.dataset.frames ?? 0);
            return frames > seen && (!sharp || canvas.dataset.sharp === "true") && [frames, canvas.toDataURL()];
        }"""
        seen = 0

        def look():
            nonlocal seen
            if not (answer := self.canvas.evaluate(read, [sharp, seen])):
                return None
            seen, url = answer
            image = np.asarray(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))).convert("RGB"))
            return [image] if condition(image) else None

        return self.until(look)[0]

    def sharp_image(self):
        return self.wait_for(lambda image: True)

    def move(self, x, y, steps=1):
        box = self.canvas.bounding_box()
        self.page.mouse.move(box["x"] + x, box["y"] + y, steps=steps)

    def click(self, x, y, button="left"):
        self.move(x, y)
        self.page.mouse.down(button=button)
        self.page.mouse.up(button=button)

    def drag(self, start, end, button="left"):
        self.move(*start)
        self.page.mouse.down(button=button)
        self.move(*end, steps=4)
        self.page.mouse.up(button=button)

    def clipboard(self):
        return self.page.evaluate("navigator.clipboard.readText()")
