"""Skyboxes and fog."""

from dataclasses import dataclass
from typing import Any

from vkrender.common import checks
from vkrender.common.colors import Color, as_display_color
from vkrender.scene.editable import Editable, Setting
from vkrender.scene.textures import Texture
from vkrender.spatial import quaternion
from vkrender.spatial.vectors import unit

FOG_MODES = ("linear", "exp", "exp2")


def _rotation(value: Any, name: str) -> tuple[float, ...]:
    if checks.numeric(value, name).ndim == 0:
        value = quaternion.from_axis_angle((0, 1, 0), value)
    return tuple(unit(checks.floats(value, name, 4), name, 4).tolist())


@dataclass(eq=False)
class Skybox(Editable):
    """An infinitely distant background. `texture` is a cube map or an equirectangular image.

    `rotation` is a quaternion, or a single angle in radians about +Y.
    """

    texture: Setting[Texture] = Setting(checks.instance_of(Texture))
    rotation: Setting[tuple[float, ...]] = Setting(_rotation, quaternion.IDENTITY)


@dataclass(eq=False)
class Fog(Editable):
    """Fades surfaces to `color` according to their distance along the camera's axis.

    With the `mode` "linear", fog increases from `start` to `end`. The modes "exp" and "exp2" use `density`.
    """

    color: Setting[Color] = Setting(as_display_color, (1, 1, 1))
    mode: Setting[str] = Setting(checks.one_of(*FOG_MODES), "linear")
    start: Setting[float] = Setting(checks.real, 0)
    end: Setting[float] = Setting(checks.real, 1)
    density: Setting[float] = Setting(checks.non_negative, 1)

    def _check_together(self) -> None:
        if self.mode == "linear" and self.start >= self.end:
            raise ValueError(f"the fog's start ({self.start:g}) must be less than its end ({self.end:g})")


def as_background(value: Any, name: str) -> Color | Texture | Skybox:
    if isinstance(value, Texture):
        return Skybox(value) if value.is_cube else value
    return value if isinstance(value, Skybox) else as_display_color(value, name)
