"""Exact world bounds of the meshes in a graph."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import deformation
from vkrender.scene.graph import Graph
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.spatial import affine


def bounds(graph: Graph, rows: Array) -> Array | None:
    """Return the exact world box (2×3) around the visible meshes among `rows`, or None if there are none."""
    reaches = reach(graph, rows, np.vstack([-np.eye(3), np.eye(3)]))
    return None if reaches is None else reaches.reshape(2, 3) * [[-1], [1]] + 0.0


def reach(graph: Graph, rows: Array, directions: Array) -> Array | None:
    """Return, for each direction, the greatest `direction · vertex` over the visible meshes among `rows`."""
    graph.update_world()
    rows = rows[(graph.renderable[rows] != NO_RENDERABLE) & graph.world_visible[rows]]
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    renderables = [graph.renderables[slot] for slot in slots.tolist()]
    drawn = np.array([len(renderable.mesh.primitives) > 0 for renderable in renderables], bool)[which]
    rows, which = rows[drawn], which[drawn]
    if not len(rows):
        return None

    # A mesh's bounding box gives a cheap upper limit. Only meshes whose limit exceeds the best so far are measured.
    boxes = np.array([renderable.mesh.bounds for renderable in renderables])[which]
    local = directions @ graph.world[rows, :, :3]
    offsets = graph.world[rows, :, 3] @ directions.T
    limits = offsets + np.maximum(local * boxes[:, None, 0], local * boxes[:, None, 1]).sum(axis=2)
    exact = np.count_nonzero(local, axis=2) <= 1
    deformed = np.array([deformation.deforms(renderable) for renderable in renderables])[which]
    limits[deformed], exact[deformed] = np.inf, False
    if (billboards := np.array([renderable.billboard is not None for renderable in renderables])[which]).any():
        # A billboard can face any way, so it fills a sphere about its node.
        radii = np.zeros(len(renderables))
        for index in np.unique(which[billboards]):
            mesh = renderables[index].mesh
            radii[index] = np.linalg.norm(mesh._used(mesh.positions), axis=1).max()
        radii = radii[which] * affine.largest_stretch(graph.world[rows, :, :3])
        limits[billboards] = (offsets + radii[:, None] * np.linalg.norm(directions, axis=1))[billboards]
        exact[billboards] = True
    best: Array = np.where(exact, limits, -np.inf).max(axis=0)
    for direction in range(len(directions)):
        unsure = np.flatnonzero(limits[:, direction] > best[direction])
        for winner in unsure[np.argsort(-limits[unsure, direction])]:
            if limits[winner, direction] <= best[direction]:
                break
            if deformed[winner]:
                limits[winner] = (directions @ deformation.world_positions(graph, rows.item(winner)).T).max(axis=1)
            else:
                mesh = renderables[which[winner]].mesh
                limits[winner] = offsets[winner] + (local[winner] @ mesh._used(mesh.positions).T).max(axis=1)
            best = np.maximum(best, limits[winner])
    return best
