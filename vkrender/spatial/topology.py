"""Converts strips and fans to plain lists, which every device can draw and which can be batched together."""

import numpy as np

from vkrender.common.checks import Array

CORNERS = {"triangles": 3, "triangle_strip": 3, "triangle_fan": 3, "lines": 2, "line_strip": 2, "points": 1}


def primitives(topology: str, indices: Array | None, vertex_count: int) -> Array:
    """Return one row of vertex indices for each triangle, line or point."""
    corners = CORNERS[topology]
    order = np.arange(vertex_count, dtype=np.uint32) if indices is None else indices
    is_list = "_" not in topology
    if order.ndim != 1 and not (is_list and order.shape[1:] == (corners,)):
        shapes = f"(N,) or (N, {corners})" if is_list else "(N,)"
        raise ValueError(f"indices for {topology} must have the shape {shapes}, not {order.shape}")
    if is_list:
        if order.size % corners:
            what = "positions" if indices is None else "indices"
            raise ValueError(f"{topology} need a multiple of {corners} {what}, not {order.size}")
        return order.reshape(-1, corners)
    if 0 < len(order) < corners:
        raise ValueError(f"a {topology} needs at least {corners} vertices, not {len(order)}")
    if topology == "line_strip":
        return np.column_stack([order[:-1], order[1:]])
    triangles = np.column_stack([order[:-2], order[1:-1], order[2:]])
    if topology == "triangle_fan":
        triangles[:, 0] = order[:1]
    else:
        triangles[1::2, 1:] = triangles[1::2, :0:-1]  # Every other triangle of a strip has the opposite winding.
    return triangles
