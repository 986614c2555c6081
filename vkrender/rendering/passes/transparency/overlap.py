"""Finds where translucent objects lie on screen, and whether sorting them is already exact."""

import itertools
import weakref

import numpy as np

from vkrender.common.arrays import product
from vkrender.common.checks import Array
from vkrender.gpu.attachments import Rectangle
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.view import View
from vkrender.rendering.visibility.screen_bounds import screen_bounds
from vkrender.rendering.visibility.visible_set import VisibleSet
from vkrender.scene.deformation import deforms
from vkrender.scene.mesh import Mesh

MOST_BOXES = 64

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_MOST_PLANE_TESTS, _FIRST_PLANES = 1 << 22, 16
_FLATNESS = 1e-6  # This is a share of a mesh's size, and allows for its vertices being floats.

_is_convex: weakref.WeakKeyDictionary[Mesh, tuple[int, bool]] = weakref.WeakKeyDictionary()


def unsorted_area(visible: VisibleSet) -> Rectangle | None:
    """Return a rectangle around the translucent objects, or None if their sorted order is right in every pixel."""
    view, items, graph, drawn = visible.view, visible.graph.items, visible.graph.source, visible.draw_list.items
    start, end = items.phase_edges[Phase.TRANSLUCENT : Phase.TRANSLUCENT + 2]
    drawn = drawn[(start <= drawn) & (drawn < end)]
    batches = [group.batch for group in visible.draw_list.phases[Phase.TRANSLUCENT]]
    if any(batch.flags.is_effect for batch in batches):  # Its vertex shader may put it anywhere.
        return view.area
    margin, nodes = items.widest_line + 1, items.node[drawn]
    firsts, lasts, _ = screen_bounds(view, items.spheres[:, drawn], margin)
    renderables = [graph.renderables[slot] for slot in graph.renderable[nodes[:MOST_BOXES]].tolist()]
    if len(drawn) <= MOST_BOXES and not any(each.billboard or deforms(each) for each in renderables):
        boxes, world = np.array([each.mesh.bounds for each in renderables]), graph.world[nodes]
        # From here on, positions are relative to the eye.
        linear, origins = world[:, :, :3].transpose(0, 2, 1), world[:, None, :, 3] - view.eye
        corners = boxes[:, _CORNERS, range(3)] @ linear + origins
        low, high = _rectangles(view, corners, margin)
        firsts, lasts = np.clip(low, firsts, lasts).astype(np.intp), np.clip(high, firsts, lasts).astype(np.intp)
        culls = [items.batches[index].state.cull for index in items.draw_batch[items.draw[drawn]].tolist()]
        if all(batch.flags.draws_faces for batch in batches) and all(
            _has_one_layer(each.mesh, cull) for each, cull in zip(renderables, culls, strict=True)
        ):
            meets = (firsts[:, :, None] <= lasts[:, None]).all(axis=0)
            sides = nodes * 3 + [("back", "front", "none").index(cull) for cull in culls]  # One side is one layer.
            earlier, later = np.triu(meets & meets.T & (sides[:, None] != sides), 1).nonzero()
            if _are_in_order(view, boxes, linear, origins, corners, earlier, later):
                return None
    (left, top), (right, bottom) = firsts.min(axis=1).tolist(), lasts.max(axis=1).tolist()
    return view.area[0] + left, view.area[1] + top, right - left + 1, bottom - top + 1


def _rectangles(view: View, corners: Array, margin: float) -> tuple[Array, Array]:
    """Return the least and the greatest pixel coordinates of each box. One that reaches the eye's plane has no end."""
    pixels = View(view.area, (0.0, 0.0, 0.0), view.basis, view.window, view.is_perspective).project(corners)[..., :2]
    low, high = pixels.min(axis=1).T - margin, pixels.max(axis=1).T + margin
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def _has_one_layer(mesh: Mesh, cull: str) -> bool:
    """Return True if no ray meets it at two depths: it is flat, or it is convex and only one side is drawn."""
    sizes = mesh.bounds[1] - mesh.bounds[0]
    if sizes.min() == 0 or cull == "none":
        return bool(sizes.min() == 0)
    if mesh not in _is_convex or _is_convex[mesh][0] != mesh._edits:
        _is_convex[mesh] = mesh._edits, _lies_on_its_hull(mesh, float(sizes.max()))
    return _is_convex[mesh][1]


def _lies_on_its_hull(mesh: Mesh, size: float) -> bool:
    if len(mesh.positions) * len(mesh.primitives) > _MOST_PLANE_TESTS:
        return False
    points = (mesh.positions - mesh.bounds[0]) / size
    for triangles in (mesh.primitives[:: len(mesh.primitives) // _FIRST_PLANES + 1], mesh.primitives):
        a, b, c = points[triangles].transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        heights = product(normals, points.T).max(axis=1) - (normals * a).sum(axis=1)
        # A thin triangle's plane is uncertain, in proportion to its edges and not to its area.
        if (heights > _FLATNESS * np.linalg.norm([b - a, c - a], axis=2).sum(axis=0)).any():
            return False
    return True


def _are_in_order(
    view: View, boxes: Array, linear: Array, origins: Array, corners: Array, earlier: Array, later: Array
) -> bool:
    """Return True if for each pair, a face of either box parts the two, and the eye is on the later one's side."""
    if not len(earlier):
        return True
    if not np.linalg.det(linear).all():
        return False
    own, other, inverse = np.r_[later, earlier], np.r_[earlier, later], np.linalg.inv(linear)
    local = (corners[other] - origins[own]) @ inverse[own]
    low, high = boxes[own].transpose(1, 0, 2)
    room = 1e-9 * (high - low).max(axis=1, keepdims=True)
    is_above, is_below = local.min(axis=1) >= high - room, local.max(axis=1) <= low + room
    if view.is_perspective:
        eye = (-origins @ inverse)[own, 0]
        over, under = eye - high, low - eye
    else:
        over = (view.axes[:, 2] @ inverse)[own]
        under = -over
    outwards = np.repeat([-1, 1], len(later))[:, None]
    is_parted = ((is_above & (over * outwards > 0)) | (is_below & (under * outwards > 0))).any(axis=1)
    return bool(is_parted.reshape(2, -1).any(axis=0).all())
