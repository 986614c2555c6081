"""Places a camera so that it sees all of a scene but its strays and a vast ground."""

import math
from collections.abc import Iterable

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import deformation, extent, queries
from vkrender.scene.access import graph_of
from vkrender.scene.cameras import Camera, PerspectiveCamera
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial.vectors import basis
from vkrender.studio import ground, strays

_FILL = 0.88  # The fraction of the image's width or height that the scene fills.
_THIN = 0.05  # A side is thin if it is under this fraction of the longest.
_CLEARANCE = 0.02  # The least gap between the eye and a vertex, as a fraction of the diagonal.
_ROUNDING = 1e-12
_VERTICAL = 1e-6  # Within this angle of the Y axis, rounding alone would decide which way is up in the image.
_LEAST_GAIN = 1.5  # Parts are left out only if the scene's diagonal shrinks by this factor.
_AXES = np.vstack([-np.eye(3), np.eye(3)])


class MainGeometry:
    """The visible meshes of a scene or a subtree, less the strays and a vast ground.

    Those are chosen once, and nodes may then move.
    """

    def __init__(self, owner: Scene | Node) -> None:
        self._graph = graph = graph_of(owner)
        self._whole = rows = queries.drawn_rows(owner)
        self._partial: dict[int, Array] = {}
        """For each row that is partly left out, which of its drawn vertices are kept."""
        self.is_empty = not len(rows)
        if self.is_empty:
            return
        kept, is_stray = strays.find(graph, rows)
        kept = kept or ground.find(graph, rows[~is_stray])
        if kept or is_stray.any():
            everything = math.dist(*self.bounds)
            self._whole = rows[~is_stray & ~np.isin(rows, list(kept))]
            for row, mask in kept.items():
                if mask.any():
                    self._partial[row] = strays.vertex_mask(graph.renderables[graph.renderable.item(row)].mesh, mask)
            if _LEAST_GAIN * math.dist(*self.bounds) > everything:
                self._whole, self._partial = rows, {}

    @property
    def bounds(self) -> Array:
        """The world box (2×3), or zeros if nothing is drawn."""
        extents = self.extents_along(_AXES)
        return np.zeros((2, 3)) if extents is None else extents.reshape(2, 3) * [[-1], [1]] + 0.0

    def extents_along(self, directions: Array) -> Array | None:
        """Return the greatest `direction · vertex` for each direction, or None if nothing is drawn."""
        best = extent.reach(self._graph, self._whole, directions)
        for row, mask in self._partial.items():
            own = (directions @ deformation.world_positions(self._graph, row).compress(mask, axis=0).T).max(axis=1)
            best = own if best is None else np.maximum(best, own)
        return best


def best_side(bounds: Array) -> Array:
    """Return the direction from a model to the camera: front, right and above, or nearer face-on if it is flat."""
    size = bounds[1] - bounds[0]
    is_thin = size < _THIN * size.max()
    azimuth = math.radians(65 if is_thin[0] and not is_thin[2] else 25)
    elevation = math.radians(55 if is_thin[1] and not is_thin[2] else 15)
    return np.array([math.sin(azimuth), math.tan(elevation), math.cos(azimuth)])


def up_for(back: Array) -> tuple[float, float, float]:
    """Return the image's up for a view from the direction `back`: +Y, or -Z from straight above and +Z from below."""
    if math.hypot(back[0], back[2]) > _VERTICAL * abs(back[1]):
        return 0, 1, 0
    return 0, 0, -1 if back[1] > 0 else 1


def fit_camera(
    poses: Iterable[MainGeometry], back: Array, camera: Camera, aspect: float, target: Array | None = None
) -> tuple[Array, Array]:
    """Do what `fit` does, for this camera. An orthographic one keeps its height, and is centred on the scene."""
    if isinstance(camera, PerspectiveCamera):
        return fit(poses, back, camera.fov_y, aspect, target)
    axes = np.array(basis(tuple(back), (0, 1, 0)))
    high, negated_low = np.split(_greatest_extents(poses, np.vstack([axes, -axes])), 2)
    aim = (high - negated_low) / 2 @ axes if target is None else target
    # The eye stands clear of the scene, because what is behind it is not drawn.
    distance = max(high[2] - aim @ axes[2], 0) + (np.linalg.norm(high + negated_low) or 1)
    return aim + distance * axes[2], aim


def height_to_fit(geometry: MainGeometry, back: Array, aspect: float) -> float:
    """Return the height of an orthographic view from the direction `back` that the geometry just fills."""
    axes = np.array(basis(tuple(back), up_for(back)))[:2]
    width, height = _greatest_extents([geometry], np.vstack([axes, -axes])).reshape(2, 2).sum(axis=0).tolist()
    return float(max(height, width / aspect) / _FILL or 1)


def _greatest_extents(poses: Iterable[MainGeometry], directions: Array) -> Array:
    measured = (pose.extents_along(directions) for pose in poses)
    extents: Array = np.max([each for each in measured if each is not None] or [np.zeros(len(directions))], axis=0)
    return extents


def fit(
    poses: Iterable[MainGeometry],
    back: Array,
    fov_y: float,
    aspect: float,
    target: Array | None = None,
) -> tuple[Array, Array]:
    """Return the eye and target of a view from the direction `back` that the scene just fills.

    Iterating over `poses` may move the scene. The view then holds the scene in every pose.
    """
    axes = np.array(basis(tuple(back), (0, 1, 0)))
    slopes = np.tile(math.tan(fov_y / 2) * _FILL * np.array([aspect, 1]), 2)
    # Slide each side plane of the frustum up against the outermost vertex.
    outward = np.vstack([axes[:2], -axes[:2]]) + slopes[:, None] * axes[2]
    directions = np.vstack([outward, axes, -axes])
    sides, high, negated_low = np.split(_greatest_extents(poses, directions), [4, 7])
    middle, size = (high - negated_low) / 2, float(np.linalg.norm(high + negated_low))

    # From here on, points are in camera space.
    aim = np.array([*(sides[:2] - sides[2:]) / 2, middle[2]]) if target is None else axes @ target
    depth = float(((sides - np.hstack([aim[:2], -aim[:2]])) / slopes).max())
    if size <= _ROUNDING * np.abs(high).max():  # A single point has no size to set the distance by.
        depth = aim[2] + max(2 * (depth - aim[2]), 1)
    elif depth < high[2] + _CLEARANCE * size:  # A spike points at the eye, which would otherwise sit on its tip.
        depth = high[2] + _CLEARANCE * size
        if target is None:
            aim[:2] = middle[:2].clip(sides[:2] - slopes[:2] * depth, slopes[:2] * depth - sides[2:])
    if depth <= aim[2]:  # The whole scene is far behind the target.
        depth = aim[2] + size
    return np.array([*aim[:2], depth]) @ axes, aim @ axes if target is None else target
