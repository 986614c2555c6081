"""The built-in techniques. They are the same data as a user's effect, and profiles show them by these names."""

import functools

from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.pipelines import Constants, Program
from vkrender.gpu.render_encoder import DynamicState, RenderEncoder
from vkrender.rendering.resources.bindings import TEXTURE_SET
from vkrender.shading.library import shader
from vkrender.shading.techniques import Pass, Technique

_MATERIALS = {
    "unlit": ("surface.vert", "unlit.frag"),
    "phong": ("surface.vert", "phong.frag"),
    "gouraud": ("gouraud.vert", "gouraud.frag"),
    "pbr": ("surface.vert", "pbr.frag"),
    "normals": ("surface.vert", "normals.frag"),
}
_FULLSCREEN = {
    "sky cube": "skybox_cube.frag",
    "sky dome": "skybox_equirectangular.frag",
    "backdrop": "background_image.frag",
    "environment cube": "resample_cube.frag",
    "environment dome": "resample_equirectangular.frag",
    "environment shrink": "downsample.frag",
    "environment blur": "prefilter.frag",
    "straighten": "unpremultiply.frag",
    "overdraw": "overdraw.frag",
}
_NO_DEPTH_TEST = DynamicState()


@functools.cache
def built_in(name: str, by_quads: bool = False) -> Technique:
    """`by_quads` chooses the copy of the fragment shader that include/quads.glsl describes, if there is one."""
    vertex, fragment = _MATERIALS[name]
    if by_quads and name in ("phong", "pbr"):
        fragment = f"{name}-by-quads.frag"
    return Technique(name, (Pass(shader(vertex), shader(fragment)),))


def draw_fullscreen(
    encoder: RenderEncoder,
    technique: str,
    textures: DescriptorSet,
    constants: Constants = (),
    state: DynamicState = _NO_DEPTH_TEST,
) -> None:
    """Shade the whole viewport, at the far plane."""
    encoder.bind(TEXTURE_SET, textures)
    program = Program(shader("fullscreen.vert"), shader(_FULLSCREEN[technique]), technique=technique)
    encoder.set_pipeline(program, constants, state)
    encoder.draw_fullscreen_triangle()
