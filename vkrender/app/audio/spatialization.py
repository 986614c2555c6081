"""Distance attenuation and stereo panning."""

import math

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.rendering.view import Cameras, Viewport
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.sounds import Sound
from vkrender.spatial.vectors import Vector, basis


def sound_gains(scene: Scene, camera: Cameras | None) -> dict[Sound, Array]:
    """Return each started sound's gains from its channels to left and right, summed over its nodes."""
    graph = graph_of(checks.instance_of(Scene)(scene, "scene"))
    sounds = [(row, held) for row, held in graph.contents.items() if isinstance(held, Sound) and held._performance]
    if not sounds:
        return {}
    graph.update_world()
    ear, right = _listener(camera)
    gains: dict[Sound, Array] = {}
    for row, sound in sounds:
        level = sound.volume if graph.world_visible[row] else 0
        gains[sound] = gains.get(sound, 0) + level * _gains(sound, graph.world[row, :, 3] - ear, right)
    return gains


def _listener(camera: Cameras | None) -> tuple[Array, Vector]:
    """Return the listener's position and right axis. With several viewports, the first camera is the listener."""
    first = camera[0] if isinstance(camera, list | tuple) and camera else camera
    node = first.camera if isinstance(first, Viewport) else first
    if node is None:
        return np.zeros(3), (1, 0, 0)
    listener: Node = checks.instance_of(Node)(node, "camera")
    graph = graph_of(listener)
    graph.update_world()
    _, up, back, position = graph.world[row_of(listener)].T.tolist()
    if not any(up) or not any(back):
        raise ValueError("the camera has a scale of zero, so it has no left and right")
    return np.array(position), basis(back, up)[0]


def _gains(sound: Sound, offset: Array, right: Vector) -> Array:
    channels = sound.samples.shape[1]
    if not sound.placed:
        return np.eye(2) if channels == 2 else np.ones((1, 2))
    distance = math.hypot(*offset)
    attenuation = sound.reference_distance / max(distance, sound.reference_distance)
    pan = float(offset @ right) / distance if distance > 1e-9 * sound.reference_distance else 0
    angle = (pan + 1) * math.pi / 4
    share = attenuation / channels
    return np.array([(share * math.cos(angle), share * math.sin(angle))] * channels)
