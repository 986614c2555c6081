"""The steps that turn a mesh file's arrays into a model, which the readers share."""

import copy
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import appearance, damage, facing, polygons
from vkrender.formats.damage import Where
from vkrender.formats.resources import Resources
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import Model
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial import tangents

MAX_MATERIALS = 1 << 16

Piece = tuple[Mesh, Sequence[Material]]


def check_only_scene(resources: Resources, wanted: int | str | None) -> None:
    if wanted not in (None, 0):
        raise ValueError(f"{resources.path} has no scene {wanted!r}. It has one, with no name")


def usable_normals(normals: Array) -> tuple[Array, Array]:
    """Return unit normals, and which of them are usable. Exporters write zeros or NaN for unknown normals."""
    with np.errstate(all="ignore"):
        wide = normals.astype(np.float64)
        lengths = np.sqrt(np.einsum("ij,ij->i", wide, wide))
        is_usable = (lengths > 0) & (lengths < np.inf)
        return np.where(is_usable[:, None], wide / lengths[:, None], 0).astype(np.float32), is_usable


def top_down_uvs(uvs: Array, resources: Resources, where: Where) -> Array:
    """Return texture coordinates whose v runs down the image, from those whose v runs up."""
    if len(bad := damage.unusable_rows(uvs)):
        resources.warn(f"{where(bad[0])}: texture coordinates that are not finite are read as 0")
        uvs = uvs.copy()
        uvs[bad] = 0
    return np.column_stack([uvs[:, 0], 1 - uvs[:, 1].astype(np.float64)]).astype(np.float32)


def triangulate(
    positions: Array, counts: Array, indices: Array, resources: Resources, where: Where
) -> tuple[Array, Array]:
    """Call `polygons.triangulate`, and warn if a polygon is over its limit."""
    if counts.max(initial=0) > polygons.MAX_CONCAVE_CORNERS:
        cause = f"a polygon of over {polygons.MAX_CONCAVE_CORNERS:,} corners is drawn as if it were convex"
        resources.warn(f"{where(int(counts.argmax()))}: {cause}")
    return polygons.triangulate(positions, counts, indices)


def distinct(*columns: Array) -> tuple[Array, Array]:
    """Return one index for each distinct row of these integer columns, and each row's position among those."""
    numbers = _ranks(columns[0])
    examples = _examples(numbers)
    for column in columns[1:]:
        if (column[examples][numbers] != column).any():
            ranks = _ranks(column)
            numbers = _ranks(numbers * (ranks.max() + 1) + ranks)
            examples = _examples(numbers)
    return examples, numbers


def _ranks(values: Array) -> Array:
    low, high = (int(values.min()), int(values.max())) if len(values) else (0, 0)
    if high - low > 4 * len(values):
        return np.unique(values, return_inverse=True)[1]
    offsets, is_present = values - low, np.zeros(high - low + 1, bool)
    is_present[offsets] = True
    ranks: Array = (np.cumsum(is_present) - 1)[offsets]
    return ranks


def _examples(numbers: Array) -> Array:
    examples = np.empty(numbers.max(initial=-1) + 1, np.intp)
    examples[numbers] = np.arange(len(numbers))
    return examples


def piece(
    vertices: dict[str, Array], primitives: Array, materials: Sequence[Material], subsets: Array | None = None
) -> Piece:
    """Return a mesh of N×3 triangles, N×2 lines or N×1 points, with tangents if a material has a normal map."""
    topology = ("points", "lines", "triangles")[primitives.shape[1] - 1]
    is_mapped = any(getattr(material, "normal_texture", None) for material in materials)
    fields: dict[str, Any] = vertices
    if is_mapped and topology == "triangles" and "uvs" in vertices and len(primitives):
        with np.errstate(all="ignore"):
            split = tangents.generate(vertices["positions"], vertices.get("normals"), vertices["uvs"], primitives)
        fields = {name: values[split.rows] for name, values in vertices.items()}
        fields["tangents"], primitives = np.nan_to_num(split.tangents), split.triangles
    subsets = subsets if len(materials) > 1 else None
    return Mesh(indices=primitives, subsets=subsets, topology=topology, **fields), materials


def surface(
    vertices: dict[str, Array],
    triangles: Array,
    materials: Sequence[Material],
    warn: Callable[[str], None],
    subsets: Array | None = None,
    faces: Array | None = None,
) -> Piece:
    """Do what `piece` does for two-sided triangles, after `facing.repair`. `faces` is the polygon of each."""
    if len(vertices) == 1 and len(materials) == 1:  # Such faces look the same from both sides, however they are wound.
        return piece(vertices, triangles, materials)
    vertices, triangles, found = facing.repair(vertices, triangles, faces, warn)
    normals = vertices.get("normals")
    if normals is not None and (is_zero := np.einsum("ij,ij->i", normals, normals) == 0).any():
        near = triangles[is_zero[triangles].any(axis=1)]
        smooth = usable_normals(polygons.smooth_normals(vertices["positions"], near, near, len(normals)))[0]
        vertices = vertices | {"normals": np.where(is_zero[:, None], smooth, normals)}
    if found.is_twin.any() and 2 * len(materials) <= MAX_MATERIALS:
        kinds = found.is_twin + (0 if subsets is None else 2 * subsets)
        examples, subsets = distinct(kinds)
        used = kinds[examples].tolist()
        materials = [with_cull(materials[kind // 2], "back") if kind % 2 else materials[kind // 2] for kind in used]
    return piece(vertices, triangles, materials, subsets)


def with_cull[M: Material](material: M, cull: str) -> M:
    variant = copy.copy(material)
    variant.cull = cull
    return variant


def named(pieces: list[Piece], name: str) -> list[Piece]:
    """Give the name to each piece's mesh, and return the pieces."""
    for mesh, _ in pieces:
        mesh.name = name
    return pieces


def place(scene: Scene, pieces: Sequence[Piece], name: str | None, parent: Node | None = None) -> Node:
    """Add a node that holds the only piece, or that has a child for each piece."""
    if len(pieces) == 1:
        return scene.add(*pieces[0], name=name, parent=parent)
    node = scene.add(name=name, parent=parent)
    for mesh, materials in pieces:
        scene.add(mesh, materials, parent=node)
    return node


def finished(scene: Scene, resources: Resources) -> Model:
    model = Model(scene, name=resources.path.stem)
    if not model.meshes:
        resources.warn(f"{resources.path}: the file holds nothing to draw")
    review(model, resources.warn_of_model)
    return model


def review(model: Model, warn: Callable[[str], None], exempt: Iterable[object] = ()) -> None:
    """Mend or report what would hide a finished model. The `exempt` materials are left as they are."""
    if any(map(damage.is_collapsed, model.meshes)):
        warn(damage.COLLAPSED)
    appearance.mend(model, warn, exempt)
