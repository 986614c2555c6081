"""The meshes, materials and textures of the overlay's items."""

import functools

import numpy as np

from vkrender.common.checks import Array
from vkrender.images.image_data import ImageData
from vkrender.scene.graph import Graph
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node, handle
from vkrender.scene.renderables import Renderable
from vkrender.scene.textures import Texture, TextureMap

_CORNERS = np.array([(0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 0)])
_INDICES = [0, 1, 2, 2, 1, 3]


@functools.cache
def square() -> Mesh:
    """Return the unit quad. Its UVs run from -1 to 1, so every item transforms them and all share one pipeline."""
    return Mesh(_CORNERS, _INDICES, uvs=_CORNERS[:, :2] * 2 - 1)


def rectangles(places: Array, uvs: Array, subsets: Array) -> Mesh:
    """Return a mesh of quads. `places` and `uvs` hold the x, y, width and height of each."""
    positions, corner_uvs = (each[:, None, :2] + each[:, None, 2:] * _CORNERS[:, :2] for each in (places, uvs))
    return Mesh(
        np.pad(positions.reshape(-1, 2), ((0, 0), (0, 1))).astype(np.float32),
        (4 * np.arange(len(places))[:, None] + _INDICES).ravel(),
        uvs=corner_uvs.reshape(-1, 2) * 2 - 1,
        subsets=subsets.repeat(2),
    )


def part_of(texture: Texture, region: tuple[float, ...] | None = None) -> TextureMap:
    across, down = texture.size
    x, y, width, height = region or (0, 0, across, down)
    centre = (x + width / 2) / across, (y + height / 2) / down
    return TextureMap(texture, offset=centre, scale=(width / 2 / across, height / 2 / down))


def material(texture: TextureMap | None) -> UnlitMaterial:
    return UnlitMaterial(texture=texture, alpha_mode="blend", cull="none", depth_test=False)


def add_square(graph: Graph, texture: TextureMap | None = None) -> Node:
    graph.set_renderable(row := graph.add_row(), Renderable(square(), (material(texture),)))
    return handle(graph, row)


def glyph_image(coverage: Array) -> ImageData:
    # Uncovered texels are white too, so that the edges of glyphs do not darken.
    pixels = np.full((*coverage.shape, 4), 255, np.uint8)
    pixels[..., 3] = coverage
    return ImageData.of(pixels)


def glyph_texture(coverage: Array) -> Texture:
    return Texture(glyph_image(coverage), filter="nearest", wrap="clamp")
