"""Primitive meshes, centred on the origin, with normals and texture coordinates.

Each faces outwards, and shows a texture upright and unmirrored. By default, each fits in the unit cube.
"""

from vkrender.shapes.rectangles import box, plane
from vkrender.shapes.revolution import cone, cylinder, sphere, torus
from vkrender.shapes.utah_teapot import teapot

__all__ = ["box", "cone", "cylinder", "plane", "sphere", "teapot", "torus"]
