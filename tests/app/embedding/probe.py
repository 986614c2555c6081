"""An app that logs its input, and whose image a test can predict. As a script, it runs in the host that is named."""

import json
import signal
import sys
import time
from pathlib import Path

import numpy as np

import vkrender as vr

COLORS = ((51, 102, 153), (200, 40, 40), (40, 200, 40), (40, 40, 200), (200, 200, 40))
NOISE = np.random.default_rng(0).integers(0, 256, (300, 300, 3), np.uint8)
COPIED, TITLE = "π <b>&amp;</b>", '<img src=x onerror="throw 1">'
_NAMES = ("w", "q", "n", "tab", "escape", "enter", "left_bracket", "shift", "control", "mouse_left", "mouse_right")


class Probe(vr.App):
    """N shows the next colour, S adds noise that JPEG cannot keep, C copies text, and V logs the clipboard."""

    title, size, samples = TITLE, (64, 48), 1

    def __init__(self, log):
        self.log, self.color, self.has_changed = Log(log), 0, True

    def setup(self):
        self.scene.background = "#{:02x}{:02x}{:02x}".format(*COLORS[0])

    def update(self, dt):
        input, backend = self.input, self._loop.backend
        if input.pressed("n"):
            self.color, self.has_changed = self.color + 1, True
            self.scene.background = "#{:02x}{:02x}{:02x}".format(*COLORS[self.color % len(COLORS)])
        if input.pressed("s"):
            self.scene.overlay.add_sprite(vr.Texture(NOISE, filter="nearest"), (0, 0))
            self.has_changed = True
        if input.pressed("c"):
            backend.clipboard = COPIED
        self.log.add(
            pressed=[name for name in _NAMES if input.pressed(name)],
            released=[name for name in _NAMES if input.released(name)],
            clipboard=backend.clipboard if input.pressed("v") else None,
            double_clicked=input.double_clicked,
            mouse=input.mouse,
            wheel=input.wheel,
            text=input.text,
            size=self.size,
            scale=backend.scale,
            updated=True,
        )

    def render(self):
        self.has_changed = False
        self.log.add(drawn=self.color + 1)

    def cleanup(self):
        self.log.add(cleaned=True)

    def _is_unchanged(self):
        return not self.has_changed


class Log:
    def __init__(self, path):
        self.path = Path(path)

    def add(self, **entry):
        with self.path.open("a") as file:
            print(json.dumps(entry), file=file)

    def having(self, key, value=None):
        """Return the entries in which `key` is set, and holds `value` if that is given."""
        lines = self.path.read_text().split("\n")[:-1] if self.path.exists() else []
        entries = [entry for entry in map(json.loads, lines) if entry.get(key)]
        return [entry for entry in entries if value is None or value == entry[key] or _holds(entry[key], value)]

    def wait(self, key, value=None, count=1):
        deadline = time.monotonic() + 60
        while len(entries := self.having(key, value)) < count:
            assert time.monotonic() < deadline, f"no {key} of {value} was logged"
            time.sleep(0.02)
        return entries[count - 1]

    def wait_for_updates(self, count):
        self.wait("updated", count=len(self.having("updated")) + count)

    def text(self):
        return "".join(entry["text"] for entry in self.having("text"))


def _holds(items, value):
    return isinstance(items, list) and value in items


def run_in_qt(app):
    """The canvas fills the top 200×150 logical pixels. Below it is a text field, and then a button that closes."""
    from PySide6 import QtWidgets
    from rendercanvas.qt import QRenderWidget

    qt, window = QtWidgets.QApplication([]), QtWidgets.QWidget()
    canvas, field, button = QRenderWidget(window), QtWidgets.QLineEdit(window), QtWidgets.QPushButton(window)
    canvas.setGeometry(0, 0, 200, 150)
    field.setGeometry(0, 150, 200, 30)
    button.setGeometry(0, 180, 200, 30)
    field.textChanged.connect(lambda text: app.log.add(field=text))
    button.clicked.connect(window.close)
    window.setWindowTitle("vkrender probe")
    window.setGeometry(0, 0, 200, 210)
    window.show()
    app.run(canvas=canvas)
    app.log.add(returned=True)
    qt.exec()
    app.log.add(exited=True)


if __name__ == "__main__":
    host, log = sys.argv[1:]
    if host == "qt":
        run_in_qt(Probe(log))
    else:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        Probe(log).run(serve=0)
