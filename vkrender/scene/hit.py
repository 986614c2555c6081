"""The result of a pick or a ray cast."""

from dataclasses import dataclass

from vkrender.common.checks import Array
from vkrender.scene.node import Node


@dataclass(frozen=True, eq=False)
class Hit:
    """Where a ray meets the mesh that `node` holds.

    `point` and the unit `normal` are in world space. The normal is the one that `frame.normal` would hold.
    `distance` is in metres along the ray, from its origin.
    """

    node: Node
    point: Array
    normal: Array
    distance: float
