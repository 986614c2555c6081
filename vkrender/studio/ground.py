"""Finds a plain ground so vast that the model on it would be a speck in a view of everything."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import deformation
from vkrender.scene.graph import Graph
from vkrender.scene.renderables import Renderable
from vkrender.studio import strays

# These are fractions of the ground's width.
_SPECK = 1 / 25  # The model is smaller than this, so a triangle that is larger belongs to the ground.
_FLAT = 1 / 100
_SAMPLES = 256
_FEWEST_PRIMITIVES = 4  # Fewer make no model.


def find(graph: Graph, rows: Array) -> dict[int, Array]:
    """Return the row that holds such a ground, with its triangles that are not ground, or else nothing."""
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    renderables = [graph.renderables[slot] for slot in slots.tolist()]
    low, high = strays.world_boxes(np.array([each.mesh.bounds for each in renderables])[which], graph.world[rows])
    widest = int((high - low).max(axis=1).argmax())
    row, renderable = rows.item(widest), renderables[which[widest]]
    thickness, depth, width = np.sort(sides := high[widest] - low[widest])
    if thickness >= _SPECK * width or depth < width / 4 or not renderable.mesh.triangle_count:
        return {}
    if deformation.deforms(renderable) or (is_ground := _ground_triangles(renderable, graph.world[row], width)) is None:
        return {}

    mesh, matrix, up = renderable.mesh, graph.world[row], sides.argmin()
    floor = mesh.positions[mesh.primitives[is_ground].ravel()] @ matrix[:, :3].T + matrix[:, 3]
    for index in np.flatnonzero(np.array([deformation.deforms(each) for each in renderables])[which]).tolist():
        low[index], high[index] = strays.box_of(deformation.world_positions(graph, rows.item(index)))
    parts = [np.delete(corners, widest, axis=0) for corners in (low, high)]
    if not is_ground.all():
        parts.append(deformation.world_positions(graph, row)[strays.vertex_mask(mesh, ~is_ground)])
    primitives = np.array([len(each.mesh.primitives) for each in renderables])[which].sum()
    if primitives - is_ground.sum() < _FEWEST_PRIMITIVES:
        return {}
    model, plane = strays.box_of(np.vstack(parts)), strays.box_of(floor)
    size = np.ptp(model, axis=0).max()
    is_speck = 0 < size < _SPECK * width and np.ptp(plane[:, up]) < _FLAT * width
    is_on_it = (model[0] - size < plane[1]).all() and (model[1] + size > plane[0]).all()
    # A hole in a plate does not stand out, and a pin on one shares its vertices.
    stands_out = max(model[1, up] - plane[1, up], plane[0, up] - model[0, up]) > size / 10
    is_joined = not is_ground.all() and ((model[0] <= floor) & (floor <= model[1])).all(axis=1).any()
    return {row: ~is_ground} if is_speck and is_on_it and stands_out and not is_joined else {}


def _ground_triangles(renderable: Renderable, matrix: Array, width: float) -> Array | None:
    """Return which triangles may be ground. A textured or coloured one, such as a map, is the subject itself."""
    mesh = renderable.mesh

    def is_large(triangles: Array) -> Array:
        large: Array = np.ptp(mesh.positions[triangles.T] @ matrix[:, :3].T, axis=0).max(axis=1) > _SPECK * width
        return large

    sample = mesh.primitives[:: len(mesh.primitives) // _SAMPLES + 1]
    small = mesh.positions[sample[~is_large(sample)].ravel()] @ matrix[:, :3].T
    # Small triangles that are spread out, as a terrain's are, spare us a look at the whole mesh.
    if len(small) and np.ptp(small, axis=0).max() > _SPECK * width:
        return None
    if not (is_ground := is_large(mesh.primitives)).any():
        return None
    materials = renderable.materials
    if mesh.subsets is not None and len(materials) > 1:
        materials = tuple(materials[subset] for subset in np.unique(mesh.subsets[is_ground]).tolist())
    is_textured = any(getattr(each, "texture", None) or getattr(each, "base_color_texture", None) for each in materials)
    is_colored = mesh.colors is not None and np.ptp(mesh.colors[mesh.primitives[is_ground].ravel()], axis=0).any()
    return None if is_textured or is_colored else is_ground
