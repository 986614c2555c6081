"""Writes a clip's values into the nodes, or blends them with the present pose."""

from vkrender.common.checks import Array
from vkrender.scene import morphing
from vkrender.scene.hierarchy import Hierarchy
from vkrender.scene.transforms import Transforms
from vkrender.spatial import quaternion


def place(transforms: Transforms, property: str, rows: Array, values: Array, weight: float = 1) -> None:
    """Move a property of the rows by `weight` of the way to `values`.

    Unchanged rows stay clean, so that a held pose costs a renderer nothing.
    """
    transforms.decompose(rows)
    current, assign = {
        "position": (transforms.translation, transforms.set_translations),
        "rotation": (transforms.rotation, transforms.set_rotations),
        "scale": (transforms.scale, transforms.set_scales),
    }[property]
    changed = (current[rows] != values).any(axis=1)
    rows, values = rows[changed], values[changed]
    if weight != 1 and len(rows):
        start = current[rows]
        values = quaternion.slerp(start, values, weight) if property == "rotation" else _lerp(start, values, weight)
    assign(rows, values)


def morph(graph: Hierarchy, rows: Array, values: Array, weight: float) -> None:
    """Move the morph weights of the rows by `weight` of the way to `values`."""
    for row, wanted in zip(rows.tolist(), values, strict=True):
        for member in morphing.morphing_rows(graph, row):
            blended = wanted
            if weight != 1:
                start = morphing.morph_weights(graph, member)[: len(wanted)]  # The node may hold another mesh by now.
                blended = _lerp(start, wanted[: len(start)], weight)
            morphing.store_morph_weights(graph, member, blended)


def _lerp(start: Array, end: Array, weight: float) -> Array:
    blended: Array = start + (end - start) * weight
    return blended
