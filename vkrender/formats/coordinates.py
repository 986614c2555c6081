"""Converts a model from a file's up axis and unit to Y-up and metres."""

from typing import Any

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.access import graph_of
from vkrender.scene.cameras import Camera, OrthographicCamera
from vkrender.scene.lights import LocalLight
from vkrender.scene.model import Model
from vkrender.spatial import affine, quaternion

# Each rotation takes its axis to +Y. All but those for X turn about X, so that left and right stay as they are.
_ROTATIONS = {
    "x": ((0, -1, 0), (1, 0, 0), (0, 0, 1)),
    "y": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "z": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    "-x": ((0, 1, 0), (-1, 0, 0), (0, 0, 1)),
    "-y": ((1, 0, 0), (0, -1, 0), (0, 0, -1)),
    "-z": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
}
UP_AXES = tuple(_ROTATIONS)
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}

as_up = checks.optional(checks.one_of(*UP_AXES))
_metres = checks.number(1e-12, 1e12)  # A light's intensity takes the square, and the device computes in float32.


def as_unit(value: Any, name: str) -> float | None:
    """Return the metres in one unit, or None if it is unset."""
    if isinstance(value, str) and value in UNITS:
        return UNITS[value]
    if isinstance(value, str | bool):
        kind = ValueError if isinstance(value, str) else TypeError
        raise kind(f"{name} must be one of {checks.listing(UNITS)}, or a number of metres, not {value!r}")
    return None if value is None else _metres(value, name)


def convert(model: Model, up: str, metres: float) -> None:
    """Rotate and scale a model that was just read, in place.

    The change goes into the top nodes and their tracks, so the tree keeps its shape and no vertex is rounded.
    """
    if up == "y" and metres == 1:
        return
    graph, rotation = graph_of(model), np.array(_ROTATIONS[up], np.float64)
    tops, transforms = graph.top_rows(), graph.transforms
    turn, linear = affine.rotation_quaternions(rotation), rotation * metres

    def converted(property: str, values: Array) -> Array:
        if property == "rotation":
            return quaternion.multiply(turn, values)
        return values @ linear.T if property == "position" else values * metres

    is_animated = np.zeros(len(tops), bool)
    for clip in model._clips:
        is_animated |= np.isin(tops, clip._targets.rows)
        clip._convert_keys(tops, converted)
    # A matrix is exact, but it forgets the signs of the scale, which a track for another part relies on.
    still, animated = tops[~is_animated], tops[is_animated]
    transforms.set_matrices(still, affine.square(linear, np.zeros(3)) @ transforms.matrices(still))
    transforms.decompose(animated)
    transforms.set_translations(animated, converted("position", transforms.translation[animated]))
    transforms.set_rotations(animated, converted("rotation", transforms.rotation[animated]))
    transforms.set_scales(animated, converted("scale", transforms.scale[animated]))

    # Cameras and lights ignore their node's scale. Several nodes may share one.
    for content in dict.fromkeys(graph.contents.values()):
        if isinstance(content, Camera):
            _scale_camera(content, metres)
        elif isinstance(content, LocalLight):
            _scale_light(content, metres)


def _scale_camera(camera: Camera, metres: float) -> None:
    near, far = (None if distance is None else distance * metres for distance in (camera.near, camera.far))
    camera.far = None  # The new near plane may lie beyond the old far one.
    camera.near, camera.far = near, far
    if isinstance(camera, OrthographicCamera):
        camera.height *= metres


def _scale_light(light: LocalLight, metres: float) -> None:
    """Keep the light that reaches each surface. An inverse square stays one, because the shaders are faster for it."""
    constant, linear, quadratic = light.attenuation
    light.attenuation = constant * metres**2, linear * metres, quadratic
    light.intensity *= metres**2
    light.range *= metres
