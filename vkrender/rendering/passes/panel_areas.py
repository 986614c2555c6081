"""The rectangles of the image that panels touch."""

import math

import numpy as np

from vkrender.gpu.attachments import Rectangle
from vkrender.scene.panels import DrawData

_MAX_AREAS = 16


def scissor(clip: tuple[float, ...], scale: float, size: tuple[int, int]) -> Rectangle | None:
    """Return the part of a clip rectangle that is within the image, in pixels, or None if there is none."""
    if any(map(math.isnan, clip)):
        return None
    left, top, right, bottom = (int(min(max(edge * scale, 0), side)) for edge, side in zip(clip, size * 2, strict=True))
    return (left, top, right - left, bottom - top) if left < right and top < bottom else None


def covered_areas(data: DrawData, size: tuple[int, int]) -> list[Rectangle]:
    """Return a few rectangles that hold all that is drawn. They may overlap, but none is within another."""
    positions = np.frombuffer(data.vertices, np.float32).reshape(-1, 5)[:, :2]
    indices, boxes = np.frombuffer(data.indices, np.uint16), []
    for _, clip, count, first_index, first_vertex in data.commands:
        used = indices[first_index : first_index + count]
        points = positions[first_vertex:][used.min() : int(used.max()) + 1]
        # These ignore NaN. A margin of a logical pixel covers the rounding of `scissor`.
        low, high = np.fmax(np.fmin.reduce(points), clip[:2]) - 1, np.fmin(np.fmax.reduce(points), clip[2:]) + 1
        boxes.append(scissor((*low.tolist(), *high.tolist()), data.scale, size))
    areas: list[Rectangle] = []
    for box in sorted(filter(None, boxes), key=lambda box: -box[2] * box[3]):
        if not any(_holds(area, box) for area in areas):
            areas.append(box)
        if len(areas) > _MAX_AREAS:
            return [(0, 0, *size)]
    return areas


def _holds(outer: Rectangle, inner: Rectangle) -> bool:
    return all(outer[axis] <= inner[axis] <= outer[axis] + outer[axis + 2] - inner[axis + 2] for axis in (0, 1))
