"""A scene of its own for whatever is to be shown, with a camera and lights."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import TypeAlias

from numpy.typing import ArrayLike

from vkrender.common import checks, files
from vkrender.common.checks import Array
from vkrender.common.colors import ColorLike
from vkrender.formats import load
from vkrender.scene.animation import Clip, pick
from vkrender.scene.backgrounds import Skybox
from vkrender.scene.cameras import PerspectiveCamera
from vkrender.scene.editable import settable
from vkrender.scene.effects.effect import EffectMaterial
from vkrender.scene.graph import NO_PARENT
from vkrender.scene.lights import DirectionalLight
from vkrender.scene.materials import PbrMaterial, PhongMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import Model
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture
from vkrender.studio import framing
from vkrender.studio.environment import studio

Item: TypeAlias = files.PathLike | Model | Mesh
Subject: TypeAlias = Item | Scene | Sequence[Item]
Backdrop: TypeAlias = ColorLike | Texture | Skybox
Environment: TypeAlias = files.PathLike | Texture

DEFAULT_FOV = math.radians(35)

_BACKGROUND = "#4a4e58"
_AMBIENT = (0.42, 0.42, 0.44)
# Key, fill and rim: where each shines, in the camera's axes, and its colour.
_LIGHTS = (
    ((0.5, -0.7, -0.7), (0.8, 0.77, 0.72)),
    ((-0.9, 0.1, -0.5), (0.2, 0.22, 0.25)),
    ((-0.4, -0.6, 0.9), (0.5,) * 3),
)
# The studio stays still, so one light on the camera gives shape to whichever side is seen.
_STUDIO_KEY = ((0.5, -0.7, -0.7), (0.4,) * 3)
_STUDIO_BESIDE_LIGHTS = 0.25


class Stage:
    """`subject` is a path, a model, a mesh, a list of those, or a scene, whose nodes are copied and never changed.

    `root` is the node above all of it, and `target` the point that `camera` looks at.
    `PbrMaterial`s are lit by `environment`, or else by the studio. Other materials get lights that ride on the camera.
    A scene that has lights, ambient light or an environment keeps to its own settings, but for those given here.
    With `shadows`, the key light casts shadows.
    """

    def __init__(
        self,
        subject: Subject,
        *,
        background: Backdrop | None = None,
        environment: Environment | None = None,
        tone_mapping: str | None = None,
        exposure: float | None = None,
        fov_y: float = DEFAULT_FOV,
        root: files.PathLike | None = None,
        shadows: bool = False,
    ) -> None:
        self.scene = Scene(_BACKGROUND)
        self.root = self.scene.add()
        if isinstance(subject, Scene):
            self._copy(subject)
        else:
            for item in subject if isinstance(subject, list | tuple) else [subject]:
                self._place(load(item, root=root) if isinstance(item, str | os.PathLike) else item)
        self.camera: Node = self.scene.add(PerspectiveCamera(fov_y))
        if environment is not None:
            self.scene.environment = Texture(environment) if isinstance(environment, str | os.PathLike) else environment
        if not (isinstance(subject, Scene) and _is_lit(subject)):
            self._light(shadows)
        for name, value in (("background", background), ("tone_mapping", tone_mapping), ("exposure", exposure)):
            if value is not None:
                setattr(self.scene, name, value)
        self.target: Array = self.scene.bounds.mean(axis=0)

    def _light(self, shadows: bool) -> None:
        scene = self.scene
        renderables = filter(None, scene._graph.renderables.slots)
        materials = {material for renderable in renderables for material in renderable.materials or [PhongMaterial()]}
        needs_lights = any(isinstance(material, PhongMaterial | EffectMaterial) for material in materials)
        lights = list(_LIGHTS) if needs_lights else []
        if needs_lights:
            scene.ambient = _AMBIENT
        if scene.environment is None and any(isinstance(material, PbrMaterial) for material in materials):
            scene.environment = studio(_STUDIO_BESIDE_LIGHTS if needs_lights else 1.0)
            lights = lights or [_STUDIO_KEY]
        # With no environment nothing is brighter than white, and a curve would only darken the shadows.
        if scene.environment is not None and scene.tone_mapping == "none" and scene.color_space == "linear":
            scene.tone_mapping = "neutral"
        if shadows:
            lights = lights or [_STUDIO_KEY]
        for index, (direction, color) in enumerate(lights):
            light = DirectionalLight(color=color, shadows=shadows and index == 0)
            scene.add(light, parent=self.camera).look_at(direction)

    def _place(self, item: object) -> None:
        material = None
        if isinstance(item, Mesh):
            material = PbrMaterial(base_color=(0.7 if item.colors is None else 1,) * 3, cull="none")
        self.scene.add(item, material, parent=self.root)  # type: ignore[arg-type]

    def _copy(self, source: Scene) -> None:
        for name in settable(Scene):
            setattr(self.scene, name, getattr(source, name))
        self.scene._graph.copy_from(source._graph, source._graph.top_rows(), self.root._row)
        self.scene.overlay._graph.copy_from(source.overlay._graph, source.overlay._graph.top_rows(), NO_PARENT)

    @property
    def clips(self) -> list[str]:
        """The names of the clips of the models here."""
        return [clip.name for clip in self._clips()]

    def duration(self, clip: int | str = 0) -> float:
        return max(each.duration for each in self._chosen(clip))

    def animate(self, seconds: float, clip: int | str = 0) -> None:
        """Play a name or an index of `clips`. A name plays on every model that has it, and 0 the first of each."""
        for each in self._chosen(clip):
            each._apply(checks.real(seconds, "seconds"), loop=True)

    def _clips(self) -> list[Clip]:
        return [clip for clips in self.scene._graph.clips.values() for clip in clips]

    def _chosen(self, choice: int | str) -> list[Clip]:
        clip = pick(self._clips(), choice)
        if choice == 0:
            return [clips[0] for clips in self.scene._graph.clips.values() if clips]
        return [each for each in self._clips() if each.name == choice] or [clip]

    def frame(self, size: tuple[int, int], eye: ArrayLike | None = None, target: ArrayLike | None = None) -> None:
        """Place the camera for an image of `size`. What is not given is chosen so that everything is in view."""
        aim = None if target is None else checks.finite(target, "target", (3,))
        if eye is None:
            side = framing.best_side(self.scene.bounds)
            eye, aim = framing.fit(self.scene, side, self.camera.content.fov_y, size[0] / size[1], aim)
        self.target = self.scene.bounds.mean(axis=0) if aim is None else aim
        self.camera.position = checks.finite(eye, "eye", (3,))
        self.camera.look_at(self.target)


def _is_lit(scene: Scene) -> bool:
    return bool(scene._graph.lights) or any(scene.ambient[:3]) or scene.environment is not None
