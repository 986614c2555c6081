"""Stock meshes, centred on the origin, with normals and texture coordinates.

Each faces outwards, and shows a texture upright and unmirrored. By default each fits the unit cube.
"""

from vkrender.scene.shapes.flat import box, plane
from vkrender.scene.shapes.turned import cone, cylinder, sphere, torus
from vkrender.scene.shapes.utah import teapot

__all__ = ["box", "cone", "cylinder", "plane", "sphere", "teapot", "torus"]
