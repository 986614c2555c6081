"""Spheres, planes, boxes and view frustums, and collision tests between them.

One object holds one shape or an array of them, and arrays of shapes broadcast as NumPy's do.
"""

from vkrender.spatial.collision import Collision, collide
from vkrender.spatial.frustum import Frustum
from vkrender.spatial.volumes import AABB, OBB, Plane, Sphere

__all__ = ["AABB", "OBB", "Collision", "Frustum", "Plane", "Sphere", "collide"]
