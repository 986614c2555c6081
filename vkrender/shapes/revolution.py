"""Surfaces of revolution about +Y. A texture wraps around each once, with its middle facing +Z."""

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.mesh import Mesh
from vkrender.shapes.grids import Grid, join, uv_grid

_three_or_more = checks.integer(3)


def sphere(radius: float = 0.5, *, segments: int = 48, rings: int = 24, inverted: bool = False) -> Mesh:
    """Return a sphere with `segments` around and `rings` from pole to pole, mapped for an equirectangular image.

    If `inverted`, it is seen from inside.
    """
    normals = _circle(np.linspace(0, np.pi, checks.integer(2)(rings, "rings") + 1))
    surface = _revolve(normals * checks.positive(radius, "radius"), normals, segments)
    return join([surface.flipped() if checks.flag(inverted, "inverted") else surface])


def cylinder(radius: float = 0.5, height: float = 1, *, segments: int = 48, caps: bool = True) -> Mesh:
    """Return a cylinder along Y. Without `caps`, it is an open tube."""
    radius, top = checks.positive(radius, "radius"), checks.positive(height, "height") / 2
    side = _revolve([(radius, top), (radius, -top)], [(1, 0)] * 2, segments)
    ends = [_disc(radius, top, segments), _disc(radius, -top, segments)] if checks.flag(caps, "caps") else []
    return join([side, *ends])


def cone(radius: float = 0.5, height: float = 1, *, segments: int = 48, rings: int = 12, caps: bool = True) -> Mesh:
    """Return a cone with its tip at +Y, half its height above the origin. Without `caps`, its base is open.

    `rings` subdivide the slope, which keeps its shading and its texture smooth.
    """
    radius, height = checks.positive(radius, "radius"), checks.positive(height, "height")
    normal = np.array([height, radius]) / np.hypot(height, radius)
    slope = np.linspace((0, height / 2), (radius, -height / 2), checks.integer(1)(rings, "rings") + 1)
    side = _revolve(slope, [normal] * len(slope), segments)
    return join([side, _disc(radius, -height / 2, segments)] if checks.flag(caps, "caps") else [side])


def torus(radius: float = 0.35, tube_radius: float = 0.15, *, segments: int = 48, rings: int = 24) -> Mesh:
    """Return a torus about Y. `radius` is measured to the middle of the tube, and `rings` go around the tube."""
    radius, tube_radius = checks.positive(radius, "radius"), checks.positive(tube_radius, "tube_radius")
    if tube_radius >= radius:
        raise ValueError(f"tube_radius ({tube_radius:g}) must be less than radius ({radius:g}), to leave a hole")
    normals = _circle(np.linspace(-np.pi / 2, 3 * np.pi / 2, _three_or_more(rings, "rings") + 1))
    return join([_revolve(normals * tube_radius + (radius, 0), normals, segments)])


def _circle(angles: Array) -> Array:
    """Return sines and cosines, rounded so that poles and seams close exactly."""
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1).round(14)


def _revolve(profile: ArrayLike, normals: ArrayLike, segments: int) -> Grid:
    """Return the surface swept by a profile of (distance from the axis, y), listed from the texture's top down."""
    points = np.asarray(profile, float)
    uvs = uv_grid(np.linspace(0, 1, _three_or_more(segments, "segments") + 1), np.linspace(0, 1, len(points)))
    # Each triangle at a pole has its own vertex there, which belongs midway between the other two.
    uvs[0, :, 0] += (points[0, 0] == 0) * 0.5 / segments
    uvs[-1, :, 0] -= (points[-1, 0] == 0) * 0.5 / segments
    x, z = np.moveaxis(_circle((uvs[..., 0] - 0.5) * 2 * np.pi), -1, 0)
    around = np.stack([x, np.ones_like(x), z], axis=-1)
    return Grid(points[:, None, [0, 1, 0]] * around, np.asarray(normals)[:, None, [0, 1, 0]] * around, uvs)


def _disc(radius: float, y: float, segments: int) -> Grid:
    """Return a cap that faces away from the origin. It is textured like the top or bottom of a box."""
    side = 1 if y > 0 else -1
    disc = _revolve([(0, y), (radius, y)][::side], [(0, side)] * 2, segments)
    return disc._replace(uvs=0.5 + disc.positions[..., ::2] * (1, side) / (2 * radius))
