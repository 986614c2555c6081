"""Tests bounding spheres against a view's frustum, and sorts what is not opaque from back to front."""

from itertools import pairwise

import numpy as np

from vkrender.common.arrays import pieces, product
from vkrender.common.checks import Array
from vkrender.gpu import instrumentation
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.draw_items import DrawItems
from vkrender.rendering.view import NEAR_PLANE, View

_FEW = 4096


def cull(items: DrawItems, view: View, among: Array | None = None) -> Array:
    """Return the indices of the items in view, in drawing order. This also fits the view's depth range to them."""
    with instrumentation.stage("cull"):
        planes = view.planes(items.widest_line / 2)
        is_visible = are_inside(planes, items.spheres)
        visible: Array = (is_visible if among is None else is_visible & among).nonzero()[0]
        if view.is_fitted and items.are_all_opaque:
            return visible
        spheres = items.spheres.take(visible, axis=1)
        radii, depths = spheres[4], product(planes[NEAR_PLANE, None, :4], spheres[:4])[0] + (view.near or 0)
        view.fit(depths, radii)
        if not items.are_all_opaque:
            for start, end in pairwise(visible.searchsorted(items.phase_edges[Phase.TRANSMISSIVE :]).tolist()):
                visible[start:end] = visible[start:end][np.argsort(-depths[start:end], kind="stable")]
        return visible


def are_inside(planes: Array, spheres: Array) -> Array:
    """Return whether each column of `spheres` reaches inside all of a view's `planes`."""
    if spheres.shape[1] <= _FEW:
        is_inside: Array = np.minimum.reduce(planes.dot(spheres)) >= 0
        return is_inside
    found = np.empty(spheres.shape[1], bool)
    for some in pieces(len(found)):
        np.greater_equal(np.minimum.reduce(product(planes, spheres[:, some])), 0, out=found[some])
    return found
