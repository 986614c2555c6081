"""Fills the Frame block of include/frame.glsl. Its layout comes from the compiled shader."""

from __future__ import annotations

from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import rgba
from vkrender.gpu.buffers import Span
from vkrender.gpu.commands import Commands
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.lights import Lights, frame_layout
from vkrender.rendering.view import View
from vkrender.scene.backgrounds import FOG_MODES, Skybox
from vkrender.scene.scene import TONE_MAPPINGS, Scene
from vkrender.spatial import affine

UNLIT: Constants = (("FIXED_LIGHT_COUNT", 0),)
"""For passes that keep no colour."""

_LARGEST_EXPOSURE = 2.0**100  # which a float can hold


def write(commands: Commands, scene: Scene, view: View, lights: Lights, projection: Array | None) -> Span:
    gamma = scene.color_space == "gamma"
    span = commands.reserve(frame_layout().itemsize)
    frame: Any = span.mapped.view(frame_layout())[0]
    frame["viewProjection"] = (view.view_projection() if projection is None else projection).T
    frame["cameraAxes"][:, :3] = view.axes.T
    frame["eye"] = eye = view.eye.astype(np.float32)
    frame["eyeRemainder"] = view.eye - eye
    frame["perspective"] = view.is_perspective
    frame["viewportSize"] = view.area[2:]
    frame["ambient"] = rgba(scene.ambient, gamma)[:3]
    frame["exposure"] = min(scene.exposure, _LARGEST_EXPOSURE)
    frame["lightCount"] = count = len(lights.records)
    frame["lights"][:count] = lights.records
    frame["lights"]["position"][:count] = lights.positions - view.eye
    if isinstance(scene.background, tuple):
        frame["background"] = rgba(scene.background, gamma)[:3]
    elif isinstance(scene.background, Skybox):
        frame["environmentAxes"][:, :3] = turn = affine.rotation_matrices(np.array(scene.background.rotation))
        frame["skyRays"][:, :3] = view.rays().T @ turn
    if (fog := scene.fog) is not None:
        frame["fogColor"] = rgba(fog.color, gamma)[:3]
        frame["fogRange"], frame["fogDensity"] = (fog.start, fog.end), fog.density
    return span


def constants(scene: Scene, lights: Lights) -> Constants:
    fog_mode = 0 if scene.fog is None else 1 + FOG_MODES.index(scene.fog.mode)
    sky = scene.background
    has_ambient = lights.has_ambient or any(scene.ambient[:3])
    return (
        ("FOG_MODE", fog_mode),
        ("HAS_AMBIENT", has_ambient),
        ("GAMMA", scene.color_space == "gamma"),
        ("TONE_MAPPING", TONE_MAPPINGS.index(scene.tone_mapping)),
        ("HAS_EXPOSURE", scene.exposure != 1),
        ("HAS_ENVIRONMENT", scene.environment is not None),
        ("ENVIRONMENT_TURNS", isinstance(sky, Skybox) and sky.texture is scene.environment),
        *lights.constants,
    )
