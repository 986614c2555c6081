"""The overlay text that the demos share."""

from numpy.typing import ArrayLike

import vkrender as vr

_PANEL = "#10131afc"


class Captions:
    """A line at the foot of the image, and labels that follow points of the scene. Call `update` in each frame."""

    def __init__(self, app: vr.App, footer: str) -> None:
        self._app = app
        self._texts: list[vr.Text] = []
        self._labels: list[tuple[vr.Text, vr.Node]] = []
        self.footer = self.add_text(f"{footer}   ·   F1 for keys")

    def add_text(self, text: str) -> vr.Text:
        self._texts.append(self._app.scene.overlay.add_text(text, (0, 0), anchor=(0.5, 0.5), background=_PANEL))
        return self._texts[-1]

    def label(self, text: str, position: ArrayLike, parent: vr.Node | None = None) -> vr.Text:
        label = self.add_text(text)
        self._labels.append((label, self._app.scene.add(position=position, parent=parent)))
        return label

    def update(self) -> None:
        (width, height), camera = self._app.size, self._app.camera
        for text in self._texts:
            text.size = max(round(min(height, 0.75 * width) / 42), 1)
        self.footer.position = width / 2, 0.963 * height
        for text, node in self._labels:
            x, y, depth = vr.project(node.world_matrix[:3, 3], camera, width, height)
            text.visible = bool(depth > 0.1)
            if text.visible:
                text.position = x + 0.5, y + 0.5
