"""Camera controls for the mouse, the keyboard and gamepads."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from vkrender.app.input import Input
from vkrender.common import checks
from vkrender.common.checks import Array, frozen
from vkrender.scene.cameras import Camera, OrthographicCamera
from vkrender.scene.editable import Editable, Setting
from vkrender.scene.node import Node
from vkrender.spatial import quaternion
from vkrender.spatial.vectors import Vector, basis, unit

_ORBIT_RATE = 1.5  # This is in radians per second, for keys and sticks.
_ZOOM_PER_NOTCH = 0.88
_NOTCHES_PER_SECOND = 8
_MAX_ELEVATION = math.pi / 2 - 1e-3
_FLY_KEYS = {
    "pitch": ("down", "up"),
    "yaw": ("right", "left"),
    "roll": ("c", "x"),
    "right": ("a", "d"),
    "up": ("q", "e"),
    "forward": ("s", "w"),
}
_SHIFT_SPEED_FACTOR = 4
_node = checks.instance_of(Node)


def _point(value: ArrayLike, name: str) -> Array:
    return frozen(checks.finite(value, name, (3,)))


def _direction(value: ArrayLike, name: str) -> Array:
    return frozen(unit(checks.finite(value, name, (3,)), name))


class OrbitControls(Editable):
    """Turns `camera` about the world point `target`, and keeps the world direction `up` upright.

    A drag or the arrows orbit. A drag with Shift, the right button or the middle one pans. The wheel, + and - zoom.
    """

    camera: Setting[Node] = Setting(_node)
    target: Setting[Array] = Setting(_point)
    up: Setting[Array] = Setting(_direction, (0, 1, 0))

    def __init__(self, camera: Node, target: ArrayLike = (0, 0, 0), up: ArrayLike = (0, 1, 0)) -> None:
        self.camera, self.target, self.up = camera, target, up

    def update(self, input: Input, dt: float) -> bool:
        """Move the camera by this frame's input. Return True if it moved."""
        drag, pan = np.array(input.drag()), np.add(input.drag("mouse_right"), input.drag("mouse_middle"))
        if input.held("shift"):
            drag, pan = 0 * drag, pan + drag
        across = input.axis("left", "right") + input.stick("left_x")
        upward = input.axis("down", "up") - input.stick("left_y")
        turn = drag * (-math.pi, math.pi) / input._size[1] + _ORBIT_RATE * dt * np.array([across, upward])
        inward = input.axis("minus", "equal") + input.axis("kp_subtract", "kp_add") - input.stick("right_y")
        notches = input.wheel + _NOTCHES_PER_SECOND * dt * inward
        if not (turn.any() or pan.any() or notches):
            return bool(across or upward or inward)

        _, up, back, eye = self.camera.world_matrix[:3].T
        offset = eye - self.target if (eye != self.target).any() else back
        distance = math.hypot(*offset)
        right, up, _ = np.array(basis(tuple(offset), tuple(up)))
        self.target = self.target + (up * pan[1] - right * pan[0]) * self._pixel_size(input._size, distance)
        x, y, z = np.array(basis(tuple(self.up), (0, 1, 0)))
        upright = np.array([x, z, -y])  # This rotation takes `up` to +Y.
        offset, right = upright @ offset, upright @ right
        # Directly above the target, only the camera's right axis shows which way it faces.
        side = (offset[0], offset[2]) if math.hypot(*offset[::2]) > 1e-9 * distance else (-right[2], right[0])
        azimuth = math.atan2(*side) + turn[0]
        elevation = min(max(math.atan2(offset[1], math.hypot(*offset[::2])) + turn[1], -_MAX_ELEVATION), _MAX_ELEVATION)
        direction = np.array([math.sin(azimuth), math.tan(elevation), math.cos(azimuth)]) * math.cos(elevation)
        self.camera.translate(self.target + direction @ upright * self._zoom(distance, notches) - eye, "world")
        self.camera.look_at(self.target, self.up)
        return True

    def _pixel_size(self, size: tuple[int, int], distance: float) -> float:
        """Return a pixel's size in metres at the target, so that a pan keeps the target under the mouse."""
        lens = self.camera.content
        if not isinstance(lens, Camera):
            return distance / size[1]
        *_, bottom, top = lens.window(*size)
        return (top - bottom) / size[1] * (distance if lens.is_perspective else 1)

    def _zoom(self, distance: float, notches: float) -> float:
        factor = _ZOOM_PER_NOTCH ** min(max(notches, -50), 50)
        if isinstance(lens := self.camera.content, OrthographicCamera):
            lens.height = min(max(lens.height * factor, 1e-12), 1e15)
            return distance
        # If the camera came any nearer, rounding would put it on the target.
        return float(min(max(distance * factor, 1e-9 * np.abs(self.target).max(), 1e-12), 1e15))


class FlyControls(Editable):
    """A free-flying camera. It turns about its own axes at `turn_rate` radians per second, and moves along them.

    The arrows pitch and yaw, X and C roll, and a drag looks around. W and S move forward and back, A and D sideways,
    and Q and E down and up, at `speed` metres per second, or faster with Shift.

    With `up`, a world direction, it yaws about that axis and pitches no further than straight up or down, so a level
    horizon stays level. Only the roll keys then tilt the horizon, and it keeps that tilt until they undo it.

    `camera` is the node to move. `keys` rebinds keys: it maps "pitch", "yaw", "roll", "right", "up" or "forward" to a
    pair (negative, positive), or to None.
    """

    camera: Setting[Node] = Setting(_node)
    up: Setting[Array | None] = Setting(checks.optional(_direction), None)
    speed: Setting[float] = Setting(checks.non_negative)
    turn_rate: Setting[float] = Setting(checks.non_negative)

    def __init__(
        self,
        camera: Node,
        up: ArrayLike | None = None,
        *,
        speed: float = 1.0,
        turn_rate: float = 0.3,
        keys: Mapping[str, tuple[str, str] | None] | None = None,
    ) -> None:
        self.camera, self.up, self.speed, self.turn_rate = camera, up, speed, turn_rate
        for motion, pair in (keys or {}).items():
            checks.one_of(*_FLY_KEYS)(motion, "each motion in keys")
            if pair is not None:
                if isinstance(pair, str) or len(pair) != 2:
                    raise ValueError(f"keys[{motion!r}] must be a pair of names or None, not {pair!r}")
                Input().axis(*pair)  # This rejects an unknown name now, not in the first frame.
        self._keys = tuple({**_FLY_KEYS, **(keys or {})}.values())

    def update(self, input: Input, dt: float) -> bool:
        """Move the camera by this frame's input. Return True if it moved."""
        pitch, yaw, roll, right, up, forward = (input.axis(*pair) if pair else 0 for pair in self._keys)
        left_x, left_y, right_x, right_y, left_trigger, right_trigger = input._sticks.values()
        spin = pitch - right_y, yaw - right_x, roll
        motion = right + left_x, up + right_trigger - left_trigger, left_y - forward
        (across, down), angle, per_pixel = input.drag(), self.turn_rate * dt, 1.5 / input._size[1]
        turn = spin[0] * angle - down * per_pixel, spin[1] * angle - across * per_pixel, spin[2] * angle
        if any(motion):
            # Moving along the heading at the middle of the step keeps a curve the same at any frame rate.
            heading = self._turned(quaternion.IDENTITY, tuple(part / 2 for part in turn))
            step = self.speed * dt * (_SHIFT_SPEED_FACTOR if input.held("shift") else 1)
            self.camera.translate(quaternion.rotate(heading, motion) * step)
        if any(turn):
            # A quaternion is normalised when it is assigned, so the axes stay orthonormal.
            self.camera.rotation = self._turned(self.camera.rotation.tolist(), turn)
        return bool(any(spin) or any(motion) or across or down)

    def _turned(self, rotation: Vector, turn: Vector) -> Vector:
        """Return `rotation` followed by `turn`, which is the camera's pitch, yaw and roll."""
        if self.up is None:
            return _turned(rotation, turn)
        x, y, z = (unit(self.camera.world_matrix[:3, :3].T, "the camera's scale") @ self.up).tolist()
        # From here on, directions are in the camera's space.
        (pitch, yaw, roll), level = turn, math.hypot(x, y)
        elevation = math.atan2(-z, level)
        # A camera that was placed past the limit may stay there.
        pitch = min(max(pitch, min(-_MAX_ELEVATION - elevation, 0)), max(_MAX_ELEVATION - elevation, 0))
        right = (y / level, -x / level) if level > 1e-9 else (1, 0)
        for step in ((x * yaw, y * yaw, z * yaw), (right[0] * pitch, right[1] * pitch, 0), (0, 0, roll)):
            rotation = _turned(rotation, step)
        return rotation


def _turned(rotation: Vector, turn: Vector) -> Vector:
    """Return `rotation` followed by the local rotation vector `turn`. NumPy is far slower for one quaternion."""
    angle = math.hypot(*turn)
    share = math.sin(angle / 2) / angle if angle else 0.0
    (x, y, z, w), a, b, c, d = rotation, turn[0] * share, turn[1] * share, turn[2] * share, math.cos(angle / 2)
    return (
        w * a + x * d + y * c - z * b,
        w * b + y * d + z * a - x * c,
        w * c + z * d + x * b - y * a,
        w * d - x * a - y * b - z * c,
    )
