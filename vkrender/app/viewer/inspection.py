"""What the viewer shows and how: the state that its keys and its panels both act on."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from vkrender.app.viewer.navigation import Navigator
from vkrender.app.viewer.playback import Playback
from vkrender.app.viewer.ruler import Ruler, format_length
from vkrender.app.viewer.selection import Selection, ancestors, part_of, triangle_count, walk
from vkrender.app.viewer.styles import LEGENDS, VIEWS, DisplayStyle, StyledScene
from vkrender.common.errors import FileError
from vkrender.scene import queries
from vkrender.scene.hit import Hit
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.studio.names import label
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene, Subject

_OUTLINE_WIDTH = 2.5


class Inspection:
    """A command returns a notice to show, or None. `size` is that of the 3D view, and `scale` is the screen's."""

    def __init__(self, subject: Subject, models: Subject, options: RenderOptions, preview: PreviewScene) -> None:
        self.subject, self.models, self.options = subject, models, options
        self.background: object = None
        """The background as it was given, which for an image is its path."""
        self.size, self.scale = options.size, 1.0
        self.style, self.styled = DisplayStyle(), StyledScene(preview)
        self.navigator, self.playback = Navigator(preview, self.size), Playback(preview)
        self.selection, self.ruler = Selection(preview.root), Ruler()
        self.has_edited_morphs = False
        self.error = ""
        """Why the last change to the lighting failed, or nothing."""
        self._automatic_exposure: float | None = None

    @property
    def preview(self) -> PreviewScene:
        return self.styled.preview

    def move_to(self, preview: PreviewScene) -> None:
        """Show a reloaded model, and keep the camera, the pose, the selection and the style."""
        self.styled, self.has_edited_morphs = StyledScene(preview), False
        self.navigator.move_to(preview)
        self.playback.move_to(preview)
        self.selection.move_to(preview.root)
        self.ruler.clear()
        self.set_style()

    def start_over(self, preview: PreviewScene) -> None:
        """Show another model, and keep only the style."""
        self.playback, self.selection, self._automatic_exposure = Playback(preview), Selection(preview.root), None
        self.move_to(preview)
        self.fit()

    def update_outline_and_ruler(self) -> None:
        preview, node = self.preview, self.selection.node
        self.styled.outline([] if node is None else [node], _OUTLINE_WIDTH * self.scale)
        self.ruler.draw(preview.scene.overlay, preview.camera, self.size, self.scale)

    def click(self, hit: Hit | None) -> str | None:
        """Select what was clicked, or measure from it. The grid is not part of the model."""
        if hit is not None and self.preview.root not in ancestors(hit.node):
            hit = None
        if not self.ruler.is_on:
            node = self.selection.node = None if hit is None else part_of(hit.node)
            return None if node is None else f"{label(node)}: {triangle_count(node):,} triangles"
        if hit is not None:
            self.ruler.add_point(hit.node, hit.point)
        return None if (distance := self.ruler.distance) is None else f"Distance: {format_length(distance)}"

    def fit(self) -> None:
        self._without_grid(lambda: self.navigator.fit(self.size))

    def frame_selection(self) -> None:
        self.navigator.frame(self.selection.node or self.preview.root, self.size)

    def look_from(self, side: str) -> str:
        self.navigator.frame(self.preview.root, self.size, side)
        return f"{side.capitalize()} view"

    def next_camera(self) -> str:
        return self._without_grid(lambda: self.navigator.next_camera(self.size))

    def _without_grid[T](self, action: Callable[[], T]) -> T:
        """Run `action` with the grid removed, so that framing ignores it."""
        self.styled.apply(self.style._replace(grid=False), self.scale)
        result = action()
        self.set_style()
        return result

    def set_style(self, **changes: Any) -> None:
        self.style = self.style._replace(**changes)
        self.styled.apply(self.style, self.scale)

    def toggle_wireframe(self) -> None:
        self.set_style(wireframe=not self.style.wireframe)

    def toggle_normals(self) -> None:
        self.set_style(view="shaded" if self.style.view == "normals" else "normals")

    def next_view(self, step: int) -> str:
        self.set_style(view=(view := VIEWS[(VIEWS.index(self.style.view) + step) % len(VIEWS)]))
        return f"{view.capitalize()}. {LEGENDS[view]}"

    def toggle_grid(self) -> str | None:
        self.set_style(grid=not self.style.grid)
        return f"Cells of {self.styled.cell:g} m. X is red, Y green and Z blue" if self.style.grid else None

    def toggle_up(self) -> str:
        self.set_style(z_up=not self.style.z_up)
        self.fit()
        return "Z is up" if self.style.z_up else "Y is up"

    def set_morph_weight(self, node: Node, index: int, weight: float) -> None:
        """A clip that plays would undo the edit, so it is paused."""
        weights = np.array(node.morph_weights)
        weights[index] = weight
        node.morph_weights, self.has_edited_morphs, self.playback.is_playing = weights, True, False

    def relight(self, **changes: Any) -> None:
        """Change lighting options. The scene is built again as `vkrender render` would, so that the two agree."""
        options = replace(self.options, **changes)
        try:
            preview = PreviewScene(self.models, options)
        except (FileError, ValueError) as error:
            self.error = str(error)
            return
        old_root, had_morphs, ends = self.preview.root, self.has_edited_morphs, self.ruler.ends
        self.options, self.error = options, ""
        self.move_to(preview)
        counterparts = dict(zip(walk(old_root), walk(preview.root), strict=False))
        self.ruler.ends = [(counterparts[node], point) for node, point in ends if node in counterparts]
        if had_morphs:
            self.has_edited_morphs = True
            for old, new in counterparts.items():
                if isinstance(mesh := old.content, Mesh) and mesh is new.content and mesh.morphs:
                    new.morph_weights = old.morph_weights

    @property
    def exposure(self) -> float:
        return self.automatic_exposure if self.options.exposure is None else self.options.exposure

    @property
    def automatic_exposure(self) -> float:
        """The exposure that best matches the automatic dimming of the lights. Setting an exposure turns that off."""
        if self._automatic_exposure is None:
            options = replace(self.options, environment=None, hide=())
            dimmed, undimmed = (PreviewScene(self.models, replace(options, exposure=each)).scene for each in (None, 1))
            share = _brightest_light(dimmed) / (_brightest_light(undimmed) or math.inf)
            self._automatic_exposure = dimmed.exposure * (share or 1) or 1
        return self._automatic_exposure

    def set_exposure(self, exposure: float) -> None:
        if self.options.exposure is None:
            self.relight(exposure=exposure)
        else:
            self.options, self.preview.scene.exposure = replace(self.options, exposure=exposure), exposure


def _brightest_light(scene: Scene) -> float:
    return max((node.content.intensity for node in queries.active_lights(scene)), default=0.0)
