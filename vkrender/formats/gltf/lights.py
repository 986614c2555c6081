"""Reads KHR_lights_punctual."""

import math

from vkrender.formats.gltf.entries import Entry
from vkrender.scene.lights import DirectionalLight, Light, PointLight, SpotLight

EXTENSION = "KHR_lights_punctual"


def read(entry: Entry) -> Light | None:
    """Return the light, or warn and return None if its type is unknown."""
    kind, color = entry.text("type"), entry.numbers("color", (1, 1, 1), 0)
    # An intensity of 1 shows a matt white surface as white, which takes π lux.
    intensity = entry.number("intensity", 1, 0) / math.pi
    reach = entry.number("range", 0, 0) or math.inf
    if kind == "directional":
        return DirectionalLight(color=color, intensity=intensity)
    if kind == "point":
        return PointLight(color=color, intensity=intensity, range=reach)
    if kind == "spot":
        cone = entry.child("spot")
        outer = cone.number("outerConeAngle", math.pi / 4, 0, math.pi)
        inner = cone.number("innerConeAngle", 0, 0, outer)
        return SpotLight(color=color, intensity=intensity, range=reach, inner_angle=inner, outer_angle=outer, falloff=2)
    entry.warn(f"the light is left out: its type, {kind!r}, is not supported")
    return None
