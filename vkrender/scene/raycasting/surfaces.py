"""Whether a point of a triangle is drawn, and its normal. This does on the host what the prepass's shaders do."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene.effects.effect import EffectMaterial
from vkrender.scene.graph import Graph
from vkrender.scene.materials import Map, Material, PbrMaterial, PhongMaterial, UnlitMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.morphing import morph_weights
from vkrender.scene.renderables import Renderable
from vkrender.scene.textures import Texture, TextureMap
from vkrender.spatial.rays import Crossing, Matrix
from vkrender.spatial.vectors import Vector

_DEFAULT_MATERIAL = PhongMaterial()


class SurfacePoint(NamedTuple):
    row: int
    crossing: Crossing
    is_mirrored: bool

    @property
    def is_front(self) -> bool:
        return self.crossing.is_counter_clockwise != self.is_mirrored


def is_drawn(graph: Graph, point: SurfacePoint) -> bool:
    renderable = graph.renderables[graph.renderable.item(point.row)]
    material = _material(renderable, point.crossing.triangle)
    cull, fill, alpha_mode = material.cull, material.fill, material.alpha_mode
    if isinstance(material, EffectMaterial):
        first = material._passes().passes[0]
        cull, fill, alpha_mode = first.cull or cull, first.fill or fill, first.alpha_mode or alpha_mode
    if fill != "solid" or alpha_mode == "add" or cull == ("front" if point.is_front else "back"):
        return False
    if alpha_mode == "opaque" or isinstance(material, EffectMaterial):
        return True
    alpha, maps = _opacity(material)
    if alpha_mode is None and alpha >= 1 and not renderable.tint_blends:
        return True
    mesh = renderable.mesh
    vertices, weights = mesh.primitives[point.crossing.triangle], np.array(point.crossing.weights)
    alpha *= graph.tint.item(point.row, 3)
    if (colors := mesh.colors) is not None and colors.shape[1] == 4:
        alpha *= float(weights @ colors[vertices, 3]) / (255 if colors.dtype == np.uint8 else 1)
    for each in filter(None, maps):
        alpha *= _map_alpha(each if isinstance(each, TextureMap) else TextureMap(each), mesh, vertices, weights)
    return bool(alpha >= material.alpha_cutoff if alpha_mode == "mask" else alpha > 0)


def _material(renderable: Renderable, triangle: int) -> Material:
    materials = renderable.materials or (_DEFAULT_MATERIAL,)
    if len(materials) == 1:
        return materials[0]
    renderable.check_subsets()
    assert renderable.mesh.subsets is not None
    return materials[int(renderable.mesh.subsets[triangle])]


def _opacity(material: Material) -> tuple[float, list[Map]]:
    """Return the alpha of the material's colour, and the maps that multiply it."""
    if isinstance(material, PbrMaterial):
        color, maps = material.base_color, [material.base_color_texture]
    elif isinstance(material, UnlitMaterial):
        color, maps = material.color, [material.texture]
    elif isinstance(material, PhongMaterial):
        color, maps = material.diffuse, [material.texture]
        if material.texture2_op.startswith("modulate"):
            second = material.texture2
            maps.append(TextureMap(second, uv_set=1) if isinstance(second, Texture) else second)
    else:
        return 1.0, []
    return (*color, 1.0)[3], maps


def _map_alpha(source: TextureMap, mesh: Mesh, vertices: Array, weights: Array) -> float:
    """Sample the top level with the magnification filter, as a cut-out is sampled at any distance."""
    uvs = mesh.uvs2 if source.uv_set and mesh.uvs2 is not None else mesh.uvs
    given_u, given_v = (0.0, 0.0) if uvs is None else (weights @ uvs[vertices]).tolist()
    u, v = (a * given_u + b * given_v + c for a, b, c in source.matrix)
    ((magnify, _, _), (wrap_u, wrap_v), _), pixels = source.texture._sampling(), source.texture.pixels
    columns, rows = _taps(u, pixels.shape[1], magnify, wrap_u), _taps(v, pixels.shape[0], magnify, wrap_v)
    alpha: float = sum(pixels.item(row, column, 3) * across * down for column, across in columns for row, down in rows)
    # The taps' weights may sum to a little under 1, which would cut a hole in an opaque texel at a cutoff of 1.
    return round(alpha / (1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max), 12)


def _taps(coordinate: float, size: int, step: str, wrap: str) -> list[tuple[int, float]]:
    """Return the texels that a filter reads along one axis, each with its weight."""
    if step == "nearest":
        return [(_wrapped(math.floor(coordinate * size), size, wrap), 1.0)]
    first, share = divmod(coordinate * size - 0.5, 1)
    return [(_wrapped(int(first), size, wrap), 1 - share), (_wrapped(int(first) + 1, size, wrap), share)]


def _wrapped(texel: int, size: int, wrap: str) -> int:
    if wrap == "mirror":
        return min(texel % (2 * size), (-1 - texel) % (2 * size))
    return texel % size if wrap == "repeat" else min(max(texel, 0), size - 1)


def normal(graph: Graph, point: SurfacePoint) -> Vector:
    """Return the world normal, of any length. On the back of a two-sided face it is reversed."""
    row, (_, triangle, weights, _), is_mirrored = point
    renderable = graph.renderables[graph.renderable.item(row)]
    mesh, material = renderable.mesh, _material(renderable, triangle)
    phong = material if isinstance(material, PhongMaterial) else None
    side = 1 if point.is_front or (phong and not phong.two_sided) else -1
    vertices = mesh.primitives[triangle]
    matrices = _vertex_matrices(graph, row, mesh, vertices)
    if mesh.normals is None or (phong and phong.shading == "flat"):
        x, y, z = _face_normal(matrices, _morphed(graph, row, mesh, "positions", vertices).tolist())
        side *= -1 if is_mirrored else 1
        return x * side, y * side, z * side
    normals = _morphed(graph, row, mesh, "normals", vertices).tolist()
    (a, b, c), (d, e, f), (g, h, i) = map(_transformed_normal, matrices, normals, strict=True)
    u, v, w = (side * weight for weight in weights)
    return u * a + v * d + w * g, u * b + v * e + w * h, u * c + v * f + w * i


def _face_normal(matrices: list[Matrix], corners: Matrix) -> Vector:
    # The translations are subtracted first, since they may be far larger than the triangle.
    (a, b, c), (d, e, f), (g, h, i) = (
        [u * x + v * y + w * z + (shift - base[3]) for (u, v, w, shift), base in zip(matrix, matrices[0], strict=True)]
        for matrix, (x, y, z) in zip(matrices, corners, strict=True)
    )
    return _cross((d - a, e - b, f - c), (g - a, h - b, i - c))


def _transformed_normal(matrix: Matrix, normal: Sequence[float]) -> Vector:
    """The cofactor matrix is the inverse transpose but for its scale, and exists for a flattened mesh too."""
    (first, second, third), (x, y, z) = matrix, normal
    (a, b, c), (d, e, f), (g, h, i) = _cross(second, third), _cross(third, first), _cross(first, second)
    x, y, z = a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z
    length = (math.hypot(x, y, z) or 1) * (-1 if a * first[0] + b * first[1] + c * first[2] < 0 else 1)
    return x / length, y / length, z / length


def _cross(a: Sequence[float], b: Sequence[float]) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _vertex_matrices(graph: Graph, row: int, mesh: Mesh, vertices: Array) -> list[Matrix]:
    """Return the matrix that takes each of these vertices to the world."""
    if (skin := graph.skins.get(row)) is None:
        return [graph.world[row].tolist()] * len(vertices)
    assert mesh.joints is not None
    assert mesh.weights is not None
    joints = np.minimum(mesh.joints[vertices], len(skin._inverse_binds) - 1)  # One with no weight may be out of range.
    weights = mesh.weights[vertices].astype(np.float64)
    weights /= weights.sum(axis=1, keepdims=True)
    matrices = graph.world[skin._joints.rows[joints]] @ skin._inverse_binds[joints]
    blended: list[Matrix] = (matrices * weights[:, :, None, None]).sum(axis=1).tolist()
    return blended


def _morphed(graph: Graph, row: int, mesh: Mesh, field: str, vertices: Array) -> Array:
    values: Array = getattr(mesh, field).take(vertices, axis=0)
    if morphs := mesh.morphs:
        for morph, weight in zip(morphs, morph_weights(graph, row), strict=True):
            if weight and (offsets := getattr(morph, field)) is not None:
                values = values + weight * offsets[vertices]
    return values
