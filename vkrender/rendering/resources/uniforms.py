"""The per-view uniforms, which are the Frame block of include/frame.glsl, and the per-scene constants."""

import struct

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
# These write viewProjection and cameraAxes, and then eye, perspective and eyeRemainder, which effects fix in place.
_CAMERA, _EYE, _VECTOR, _PAIR = map(struct.Struct, ("16f" + "3f4x" * 3, "7f", "3f", "2f"))


class ViewUniforms:
    """The host's copy of the block. It is kept, so that each view writes only the members that are its own."""

    def __init__(self) -> None:
        block = np.zeros(1, block_layout(VIEW_SET))
        self._memory = block.view(np.uint8).data
        self._eye_at, self._size_at = (block_layout(VIEW_SET).fields[name][1] for name in ("eye", "viewportSize"))  # type: ignore[index]
        self._fields: dict[str, Array] = {name: block[name] for name in block.dtype.names or ()}
        self._lights = block["lights"][0]
        self._light_positions = self._lights["position"]
        self._used = 0
        self._settings: tuple[object, ...] = ()

    def of(self, scene: Scene, view: View, lights: Lights, projection: Array | None) -> memoryview:
        """Return the bytes that are in use. They are valid until the next call."""
        frame, background = self._fields, scene.background
        fog = scene.fog and (scene.fog, scene.fog._edits)
        if (settings := (scene._edits, fog, lights.edits)) != self._settings:
            self._describe(scene, lights)
            self._settings = settings
        (x, y, z), (right, up, back), block = view.position, view.basis, self._memory
        matrix = view.view_projection_columns() if projection is None else projection.T.ravel().tolist()
        _CAMERA.pack_into(block, 0, *matrix, *right, *up, *back)
        rounded = _VECTOR.unpack(_VECTOR.pack(x, y, z))
        _EYE.pack_into(
            block, self._eye_at, *rounded, view.is_perspective, x - rounded[0], y - rounded[1], z - rounded[2]
        )
        _PAIR.pack_into(block, self._size_at, *view.area[2:])
        self._light_positions[: len(lights.positions)] = lights.positions - view.position
        if isinstance(background, Skybox):
            frame["environmentAxes"][0, :, :3] = turn = affine.rotation_matrices(np.array(background.rotation))
            frame["skyRays"][0, :, :3] = view.sky_rays().T @ turn
        return block[: self._used]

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
        self._used = len(self._memory) - self._lights[count:].nbytes  # The lights come last.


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
