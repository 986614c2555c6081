"""The checks, by name and in the order in which they run."""

from collections.abc import Callable, Iterator

from vkrender.doctor.checks import (
    basic,
    blending,
    compression,
    lighting,
    outputs,
    queries,
    rasterization,
    textures,
    vertices,
)
from vkrender.doctor.comparison import Comparison
from vkrender.doctor.harness import Harness

BASIC = "test image"

CHECKS: dict[str, Callable[[Harness], Iterator[Comparison]]] = {
    BASIC: basic.basic,
    "depth": outputs.depth,
    "normals": outputs.normals,
    "ids": outputs.ids,
    "depth test": rasterization.depth_test,
    "face culling": rasterization.culling,
    "MSAA": rasterization.multisampling,
    "lines": rasterization.lines,
    "wireframe": rasterization.wireframe,
    "points": rasterization.points,
    "instancing": vertices.instancing,
    "multi-draw": vertices.multi_draw,
    "skinning": vertices.skinning,
    "morphs": vertices.morphs,
    "large coordinates": vertices.large_coordinates,
    "sRGB": textures.srgb,
    "texture filtering": textures.filtering,
    "texture wrapping": textures.wrapping,
    "mipmaps": textures.mipmaps,
    "mipmap generation": textures.mipmap_generation,
    "cube maps": textures.cube_maps,
    "compressed textures": compression.compressed_textures,
    "Phong lighting": lighting.phong,
    "PBR": lighting.pbr,
    "environment": lighting.environment,
    "shadows": lighting.shadows,
    "alpha mask": blending.alpha_mask,
    "blending": blending.blending,
    "slanted pane": blending.slanted_pane,
    "slanted pane, MSAA": blending.slanted_pane_multisampled,
    "transparency order": blending.transparency_order,
    "queries": queries.queries,
}
