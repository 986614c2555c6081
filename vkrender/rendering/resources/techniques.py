"""The built-in techniques. They are the same data as a user's effect."""

from __future__ import annotations

import functools

from vkrender.shading.library import shader
from vkrender.shading.techniques import Pass, Technique

_SHADERS = {
    "unlit": ("surface.vert", "unlit.frag"),
    "phong": ("surface.vert", "phong.frag"),
    "gouraud": ("gouraud.vert", "gouraud.frag"),
    "pbr": ("surface.vert", "pbr.frag"),
    "normals": ("surface.vert", "normals.frag"),
    "sky cube": ("cover.vert", "sky_cube.frag"),
    "sky dome": ("cover.vert", "sky_dome.frag"),
    "backdrop": ("cover.vert", "backdrop.frag"),
    "environment cube": ("cover.vert", "environment_cube.frag"),
    "environment dome": ("cover.vert", "environment_dome.frag"),
    "environment shrink": ("cover.vert", "environment_shrink.frag"),
    "environment blur": ("cover.vert", "environment_blur.frag"),
    "straighten": ("cover.vert", "straighten.frag"),
}


@functools.cache
def built_in(name: str, by_quads: bool = False) -> Technique:
    """`by_quads` takes the copy of the fragment shader that include/quads.glsl describes, if there is one."""
    vertex, fragment = _SHADERS[name]
    if by_quads and name in ("phong", "pbr"):
        fragment = f"{name}-by-quads.frag"
    return Technique(name, (Pass(shader(vertex), shader(fragment)),))
