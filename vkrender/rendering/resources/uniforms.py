"""The per-view uniforms, which are the Frame block of include/frame.glsl, and the per-scene constants."""

from __future__ import annotations

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import rgba
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.resources.bindings import VIEW_SET, block_layout
from vkrender.rendering.resources.lights import Lights
from vkrender.rendering.view import View
from vkrender.scene.backgrounds import FOG_MODES, Skybox
from vkrender.scene.scene import TONE_MAPPINGS, Scene
from vkrender.spatial import affine

LINEAR_OUTPUT: Constants = (("IS_RAW", True),)
"""Leaves out exposure, tone mapping and clamping."""
NO_LIGHTS: Constants = (("FIXED_LIGHT_COUNT", 0),)

_LARGEST_EXPOSURE = 2.0**100  # A float can hold this.


class ViewUniforms:
    """The host's copy of the block. It is kept, so that each view writes only the members that are its own."""

    def __init__(self) -> None:
        block = np.zeros(1, block_layout(VIEW_SET))
        self._bytes = block.view(np.uint8)
        self._fields: dict[str, Array] = {name: block[name] for name in block.dtype.names or ()}
        self._lights = block["lights"][0]
        self._light_positions = self._lights["position"]
        self._used = 0
        self._settings: tuple[object, ...] = ()

    def of(self, scene: Scene, view: View, lights: Lights, projection: Array | None) -> Array:
        """Return the bytes that are in use. They are valid until the next call."""
        frame, background = self._fields, scene.background
        fog = scene.fog and (scene.fog, scene.fog._edits)
        if (settings := (scene._edits, fog, lights.edits)) != self._settings:
            self._describe(scene, lights)
            self._settings = settings
        frame["viewProjection"][0] = (view.view_projection() if projection is None else projection).T
        frame["cameraAxes"][0, :, :3] = view.axes.T
        frame["eye"][0] = view.eye
        frame["eyeRemainder"][0] = view.eye - frame["eye"][0]
        frame["perspective"][0] = view.is_perspective
        frame["viewportSize"][0] = view.area[2:]
        self._light_positions[: len(lights.positions)] = lights.positions - view.eye
        if isinstance(background, Skybox):
            frame["environmentAxes"][0, :, :3] = turn = affine.rotation_matrices(np.array(background.rotation))
            frame["skyRays"][0, :, :3] = view.sky_rays().T @ turn
        return self._bytes[: self._used]

    def _describe(self, scene: Scene, lights: Lights) -> None:
        frame, gamma = self._fields, scene.color_space == "gamma"
        frame["ambient"][0] = rgba(scene.ambient, gamma)[:3]
        frame["exposure"][0] = min(scene.exposure, _LARGEST_EXPOSURE)
        frame["background"][0] = rgba(scene.background, gamma)[:3] if isinstance(scene.background, tuple) else 0
        if (fog := scene.fog) is not None:
            frame["fogColor"][0] = rgba(fog.color, gamma)[:3]
            frame["fogRange"][0], frame["fogDensity"][0] = (fog.start, fog.end), fog.density
        frame["lightCount"][0] = count = len(lights.records)
        self._lights[:count] = lights.records
        self._used = len(self._bytes) - self._lights[count:].nbytes  # The lights come last.


def scene_constants(scene: Scene, lights: Lights, specializes_lights: bool) -> Constants:
    fog_mode = 0 if scene.fog is None else 1 + FOG_MODES.index(scene.fog.mode)
    sky = scene.background
    has_ambient = lights.has_ambient or any(scene.ambient[:3])
    is_unlit = not len(lights.records)  # An environment then lights the classic materials.
    return (
        ("FOG_MODE", fog_mode),
        ("HAS_AMBIENT", has_ambient),
        ("GAMMA", scene.color_space == "gamma"),
        ("TONE_MAPPING", TONE_MAPPINGS.index(scene.tone_mapping)),
        ("HAS_EXPOSURE", scene.exposure != 1),
        ("HAS_ENVIRONMENT", scene.environment is not None),
        ("ENVIRONMENT_TURNS", isinstance(sky, Skybox) and sky.texture is scene.environment),
        ("HAS_SHADOWS", bool(lights.casting)),
        *lights.traits * specializes_lights,
        *NO_LIGHTS * (is_unlit and (specializes_lights or scene.environment is not None)),
    )
