"""Puts a subject into a scene of its own, with a camera and default lights."""

import copy
import functools
import os
import warnings
from collections.abc import Sequence

from numpy.typing import ArrayLike

from vkrender.common import checks, files
from vkrender.common.checks import Array
from vkrender.common.errors import FileWarning
from vkrender.formats import surfaces
from vkrender.scene import queries
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.animation import Clip, pick
from vkrender.scene.cameras import OrthographicCamera, PerspectiveCamera
from vkrender.scene.effects.effect import EffectMaterial
from vkrender.scene.lights import DirectionalLight
from vkrender.scene.materials import PbrMaterial, PhongMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import Model
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture
from vkrender.studio import framing, metering
from vkrender.studio.environment import studio
from vkrender.studio.framing import MainGeometry
from vkrender.studio.names import NameIndex
from vkrender.studio.options import RenderOptions

type Item = files.PathLike | Model | Mesh
type Subject = Item | Scene | Sequence[Item]

_DEFAULT_OPTIONS = RenderOptions()
# These options replace the scene's setting of the same name, unless they are None.
_SCENE_SETTINGS = ("background", "tone_mapping", "exposure")

_BACKGROUND = "#4a4e58"
_AMBIENT = (0.42, 0.42, 0.44)
# The key, fill and rim lights, each as a direction in camera space and a colour.
_THREE_POINT_LIGHTS = (
    ((0.5, -0.7, -0.7), (0.8, 0.77, 0.72)),
    ((-0.9, 0.1, -0.5), (0.2, 0.22, 0.25)),
    ((-0.4, -0.6, 0.9), (0.5,) * 3),
)
_THREE_POINT_PEAK = 1.3  # With the ambient light, they give about this luminance to the best lit white surface.
# An environment does not turn with the camera, so one light that does gives shape to whichever side is in view.
_ENVIRONMENT_KEY_LIGHT = ((0.5, -0.7, -0.7), (0.4,) * 3)
_STUDIO_BRIGHTNESS_WITH_LIGHTS = 0.25


class PreviewScene:
    """A path, a model, a mesh, a list of those, or a copy of a scene, ready to be framed and drawn.

    `root` is the parent of the subject, and `target` is the point that `camera` looks at.
    `PbrMaterial`s are lit by an environment, and other materials by lights that are attached to the camera. An
    environment from `options` replaces those lights too, if every material asks to be lit by it.
    A scene that has lights, ambient light or an environment keeps its own settings, except those that `options` sets.
    """

    def __init__(self, subject: Subject, options: RenderOptions = _DEFAULT_OPTIONS) -> None:
        self._playing: list[Clip] = []
        self.scene = Scene(_BACKGROUND)
        self.root = self.scene.add()
        if isinstance(subject, Scene):
            queries.copy_scene(subject, self.scene, self.root)
        else:
            for item in subject if isinstance(subject, list | tuple) else [subject]:
                self._add(options.load_model(item) if isinstance(item, str | os.PathLike) else item)
        hidden = self._matching(options.hide)
        lens = OrthographicCamera(options.orthographic) if options.orthographic else PerspectiveCamera(options.fov_y)
        self.camera: Node = self.scene.add(lens)
        # The lighting allows for hidden lights, but not for hidden meshes, so that what is left looks as it did.
        for node in _with_lights(hidden, self.scene):
            node.visible = False
        if options.environment is not None:
            self.scene.environment = options.load_environment()
        has_own_lighting = isinstance(subject, Scene) and _is_lit(subject)
        key_light = None if has_own_lighting else self._add_default_lighting()
        if options.shadows:
            self._cast_shadows(key_light, has_own_lighting)
        for name in _SCENE_SETTINGS:
            if (value := getattr(options, name)) is not None:
                setattr(self.scene, name, value)
        if not isinstance(subject, Scene) and options.exposure is None:
            self._meter(dims_environment=options.environment is None)
        for node in hidden:
            node.visible = False

    def _matching(self, patterns: Sequence[str]) -> list[Node]:
        if not patterns:
            return []
        index, nodes = NameIndex(self.root), []
        for pattern in patterns:
            nodes += (found := index.matching(pattern))
            if not found:
                hint = index.suggestion(pattern) or " `vkrender info --tree` lists a file's names"
                warnings.warn(f"there is nothing named {pattern!r} to hide.{hint}", FileWarning, 4)
        return nodes

    @functools.cached_property
    def target(self) -> Array:
        centre: Array = MainGeometry(self.scene).bounds.mean(axis=0)
        return centre

    def _meter(self, dims_environment: bool) -> None:
        """Dim whatever light would burn the model to white."""
        scene = self.scene
        if metering.dim_to_fit(self.root):
            share = ambient_share = metering.FILL
        elif any(scene.ambient[:3]) and (share := metering.headroom(self.root, _THREE_POINT_PEAK)) < 1:
            # Only shading shows a white model's shape, so the ambient light gives up more than the lights do.
            ambient_share, ambient = share**3, _AMBIENT[1]
            share = (share * _THREE_POINT_PEAK - ambient_share * ambient) / (_THREE_POINT_PEAK - ambient)
        else:
            return
        scene.ambient = [ambient_share * value for value in scene.ambient[:3]]
        for node in self.camera.children:
            node.content.intensity *= share
        if dims_environment and scene.environment is not None:
            scene.environment = Texture(scene.environment.pixels[..., :3] * share)

    def _add(self, item: object) -> None:
        material = None
        if isinstance(item, Mesh):
            material = PbrMaterial(base_color=(0.7 if item.colors is None else 1,) * 3, cull="none")
            if item.topology == "points":
                material.point_size = surfaces.point_size(len(item.primitives))
        self.scene.add(item, material, parent=self.root)  # type: ignore[arg-type]

    def _add_default_lighting(self) -> Node | None:
        """Light the scene to suit its materials. Return the key light, if they need one."""
        scene, materials = self.scene, queries.materials(self.scene)
        classic = [each for each in materials if each is None or isinstance(each, PhongMaterial | EffectMaterial)]
        by_environment = [each for each in classic if isinstance(each, PhongMaterial) and each.environment_lighting]
        needs_lights = len(classic) > (0 if scene.environment is None else len(by_environment))
        lights = list(_THREE_POINT_LIGHTS) if needs_lights else []
        if needs_lights:
            scene.ambient = _AMBIENT
        if scene.environment is None and any(isinstance(each, PbrMaterial) for each in materials):
            scene.environment = studio(_STUDIO_BRIGHTNESS_WITH_LIGHTS if needs_lights else 1.0)
            lights = lights or [_ENVIRONMENT_KEY_LIGHT]
        if needs_lights and scene.environment is not None:  # Both together would be too bright.
            queries.replace_materials(self.root, {each: _lit_by_lights(each) for each in by_environment})
        # Without an environment nothing is brighter than white, so tone mapping would only darken the shadows.
        if scene.environment is not None and scene.tone_mapping == "none" and scene.color_space == "linear":
            scene.tone_mapping = "neutral"
        nodes = [self._add_camera_light(*light) for light in lights]
        return nodes[0] if nodes else None

    def _add_camera_light(self, direction: tuple[float, ...], color: tuple[float, ...]) -> Node:
        node = self.scene.add(DirectionalLight(color=color), parent=self.camera)
        node.look_at(direction)
        return node

    def _cast_shadows(self, key_light: Node | None, has_own_lighting: bool) -> None:
        if has_own_lighting:
            lights = queries.active_lights(self.scene)
            if any(node.content.shadows for node in lights):
                return
            key_light = max(lights, key=_key_light_rank, default=None)
        if key_light is None:
            key_light = self._add_camera_light(*_ENVIRONMENT_KEY_LIGHT)
        light = copy.copy(key_light.content)  # The caller's scene may share the original.
        light.shadows = True
        key_light.content = light

    @property
    def clip_names(self) -> list[str]:
        return [clip.name for clip in self._clips()]

    def duration(self, clip: int | str = 0) -> float:
        return max(each.duration for each in self._chosen_clips(clip))

    def animate(self, seconds: float, clip: int | str = 0) -> None:
        """Pose the models by a clip's name or index. A name plays on every model that has it, and 0 on all models.

        Nothing is left of the pose of any other clip.
        """
        if (chosen := self._chosen_clips(clip)) != self._playing:
            self._playing = chosen
            for each in self._clips():
                if each._is_applied:
                    each.reset()
        for each in chosen:
            each._apply(checks.real(seconds, "seconds"), loop=True)

    def _clips(self) -> list[Clip]:
        return [clip for clips in queries.clips_by_model(self.scene) for clip in clips]

    def _chosen_clips(self, choice: int | str) -> list[Clip]:
        clip = pick(self._clips(), choice)
        if choice == 0:
            return [clips[0] for clips in queries.clips_by_model(self.scene)]
        return [each for each in self._clips() if each.name == choice] or [clip]

    def frame(self, size: tuple[int, int], eye: ArrayLike | None = None, target: ArrayLike | None = None) -> None:
        """Place the camera for an image of `size`. A missing `eye` or `target` is chosen to show the model."""
        aim = None if target is None else checks.finite(target, "target", (3,))
        if eye is None:
            geometry = MainGeometry(self.scene)
            side = framing.best_side(geometry.bounds)
            eye, aim = framing.fit_camera([geometry], side, self.camera.content, size[0] / size[1], aim)
        self.target = MainGeometry(self.scene).bounds.mean(axis=0) if aim is None else aim
        self.camera.position = checks.finite(eye, "eye", (3,))
        self.camera.look_at(self.target, framing.up_for(self.camera.position - self.target))


def _lit_by_lights(material: PhongMaterial) -> PhongMaterial:
    material = copy.copy(material)  # The caller's model shares the original.
    material.environment_lighting = None
    return material


def _with_lights(nodes: list[Node], scene: Scene) -> list[Node]:
    """Return those of the nodes that have an active light at or below them."""
    graph, lights = graph_of(scene), queries.active_lights(scene) if nodes else []
    rows = {row for light in lights for row in graph.ancestry(row_of(light))}
    return [node for node in nodes if row_of(node) in rows]


def _is_lit(scene: Scene) -> bool:
    return queries.has_lights(scene) or any(scene.ambient[:3]) or scene.environment is not None


def _key_light_rank(node: Node) -> tuple[bool, float]:
    """Rank directional lights first, because their intensity is not comparable with that of lights that fall off."""
    light = node.content
    return isinstance(light, DirectionalLight), light.intensity * sum(light.color[:3])
