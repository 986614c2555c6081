"""Measures the distance between two points on the model."""

import math

import numpy as np

from vkrender.common.checks import Array
from vkrender.rendering.view import project
from vkrender.scene.node import Node
from vkrender.scene.overlay import Overlay, Sprite, Text
from vkrender.scene.textures import Texture

_COLOR, _LABEL_BACKGROUND = "#5fe0ff", "#14161ce8"
_DOT_SIZE, _LINE_WIDTH, _TEXT_SIZE = 10, 4, 15
_FAR_OFF_SCREEN = 1e5  # The device cannot place a longer line to within a pixel.


class Ruler:
    """While `is_on`, clicks place its ends. They are drawn in the overlay, so they are never picked or framed."""

    def __init__(self) -> None:
        self.is_on = False
        self.ends: list[tuple[Node, Array]] = []
        """Each end is kept in the space of the node that was clicked, so that it moves with that node."""
        self._overlay = Overlay()
        self._items: list[Sprite | Text] = []
        self._shown: object = None

    def toggle(self) -> str | None:
        self.is_on, self.ends = not self.is_on, []
        return "Click two points to measure between them. M ends" if self.is_on else None

    def add_point(self, node: Node, point: Array) -> None:
        """Place the next end. A third point starts a new measurement."""
        if len(self.ends) == 2:
            self.ends = []
        matrix = np.asarray(node.world_matrix)
        self.ends.append((node, np.linalg.pinv(matrix[:3, :3]) @ (point - matrix[:3, 3])))

    def clear(self) -> None:
        self.ends = []

    @property
    def points(self) -> Array:
        return np.array([node.world_matrix[:3] @ (*local, 1) for node, local in self.ends]).reshape(-1, 3)

    @property
    def distance(self) -> float | None:
        return math.dist(*self.points) if len(self.ends) == 2 else None

    def draw(self, overlay: Overlay, camera: Node, size: tuple[int, int], scale: float) -> None:
        pixels = project(self.points, camera, *size)[:, :2] + 0.5
        places = [tuple(pixel) for pixel in pixels.tolist() if math.hypot(*pixel) < _FAR_OFF_SCREEN]
        if (wanted := (overlay, places, self.distance, scale)) == self._shown:
            return
        for item in self._items:
            self._overlay.remove(item)
        self._overlay, self._shown, self._items = overlay, wanted, []
        if len(places) == 2 and (distance := self.distance) is not None:
            self._draw_line(np.array(places), format_length(distance), scale)
        dot = (_DOT_SIZE * scale,) * 2
        self._items += [overlay.add_sprite(_DISC, end, size=dot, color=_COLOR, anchor=(0.5, 0.5)) for end in places]

    def _draw_line(self, ends: Array, text: str, scale: float) -> None:
        overlay, (across, down) = self._overlay, ends[1] - ends[0]
        size, angle = (max(math.hypot(across, down), 1), _LINE_WIDTH * scale), math.atan2(down, across)
        line = overlay.add_sprite(_STRIPE, ends[0], size=size, color=_COLOR, anchor=(0, 0.5), rotation=angle)
        label = overlay.add_text(text, ends.mean(axis=0), size=_TEXT_SIZE * scale, anchor=(0.5, 1.5))
        label.background, label.padding = _LABEL_BACKGROUND, round(5 * scale)
        self._items += [line, label]


def format_length(*metres: float) -> str:
    """Return a length, or the sides of a box, to the millimetre and to at least four digits of the longest."""
    longest = max(map(abs, metres))
    factor, unit = (1000, "mm") if 0 < longest < 1 else (1, "m")
    decimals = 3 if unit == "m" else max(3 - math.floor(math.log10(factor * longest)), 1)
    return " × ".join(f"{factor * each:,.{decimals}f}".rstrip("0").rstrip(".") for each in metres) + f" {unit}"


def _white(alpha: Array) -> Texture:
    pixels = np.full((*alpha.shape, 4), 255, np.uint8)
    pixels[..., 3] = 255 * alpha.clip(0, 1)
    return Texture(pixels, wrap="clamp")


# Their alpha fades at the edge, which smooths them with any sample count.
_DISC = _white(15.5 - np.hypot(*np.mgrid[-15.5:16, -15.5:16]))
_STRIPE = _white(np.array([[0.0], [1], [1], [0]]))
