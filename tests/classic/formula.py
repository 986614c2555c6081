"""The lighting formula of docs/guides/lighting.md, in NumPy. Vectors are in world space, one to a row."""

import numpy as np

from tests.classic.rig import unit


def sat(value):
    return np.clip(value, 0, 1)


def dot(a, b):
    return np.sum(a * b, axis=-1, keepdims=True)


def arriving(light, points):
    """L, and A times S. `light` has a light's arguments, its `position` and its `axis`."""
    if "attenuation" not in light:
        return -light["axis"], 1.0
    offset = light["position"] - points
    d = np.sqrt(dot(offset, offset))
    a0, a1, a2 = light["attenuation"]
    strength = (d <= light["range"]) / (a0 + a1 * d + a2 * d**2)
    if "outer_angle" in light:
        rho, inner, outer = dot(-offset / d, light["axis"]), np.cos(light["inner_angle"]), np.cos(light["outer_angle"])
        ramp = 1.0 if inner == outer else sat((rho - outer) / (inner - outer)) ** light["falloff"]
        strength = strength * ramp * (rho > outer)
    return offset / d, strength


def lit(material, lights, scene_ambient, points, normals, to_eye, vertex_colors):
    """The colour that the texture multiplies, and the colour that is added after that."""
    ambient, diffuse, specular = scene_ambient, 0.0, 0.0
    for light in (light for light in lights if light["enabled"]):
        to_light, strength = arriving(light, points)
        strength, facing = strength * light["intensity"], dot(normals, to_light)
        if material["highlight"] == "blinn":
            alignment = dot(normals, unit(to_light + to_eye))
        else:
            alignment = dot(2 * facing * normals - to_light, to_eye)
        highlight = np.maximum(alignment, 0) ** material["power"] * (facing > 0)
        ambient = ambient + light["ambient"] * strength
        diffuse = diffuse + light["color"] * np.maximum(facing, 0) * strength
        specular = specular + light.get("specular", light["color"]) * highlight * strength
    ambient = material.get("ambient", material["diffuse"]) * vertex_colors * ambient
    diffuse = material["diffuse"] * vertex_colors * diffuse
    shine = sat(material["specular"] * specular) + np.zeros_like(diffuse)
    if material["separate_specular"]:
        return sat(material["emissive"] + ambient + diffuse), shine
    return material["emissive"] + sat(ambient) + sat(diffuse) + shine, 0 * shine
